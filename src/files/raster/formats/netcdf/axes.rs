//! A variable's coordinates, and how they lie.

use netcdf_reader::{NcDimension, NcFile, NcVariable};

use crate::engine::numeric::point;
use crate::engine::spec::{Dimension, Sampling, Spacing, Unit};
use crate::files::raster::Header;
use crate::files::raster::meaning::{Crs, Georeference, Turn};

/// Coordinates that stray by this share of a step are uneven. Those in f32 stray by a little less.
const UNEVEN: f64 = 0.05;

pub fn text(variable: &NcVariable, name: &str) -> Option<String> {
    variable.attribute(name)?.value.as_string()
}

pub fn numbers(variable: &NcVariable, name: &str) -> Vec<f64> {
    variable.attribute(name).and_then(|attribute| attribute.value.as_f64_vec()).unwrap_or_default()
}

struct Axis {
    first: f64,
    step: f64,
    is_even: bool,
    is_eastward: bool,
    unit: Option<(String, f64)>,
}

impl Axis {
    fn of(file: &NcFile, dimension: &NcDimension) -> Option<Self> {
        let variable = file.variable(&dimension.name).ok().filter(|variable| variable.shape() == [dimension.size])?;
        let values: Vec<f64> = file.read_variable_unpacked(&dimension.name).ok()?.into_iter().collect();
        let first = *values.first()?;
        let step = Some((values.last()? - first) / (values.len() - 1) as f64).filter(|step| step.is_normal())?;
        let units = text(variable, "units").unwrap_or_default().to_lowercase();
        let name = dimension.name.to_lowercase();
        let is_angle =
            units.starts_with("degree") || (units.is_empty() && (name.starts_with("lon") || name.starts_with("lat")));
        Some(Self {
            first,
            step,
            is_even: values
                .iter()
                .enumerate()
                .all(|(index, value)| (value - first - index as f64 * step).abs() <= UNEVEN * step.abs()),
            is_eastward: name == "x"
                || name.starts_with("lon")
                || units.ends_with("east")
                || text(variable, "axis").as_deref() == Some("X"),
            unit: if is_angle { Some(Crs::degrees()) } else { Unit::named(&units).map(|_| (units, 1.0)) },
        })
    }

    fn is_time(&self) -> bool {
        self.unit.as_ref().and_then(|(name, _)| Unit::named(name)).is_some_and(|unit| unit.dimension == Dimension::Time)
    }
}

/// Gives what puts north at the top, and tells `header` where it then lies. Its size is as stored, until this turns it.
pub fn locate(file: &NcFile, variable: &NcVariable, header: &mut Header) -> Turn {
    let mapping = text(variable, "grid_mapping").and_then(|name| file.variable(&name).ok());
    let wkt = mapping.and_then(|mapping| text(mapping, "crs_wkt").or(text(mapping, "spatial_ref")));
    header.crs = wkt.map_or_else(Crs::default, |wkt| Crs::of_wkt(&wkt));
    let [.., rows, columns] = &variable.dimensions[..] else { return Turn::default() };
    let Some((across, down)) = Axis::of(file, columns).zip(Axis::of(file, rows)) else { return Turn::default() };
    let mut turn = Turn { transposes: down.is_eastward && !across.is_eastward, flips: [false; 2] };
    let [x, y] = turn.pair([across, down]);
    header.size = turn.pair(header.size);
    if !x.is_even || !y.is_even {
        header.note("its coordinates are unevenly spaced, and the filter takes them for even");
    }
    if y.is_time() || (x.unit != y.unit && x.unit.is_some() && y.unit.is_some()) {
        let spacing = |axis: &Axis| Spacing::new(axis.step.abs(), axis.unit.as_ref().map_or("unit", |(name, _)| name));
        header.sampling = Some(Sampling::new(spacing(&x), spacing(&y))).filter(|sampling| sampling.check().is_ok());
        return turn;
    }
    turn.flips = [x.step < 0.0, y.step > 0.0];
    header.crs.unit = x.unit.clone().or(header.crs.unit.take());
    let least =
        |axis: &Axis, count: usize| axis.first.min(axis.first + axis.step * (count - 1) as f64) - axis.step.abs() / 2.0;
    let lower_left = point(least(&x, header.size[0]), least(&y, header.size[1]));
    header.locate(Georeference::upright(lower_left, point(x.step.abs(), y.step.abs()), header.size[1]));
    turn
}
