//! Reads the labels of a variable's dimensions, and uses them to orient and georeference the variable.

use netcdf_reader::{NcDimension, NcFile, NcVariable};

use crate::engine::Result;
use crate::engine::job::axes::{AxisChoice, Hints, Label, Orientation, Ruler};
use crate::engine::numeric::point;
use crate::engine::spec::Unit;
use crate::files::raster::Header;
use crate::files::raster::meaning::{Crs, Georeference};

pub fn text(variable: &NcVariable, name: &str) -> Option<String> {
    variable.attribute(name)?.value.as_string()
}

pub fn numbers(variable: &NcVariable, name: &str) -> Vec<f64> {
    variable.attribute(name).and_then(|attribute| attribute.value.as_f64_vec()).unwrap_or_default()
}

/// Describes a dimension by its coordinate variable, if it has one.
fn label(file: &NcFile, dimension: &NcDimension) -> Label {
    let name = dimension.name.clone();
    let bare = Label { name, length: dimension.size as usize, ..Label::default() };
    let Some(variable) = file.variable(&dimension.name).ok().filter(|variable| variable.shape() == [dimension.size])
    else {
        return bare;
    };
    let attribute = |name: &str| text(variable, name).unwrap_or_default();
    Label {
        coordinates: file.read_variable_unpacked(&dimension.name).map_or(Vec::new(), |all| all.into_iter().collect()),
        units: attribute("units"),
        axis: attribute("axis"),
        standard_name: attribute("standard_name"),
        positive: attribute("positive"),
        ..bare
    }
}

/// Returns the variable's coordinate system, and which of its dimensions are x and y.
pub fn orient(file: &NcFile, variable: &NcVariable, choice: Option<AxisChoice>) -> Result<(Crs, Orientation)> {
    let mapping = text(variable, "grid_mapping").and_then(|name| file.variable(&name).ok());
    let wkt = mapping.and_then(|mapping| text(mapping, "crs_wkt").or(text(mapping, "spatial_ref")));
    let crs = wkt.map_or_else(Crs::default, |wkt| Crs::of_wkt(&wkt));
    let labels: Vec<Label> = variable.dimensions.iter().map(|dimension| label(file, dimension)).collect();
    let hints = Hints { choice, unit_of_the_crs: crs.unit.clone(), ..Hints::default() };
    Ok((crs, Orientation::of(&labels, &hints).map_err(|error| error.within("--axes"))?))
}

/// Fills in the header's georeference, spacing and page axes from the variable's orientation.
pub fn locate(header: &mut Header, crs: Crs, orientation: &Orientation) {
    header.crs = crs;
    header.is_labelled = true;
    header.page_axes = orientation.page_axes.clone();
    header.notes.extend(orientation.notes.iter().cloned());
    header.warnings.extend(orientation.warnings.iter().cloned());
    if let ([Some(x), Some(y)], true) = (&orientation.rulers, orientation.is_a_map) {
        let factor = factor_to_crs_unit(&mut header.crs, x);
        let cell = point(x.step.abs(), y.step.abs()) * factor;
        let lower_left = point(x.least, y.least) * factor - cell * 0.5;
        header.locate(Georeference::upright(lower_left, cell, header.size[1]));
    }
    header.sampling = orientation.sampling.clone();
}

/// Returns the factor that converts coordinates to the unit of their coordinate system, such as from km to m. If the
/// system has no compatible unit, it takes the unit of the coordinates.
fn factor_to_crs_unit(crs: &mut Crs, ruler: &Ruler) -> f64 {
    let Some(name) = &ruler.unit else { return 1.0 };
    let crs_unit = crs.unit.as_ref().and_then(|(name, size)| Some((Unit::named(name)?, size)));
    match Unit::named(name).zip(crs_unit) {
        Some((own, (other, size))) if own.dimension == other.dimension => own.size / (other.size * size),
        _ => {
            crs.unit = Some((name.clone(), 1.0));
            1.0
        }
    }
}
