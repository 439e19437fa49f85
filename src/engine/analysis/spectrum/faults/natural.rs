//! A natural scene in white noise: the power at radius r is noise × (1 + (crossover / r)^fall × |blur|²).

use std::ops::RangeInclusive;

use rayon::prelude::*;

use crate::engine::numeric::{linspace, quick_ln, vectorised};

/// The exponents that are tried, from 1.5 to 4. Those of photographs lie between about 2 and 3.
const FALLS_IN_QUARTERS: RangeInclusive<i32> = 6..=16;
/// From an image that is all noise to one that has next to none.
const CROSSOVERS: [f64; 2] = [0.01, 300.0];

/// Readings that are summed side by side.
const LANES: usize = 16;

pub struct Reading {
    pub radius: f64,
    /// The blur's gain there, squared.
    pub passed: f64,
    pub log_power: f64,
    pub weight: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct NaturalModel {
    crossover: f64,
    fall: f64,
    /// The mean square by which the logarithms of the readings stray from it.
    pub misfit: f64,
}

impl NaturalModel {
    /// Before any blur.
    pub fn signal_to_noise(&self, radius: f64) -> f64 {
        (self.crossover / radius).powf(self.fall)
    }

    /// Fits it by least squares on the logarithms.
    pub fn fit(readings: &[Reading]) -> Self {
        let total: f64 = readings.iter().map(|reading| reading.weight).sum();
        // The noise level is fitted freely, so removing the mean changes nothing, and it saves digits in f32.
        let mean = readings.iter().map(|reading| reading.weight * reading.log_power).sum::<f64>() / total;
        let log_powers = in_lanes(readings.iter().map(|reading| reading.log_power - mean));
        let weights = in_lanes(readings.iter().map(|reading| reading.weight / total));
        let fourth_roots: Vec<f64> = readings.iter().map(|reading| reading.radius.sqrt().sqrt().recip()).collect();
        let best_crossover = |quarters: i32| {
            let fall = f64::from(quarters) / 4.0;
            let shapes =
                in_lanes(readings.iter().zip(&fourth_roots).map(|(own, root)| root.powi(quarters) * own.passed));
            let with = |crossover: f64| Self {
                crossover,
                fall,
                misfit: misfit(crossover.powf(fall) as f32, &shapes, &log_powers, &weights),
            };
            let mut span = CROSSOVERS.map(f64::ln);
            let mut best = with(1.0);
            // A coarse search, and then a fine one around its best.
            for steps in [21, 11] {
                best =
                    linspace(span[0], span[1], steps).into_iter().map(|log| with(log.exp())).fold(best, Self::better);
                let step = (span[1] - span[0]) / (steps - 1) as f64;
                span = [best.crossover.ln() - step, best.crossover.ln() + step];
            }
            best
        };
        let models: Vec<Self> = FALLS_IN_QUARTERS.into_par_iter().map(best_crossover).collect();
        models.into_iter().reduce(Self::better).expect("there are falls to try")
    }

    fn better(self, other: Self) -> Self {
        if other.misfit < self.misfit { other } else { self }
    }
}

/// The values in groups that fill a register, with zeros after the last. Those too small to matter become zero too, since
/// subnormal numbers are slow.
fn in_lanes(values: impl Iterator<Item = f64>) -> Vec<[f32; LANES]> {
    const NEGLIGIBLE: f64 = 1e-25;
    let mut values: Vec<f32> = values.map(|value| if value.abs() < NEGLIGIBLE { 0.0 } else { value as f32 }).collect();
    values.resize(values.len().next_multiple_of(LANES), 0.0);
    values.as_chunks().0.to_vec()
}

/// The weighted variance of log power − ln(1 + `level` × shape). The weights add up to 1.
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
