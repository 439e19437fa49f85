//! How well a blur explains an image's spectrum, and how boldly it can be undone.

use std::f64::consts::PI;

use ndarray::Array2;
use rayon::prelude::*;

use super::edge_ringing::EdgeRinging;
use super::natural::{NaturalModel, Reading};
use super::power::{Power, Window, middle};
use crate::engine::numeric::{Complex, Point, linspace};
use crate::engine::spec::{Blur, Inverse};

const SIDE: usize = 512;
/// About so many frequencies are read.
const READINGS: usize = 20_000;
/// Nearer to DC than so many bins, the window blurs the spectrum too much.
const NEAREST: f64 = 4.0;
/// The variance of the logarithm of a periodogram, about the true spectrum's.
const SCATTER: f64 = PI * PI / 6.0;
/// The right blur leaves under this share of the misfit that there is with none, or under [`SLIGHT`] in all.
const EXPLAINED: f64 = 0.8;
/// What a sharp photograph's own departure from the model comes to.
const SLIGHT: f64 = 0.4;
/// The inverse is chosen among these. Any bolder, and it would ring from the blur's own errors.
const NOISES: [f64; 2] = [0.004, 4.0];

pub struct BlurFit {
    /// Beyond [`SCATTER`], with the blur and with none.
    pub misfit: f64,
    pub misfit_without: f64,
    /// The one that should leave the least error.
    pub inverse: Inverse,
}

impl BlurFit {
    /// With one of Wiener's inverses.
    pub fn new(image: &Array2<f64>, blur: &Blur) -> Self {
        let two_digits = |value: f64| format!("{value:.1e}").parse().unwrap_or(value);
        let logs = linspace(NOISES[0].ln(), NOISES[1].ln(), 16).into_iter();
        Self::among(image, blur, logs.map(|log| Inverse::Wiener { noise: two_digits(log.exp()) }).collect())
    }

    pub fn among(image: &Array2<f64>, blur: &Blur, inverses: Vec<Inverse>) -> Self {
        let power = Power::of(middle(image, SIDE), Window::HANN, 1);
        let floor = 1e-14 * power.values.mean().unwrap_or(0.0) + f64::MIN_POSITIVE;
        // An odd stride does not keep to the same columns.
        let stride = (power.values.len() / 2 / READINGS) | 1;
        let cells = power.values.indexed_iter().take(power.values.len() / 2).step_by(stride);
        let places: Vec<Point> = cells
            .map(|(index, _)| power.frequency(index))
            .filter(|f| power.bins_between(*f, Point::ZERO) >= NEAREST)
            .collect();
        let fit = |passed: &dyn Fn(Point) -> f64| {
            // Each ring counts alike, however many cells it has.
            let reading = |f: &Point| Reading {
                radius: f.length(),
                passed: passed(*f),
                log_power: (power.at(*f) + floor).ln(),
                weight: f.length().recip(),
            };
            NaturalModel::fit(&places.iter().map(reading).collect::<Vec<_>>())
        };
        let (model, unblurred) = rayon::join(|| fit(&|f| blur.at(f).norm_sqr()), || fit(&|_| 1.0));
        let excess = |model: &NaturalModel| (model.misfit - SCATTER).max(0.0);
        let misfit_without = excess(&unblurred);
        drop(power);
        Self {
            misfit: excess(&model),
            misfit_without,
            inverse: best_inverse(inverses, blur, &model, &places, [image.ncols(), image.nrows()]),
        }
    }

    pub fn is_poor(&self) -> bool {
        self.misfit > EXPLAINED * self.misfit_without && self.misfit > SLIGHT.min(self.misfit_without)
    }
}

fn best_inverse(tried: Vec<Inverse>, blur: &Blur, model: &NaturalModel, places: &[Point], size: [usize; 2]) -> Inverse {
    let ringing = EdgeRinging::new(blur, model, size);
    let readings: Vec<_> = places.iter().map(|f| (*f, blur.at(*f), model.signal_to_noise(f.length()))).collect();
    let error = |inverse: &Inverse| -> f64 {
        let at = |&(f, response, signal_to_noise): &(Point, Complex, f64)| {
            let gain = inverse.of_response(response, f);
            signal_to_noise * (1.0 - gain * response).norm_sqr() + gain.norm_sqr()
        };
        readings.iter().map(at).sum::<f64>() / readings.len().max(1) as f64 + ringing.error(inverse)
    };
    // Only two at a time, since each takes several megabytes.
    let errors: Vec<f64> = tried.chunks(2).flat_map(|pair| pair.par_iter().map(error).collect::<Vec<_>>()).collect();
    errors.into_iter().zip(tried).min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are inverses to try").1
}
