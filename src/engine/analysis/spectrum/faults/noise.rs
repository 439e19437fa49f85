//! The variance of an image's white noise, from where its spectrum levels off.

use ndarray::Array2;
use serde::Serialize;

use super::natural::{NaturalModel, Reading};
use super::power::median;
use crate::engine::analysis::spectrum::Estimator;
use crate::engine::numeric::{Point, linspace, point};
use crate::engine::{Control, Result};

/// The spectra have so many cells each way, few enough for each to be a mean over many blocks.
pub const SIDE: usize = 64;
/// JPEG keeps the noise between these radii at the usual qualities.
const KEPT_RADII: [f64; 2] = [0.15, 0.75];
/// A floor that is found there counts if it is this many times that in the corners,
const CLEARLY_HIGHER: f64 = 1.3;
/// and if it makes up this share of the power at the outer radius, so that the spectrum is seen to level off.
const LEVEL_SHARE: f64 = 0.5;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Noise {
    pub variance: f64,
    /// The highest frequencies have lost their noise, as compression and resampling make them.
    pub lacks_high_frequencies: bool,
}

/// With zero frequency in the middle.
pub fn spectrum(channel: &Array2<f64>, control: &Control) -> Result<Array2<f64>> {
    Estimator::Averaged.estimate(channel, [SIDE; 2], Some(SIDE - 1), control)
}

/// The frequency of a cell of [`spectrum`].
pub fn place((row, column): (usize, usize)) -> Point {
    point(column as f64, row as f64) * (2.0 / SIDE as f64) - point(1.0, 1.0)
}

impl Noise {
    pub fn of(spectrum: &Array2<f64>) -> Self {
        let level_between = |near: f64, far: f64| {
            let ring = spectrum.indexed_iter().filter(|(index, _)| (near..far).contains(&place(*index).length()));
            median(ring.map(|(_, power)| *power))
        };
        // A scene has little power of its own in the plane's corners.
        let in_corners = level_between(1.0, 2.0);
        let half_cell = 1.0 / SIDE as f64;
        let reading = |radius: f64| {
            let log_power = level_between(radius - half_cell, radius + half_cell).max(f64::MIN_POSITIVE).ln();
            Reading { radius, passed: 1.0, log_power, weight: 1.0 }
        };
        let readings: Vec<Reading> = linspace(KEPT_RADII[0], KEPT_RADII[1], 20).into_iter().map(reading).collect();
        let model = NaturalModel::fit(&readings);
        let levels_off = (1.0 + model.signal_to_noise(KEPT_RADII[1])).recip() >= LEVEL_SHARE;
        let lacks_high_frequencies = levels_off && in_corners > 0.0 && model.noise > CLEARLY_HIGHER * in_corners;
        Self { variance: if lacks_high_frequencies { model.noise } else { in_corners }, lacks_high_frequencies }
    }
}
