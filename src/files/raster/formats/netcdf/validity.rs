//! Decides which of a variable's stored values are valid data, from its fill values and its valid range.

use netcdf_reader::{NcAttrValue, NcVariable};

use super::axes::numbers;
use crate::files::raster::Header;
use crate::files::raster::meaning::Scale;

pub const RANGE_ATTRIBUTES: [&str; 3] = ["valid_range", "valid_min", "valid_max"];

pub struct Validity {
    /// The amount that is added to a negative stored value: 2^bits for a variable marked `_Unsigned`, and otherwise 0.
    pub wrap: f64,
    /// The lowest and the highest valid stored value.
    pub range: [f64; 2],
    markers: Vec<f64>,
}

fn unwrapped(stored: f64, wrap: f64) -> f64 {
    if stored < 0.0 { stored + wrap } else { stored }
}

impl Validity {
    /// Reads the variable's attributes, and sets the no-data value of `header`, which must already have its type and
    /// scale. `default_fill` is the default fill value of the type.
    pub fn of(variable: &NcVariable, wrap: f64, default_fill: Option<f64>, header: &mut Header) -> Self {
        let stored = |name: &str| numbers(variable, name).into_iter().map(|value| unwrapped(value, wrap));
        let mut markers: Vec<f64> = stored("_FillValue").chain(stored("missing_value")).collect();
        header.no_data = markers.first().copied();
        markers.extend(default_fill.filter(|_| variable.attribute("_FillValue").is_none()));

        // The netCDF User Guide says that a range given in floats for packed integers is in the unpacked units.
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

    /// Returns the stored value, made unsigned if necessary, or NaN if it is not valid.
    pub fn value(&self, stored: f64) -> f64 {
        let stored = unwrapped(stored, self.wrap);
        if self.markers.contains(&stored) || stored < self.range[0] || stored > self.range[1] {
            f64::NAN
        } else {
            stored
        }
    }
}
