//! How values become colours.

use ndarray::Array2;

use super::colour::{Colour, ColourMap, TRANSPARENT};
use crate::engine::numeric::{Point, decibels, largest, smallest};
use crate::engine::raster::levels::bulk_range_of;
use crate::engine::spec::Band;

#[derive(Clone, Copy, PartialEq)]
pub struct Scale {
    pub map: ColourMap,
    pub range: [f64; 2],
    pub unit: &'static str,
}

/// While the filter's peak is within this factor of the bands' limits, the scale holds still at those.
const STEADY_WITHIN: f64 = 1.5;
/// Decibels shown below the tightest tolerance.
const BELOW_TOLERANCE: f64 = 20.0;

impl Scale {
    pub const GAIN: &str = "gain";
    pub const DECIBELS: &str = "gain (dB)";
    pub const POWER: &str = "power (dB)";
    pub const RATIO: &str = "error ÷ tolerance";

    /// Diverging, with zero in the middle.
    pub fn signed(values: &Array2<f64>, unit: &'static str) -> Self {
        let most = largest(values.iter().map(|value| value.abs()).filter(|value| value.is_finite())).max(1e-300);
        Self { map: ColourMap::Diverging, range: [-most, most], unit }
    }

    /// From black to white over all but the outliers of `values`.
    pub fn grey(values: &Array2<f64>) -> Self {
        let [low, high] = bulk_range_of([values.ncols(), values.nrows()], |x, y| values[[y, x]]);
        Self {
            map: ColourMap::Grey,
            range: if high > low { [low, high] } else { [low - 1.0, low + 1.0] },
            unit: "value",
        }
    }

    /// For a gain: it shows every band's limits, whatever the filter does. A `peak` of 0 is one that is not known.
    pub fn of_gain(bands: &[Band], peak: f64, in_decibels: bool) -> Self {
        let rays = || (0..64).map(|n| Point::toward(f64::from(n % 4) * 45.0) * (f64::from(n / 4) / 15.0));
        let sound = bands.iter().filter(|band| band.check().is_ok());
        let limit = largest(sound.map(|band| largest(rays().map(|f| band.gain_at(f))) + band.tolerance));
        let steady = limit > peak / STEADY_WITHIN && (peak == 0.0 || limit < STEADY_WITHIN * peak);
        let top = if steady { limit } else { peak.clamp(1e-12, 1e12) };
        if !in_decibels {
            return Self { map: ColourMap::Sequential, range: [0.0, top], unit: Self::GAIN };
        }
        let tightest = smallest(bands.iter().map(|band| band.tolerance)).min(top / 30.0);
        let bottom = ((decibels(tightest) - BELOW_TOLERANCE) / 10.0).floor() * 10.0;
        Self { map: ColourMap::Sequential, range: [bottom, decibels(top)], unit: Self::DECIBELS }
    }

    /// What its values are called in a table.
    pub fn column(&self) -> &'static str {
        match self.unit {
            Self::DECIBELS => "gain_db",
            Self::POWER => "power_db",
            Self::RATIO => "ratio",
            unit => unit,
        }
    }

    /// From 0 to 1 over the range.
    pub fn share(&self, value: f64) -> f64 {
        (value - self.range[0]) / (self.range[1] - self.range[0])
    }

    pub fn colour(&self, value: f64) -> Colour {
        if value.is_nan() { TRANSPARENT } else { self.map.at(self.share(value)) }
    }
}
