//! Colour scales, which map values to colours.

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

/// While the filter's peak gain is within this factor of the bands' upper limit, the scale ends at that limit. The
/// colours then stay steady as the design changes.
const STEADY_WITHIN: f64 = 1.5;
/// How far a decibel scale extends below the tightest tolerance, in dB.
const BELOW_TOLERANCE: f64 = 20.0;

impl Scale {
    pub const GAIN: &str = "gain";
    pub const DECIBELS: &str = "gain (dB)";
    pub const POWER: &str = "power (dB)";
    pub const RATIO: &str = "error ÷ tolerance";

    /// Makes a diverging scale that is centred on zero and covers `values`.
    pub fn signed(values: &Array2<f64>, unit: &'static str) -> Self {
        let most = largest(values.iter().map(|value| value.abs()).filter(|value| value.is_finite())).max(1e-300);
        Self { map: ColourMap::Diverging, range: [-most, most], unit }
    }

    /// Makes a black-to-white scale that covers `values` except for outliers.
    pub fn grey(values: &Array2<f64>) -> Self {
        let [low, high] = bulk_range_of([values.ncols(), values.nrows()], |x, y| values[[y, x]]);
        Self {
            map: ColourMap::Grey,
            range: if high > low { [low, high] } else { [low - 1.0, low + 1.0] },
            unit: "value",
        }
    }

    /// Makes a scale for a filter's gain. It follows the bands' limits, unless the filter's `peak` is far from them. A
    /// `peak` of 0 means that the peak is unknown.
    pub fn of_gain(bands: &[Band], peak: f64, in_decibels: bool) -> Self {
        // A band's gain may vary with frequency, so sample it at 16 radii along each of four rays.
        let rays = || (0..64).map(|n| Point::toward(f64::from(n % 4) * 45.0) * (f64::from(n / 4) / 15.0));
        let valid = bands.iter().filter(|band| band.check().is_ok());
        let limit = largest(valid.map(|band| largest(rays().map(|f| band.gain_at(f))) + band.tolerance));
        let steady = limit > peak / STEADY_WITHIN && (peak == 0.0 || limit < STEADY_WITHIN * peak);
        let top = if steady { limit } else { peak.clamp(1e-12, 1e12) };
        if !in_decibels {
            return Self { map: ColourMap::Sequential, range: [0.0, top], unit: Self::GAIN };
        }
        // Even with loose tolerances, take the tightest to be about 30 dB below the top.
        let tightest = smallest(bands.iter().map(|band| band.tolerance)).min(top / 30.0);
        let bottom = ((decibels(tightest) - BELOW_TOLERANCE) / 10.0).floor() * 10.0;
        Self { map: ColourMap::Sequential, range: [bottom, decibels(top)], unit: Self::DECIBELS }
    }

    /// Returns the column name for this scale's values in a table.
    pub fn column(&self) -> &'static str {
        match self.unit {
            Self::DECIBELS => "gain_db",
            Self::POWER => "power_db",
            Self::RATIO => "ratio",
            unit => unit,
        }
    }

    /// Returns the position of `value` in the range, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        (value - self.range[0]) / (self.range[1] - self.range[0])
    }

    pub fn colour(&self, value: f64) -> Colour {
        if value.is_nan() { TRANSPARENT } else { self.map.at(self.share(value)) }
    }
}
