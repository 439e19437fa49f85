//! Models the spectrum of a blurred natural scene in white noise.
//!
//! The power at the radius r is noise × (1 + (crossover / r)^exponent × |blur|²).

use std::ops::RangeInclusive;

use rayon::prelude::*;

use crate::engine::numeric::{linspace, quick_ln, vectorised};

/// The exponents that are tried, in quarters: from 1.5 to 4. Photographs have exponents between about 2 and 3.
const EXPONENTS_IN_QUARTERS: RangeInclusive<i32> = 6..=16;
/// The range of crossover radii that is searched, from an image that is all noise to one that has almost none.
const CROSSOVERS: [f64; 2] = [0.01, 300.0];

/// The number of readings that are summed in parallel, in SIMD lanes.
const LANES: usize = 16;

/// One sample of a periodogram.
pub struct Reading {
    pub radius: f64,
    /// The blur's squared magnitude at this frequency.
    pub power_gain: f64,
    pub log_power: f64,
    pub weight: f64,
}

/// A fitted power law. `crossover` is the radius at which the unblurred scene and the noise have equal power.
#[derive(Clone, Copy, Debug)]
pub struct NaturalModel {
    crossover: f64,
    exponent: f64,
    /// The weighted mean square of the residuals in log power.
    pub misfit: f64,
}

impl NaturalModel {
    /// Returns the signal-to-noise power ratio at this radius, before any blur.
    pub fn signal_to_noise(&self, radius: f64) -> f64 {
        (self.crossover / radius).powf(self.exponent)
    }

    /// Fits the model by least squares on the log powers.
    pub fn fit(readings: &[Reading]) -> Self {
        let total: f64 = readings.iter().map(|reading| reading.weight).sum();
        // The noise level is a free parameter, so removing the mean does not change the fit. It saves precision in f32.
        let mean = readings.iter().map(|reading| reading.weight * reading.log_power).sum::<f64>() / total;
        let log_powers = in_lanes(readings.iter().map(|reading| reading.log_power - mean));
        let weights = in_lanes(readings.iter().map(|reading| reading.weight / total));
        let fourth_roots: Vec<f64> = readings.iter().map(|reading| reading.radius.sqrt().sqrt().recip()).collect();
        let best_crossover = |quarters: i32| {
            let exponent = f64::from(quarters) / 4.0;
            let shapes =
                in_lanes(readings.iter().zip(&fourth_roots).map(|(own, root)| root.powi(quarters) * own.power_gain));
            let with = |crossover: f64| Self {
                crossover,
                exponent,
                misfit: misfit(crossover.powf(exponent) as f32, &shapes, &log_powers, &weights),
            };
            let mut span = CROSSOVERS.map(f64::ln);
            let mut best = with(1.0);
            // Search a coarse grid of crossovers, and then a fine grid around the best.
            for count in [21, 11] {
                best =
                    linspace(span[0], span[1], count).into_iter().map(|log| with(log.exp())).fold(best, Self::better);
                let spacing = (span[1] - span[0]) / (count - 1) as f64;
                span = [best.crossover.ln() - spacing, best.crossover.ln() + spacing];
            }
            best
        };
        let models: Vec<Self> = EXPONENTS_IN_QUARTERS.into_par_iter().map(best_crossover).collect();
        models.into_iter().reduce(Self::better).expect("there are exponents to try")
    }

    fn better(self, other: Self) -> Self {
        if other.misfit < self.misfit { other } else { self }
    }
}

/// Packs values into groups of [`LANES`], padded with zeros. Negligible values become zero too, since subnormal numbers
/// are slow.
fn in_lanes(values: impl Iterator<Item = f64>) -> Vec<[f32; LANES]> {
    const NEGLIGIBLE: f64 = 1e-25;
    let mut values: Vec<f32> = values.map(|value| if value.abs() < NEGLIGIBLE { 0.0 } else { value as f32 }).collect();
    values.resize(values.len().next_multiple_of(LANES), 0.0);
    values.as_chunks().0.to_vec()
}

/// Returns the weighted variance of log power − ln(1 + `level` × shape). The weights must add up to 1.
fn misfit(level: f32, shapes: &[[f32; LANES]], log_powers: &[[f32; LANES]], weights: &[[f32; LANES]]) -> f64 {
    let [mean, mean_square] = vectorised(
        #[inline(always)]
        || {
            let mut sums = [[0.0f32; LANES]; 2];
            for ((shapes, log_powers), weights) in shapes.iter().zip(log_powers).zip(weights) {
                for lane in 0..LANES {
                    let residual = log_powers[lane] - quick_ln(1.0 + level * shapes[lane]);
                    sums[0][lane] += weights[lane] * residual;
                    sums[1][lane] += weights[lane] * residual * residual;
                }
            }
            sums
        },
    )
    .map(|lanes| lanes.into_iter().map(f64::from).sum::<f64>());
    mean_square - mean * mean
}
