//! A natural scene in white noise: the power at radius r is noise × (1 + (crossover / r)^fall × |blur|²).

use rayon::prelude::*;

use crate::engine::numeric::linspace;

/// Photographs fall with powers from about 2 to 3.
const FALLS: [f64; 2] = [1.5, 4.0];
/// From an image that is all noise to one that has next to none.
const CROSSOVERS: [f64; 2] = [0.01, 300.0];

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

    /// By least squares on the logarithms.
    pub fn fit(readings: &[Reading]) -> Self {
        let best_crossover = |fall: f64| {
            let mut span = CROSSOVERS.map(f64::ln);
            let mut best = Self::with(1.0, fall, readings);
            // A coarse search, and then a fine one around its best.
            for steps in [21, 11] {
                let tried =
                    linspace(span[0], span[1], steps).into_iter().map(|log| Self::with(log.exp(), fall, readings));
                best = tried.fold(best, Self::better);
                let step = (span[1] - span[0]) / (steps - 1) as f64;
                span = [best.crossover.ln() - step, best.crossover.ln() + step];
            }
            best
        };
        let models: Vec<Self> = linspace(FALLS[0], FALLS[1], 11).into_par_iter().map(best_crossover).collect();
        models.into_iter().reduce(Self::better).expect("there are falls to try")
    }

    fn better(self, other: Self) -> Self {
        if other.misfit < self.misfit { other } else { self }
    }

    fn with(crossover: f64, fall: f64, readings: &[Reading]) -> Self {
        let shape = Self { crossover, fall, misfit: 0.0 };
        let mut total = 0.0;
        let mut sum = 0.0;
        let mut sum_of_squares = 0.0;
        for Reading { radius, passed, log_power, weight } in readings {
            let residual = log_power - (shape.signal_to_noise(*radius) * passed).ln_1p();
            total += weight;
            sum += weight * residual;
            sum_of_squares += weight * residual * residual;
        }
        let mean = sum / total;
        Self { misfit: sum_of_squares / total - mean * mean, ..shape }
    }
}
