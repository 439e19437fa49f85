//! Which of a variable's stored values are data.

use netcdf_reader::{NcAttrValue, NcVariable};

use super::axes::numbers;
use crate::files::raster::Header;
use crate::files::raster::meaning::Scale;

pub const RANGE_ATTRIBUTES: [&str; 3] = ["valid_range", "valid_min", "valid_max"];

pub struct Validity {
    /// What is added to a negative value of a variable that is marked `_Unsigned`.
    pub wrap: f64,
    /// The least and the greatest stored value that is data.
    pub range: [f64; 2],
    markers: Vec<f64>,
}

fn unwrapped(stored: f64, wrap: f64) -> f64 {
    if stored < 0.0 { stored + wrap } else { stored }
}

impl Validity {
    /// `unwritten` is the type's default fill value. `header` has the variable's type and scale, and gets its marker.
    pub fn of(variable: &NcVariable, wrap: f64, unwritten: Option<f64>, header: &mut Header) -> Self {
        let stored = |name: &str| numbers(variable, name).into_iter().map(|value| unwrapped(value, wrap));
        let mut markers: Vec<f64> = stored("_FillValue").chain(stored("missing_value")).collect();
        header.no_data = markers.first().copied();
        markers.extend(unwritten.filter(|_| variable.attribute("_FillValue").is_none()));

        // By the netCDF User Guide, a range of floats on packed integers is in the unpacked units.
        let holds_floats = |name: &str| {
            matches!(
                variable.attribute(name).map(|own| &own.value),
                Some(NcAttrValue::Floats(_) | NcAttrValue::Doubles(_))
            )
        };
        let packing = header.scales.first().copied().filter(|_| header.kind.range().is_some());
        let packing = packing.filter(|_| RANGE_ATTRIBUTES.into_iter().any(holds_floats));
        let [low, high] = match numbers(variable, "valid_range")[..] {
            [low, high] => [Some(low), Some(high)],
            _ => ["valid_min", "valid_max"].map(|name| numbers(variable, name).pop()),
        };
        let range = match packing {
            Some(Scale { factor, offset }) => {
                header.note("its valid range is given in floats, and so is taken to be in the unpacked units");
                let ends = [low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY)];
                let [first, second] = ends.map(|end| ((end - offset) / factor).round());
                [first.min(second), first.max(second)]
            }
            None => [
                low.map_or(f64::NEG_INFINITY, |low| unwrapped(low, wrap)),
                high.map_or(f64::INFINITY, |high| unwrapped(high, wrap)),
            ],
        };
        Self { wrap, range, markers }
    }

    /// A stored value, or NaN if it is no data.
    pub fn value(&self, stored: f64) -> f64 {
        let stored = unwrapped(stored, self.wrap);
        if self.markers.contains(&stored) || stored < self.range[0] || stored > self.range[1] {
            f64::NAN
        } else {
            stored
        }
    }
}
