//! Measures how well a blur explains an image's spectrum, and chooses how strongly to regularise its inverse.

use std::f64::consts::PI;

use ndarray::Array2;
use rayon::prelude::*;

use super::edge_ringing::EdgeRinging;
use super::natural::{NaturalModel, Reading};
use super::power::{Power, Window, middle};
use crate::engine::numeric::{Complex, Point, linspace};
use crate::engine::spec::{Blur, Inverse};

/// The fit uses the middle of the image, up to this many pixels along each side.
const SIDE: usize = 512;
/// The approximate number of frequencies that the fit uses.
const READINGS: usize = 20_000;
/// Frequencies nearer to DC than this many bins are skipped, because the window smears the spectrum too much there.
const NEAREST: f64 = 4.0;
/// The variance of a periodogram's logarithm about the true spectrum's. Each value is exponentially distributed, and
/// the logarithm of such a variable has the variance π² / 6.
const LOG_VARIANCE: f64 = PI * PI / 6.0;
/// The correct blur leaves less than this fraction of the misfit that there is with no blur, or else a misfit under
/// [`SLIGHT_MISFIT`]. The value is an empirical choice: a lower one rejects more true blurs, and a higher one accepts
/// more false ones.
const GOOD_FIT_RATIO: f64 = 0.8;
/// The misfit that a sharp photograph has by itself, because it follows the model only roughly. The value is empirical.
const SLIGHT_MISFIT: f64 = 0.4;
/// The range of the `noise` parameter of the Wiener inverses that are tried. The limits are empirical choices. With
/// less regularisation, errors in the blur itself would make the inverse ring.
const NOISE_RANGE: [f64; 2] = [0.004, 4.0];

/// The result of fitting a blurred natural scene in white noise to an image's spectrum.
pub struct BlurFit {
    /// The model's misfit in excess of [`LOG_VARIANCE`], with the blur. `misfit_without` is the excess with no blur.
    pub misfit: f64,
    pub misfit_without: f64,
    /// The inverse with the least predicted error.
    pub inverse: Inverse,
}

impl BlurFit {
    /// Fits the blur, and chooses among 16 Wiener inverses that span [`NOISE_RANGE`].
    pub fn new(image: &Array2<f64>, blur: &Blur) -> Self {
        let two_digits = |value: f64| format!("{value:.1e}").parse().unwrap_or(value);
        let logs = linspace(NOISE_RANGE[0].ln(), NOISE_RANGE[1].ln(), 16).into_iter();
        Self::among(image, blur, logs.map(|log| Inverse::Wiener { noise: two_digits(log.exp()) }).collect())
    }

    /// Fits the blur, and chooses among `inverses`.
    pub fn among(image: &Array2<f64>, blur: &Blur, inverses: Vec<Inverse>) -> Self {
        let power = Power::of(middle(image, SIDE), Window::HANN, 1);
        let floor = 1e-14 * power.values.mean().unwrap_or(0.0) + f64::MIN_POSITIVE;
        // An odd stride avoids sampling the same columns in every row.
        let stride = (power.values.len() / 2 / READINGS) | 1;
        let cells = power.values.indexed_iter().take(power.values.len() / 2).step_by(stride);
        let places: Vec<Point> = cells
            .map(|(index, _)| power.frequency(index))
            .filter(|f| power.bins_between(*f, Point::ZERO) >= NEAREST)
            .collect();
        let fit = |power_gain: &dyn Fn(Point) -> f64| {
            // A weight of 1 / radius gives each ring the same total weight, however many cells it has.
            let reading = |f: &Point| Reading {
                radius: f.length(),
                power_gain: power_gain(*f),
                log_power: (power.at(*f) + floor).ln(),
                weight: f.length().recip(),
            };
            NaturalModel::fit(&places.iter().map(reading).collect::<Vec<_>>())
        };
        let (model, unblurred) = rayon::join(|| fit(&|f| blur.at(f).norm_sqr()), || fit(&|_| 1.0));
        let excess = |model: &NaturalModel| (model.misfit - LOG_VARIANCE).max(0.0);
        let misfit_without = excess(&unblurred);
        drop(power);
        Self {
            misfit: excess(&model),
            misfit_without,
            inverse: best_inverse(inverses, blur, &model, &places, [image.ncols(), image.nrows()]),
        }
    }

    /// Returns whether the blur fails to explain the spectrum much better than no blur does.
    pub fn is_poor(&self) -> bool {
        self.misfit > GOOD_FIT_RATIO * self.misfit_without && self.misfit > SLIGHT_MISFIT.min(self.misfit_without)
    }
}

/// Returns the inverse with the least predicted error: remaining blur, amplified noise and ringing from the edges.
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
    // Evaluate only two inverses at a time, since each takes several megabytes.
    let errors: Vec<f64> = tried.chunks(2).flat_map(|pair| pair.par_iter().map(error).collect::<Vec<_>>()).collect();
    errors.into_iter().zip(tried).min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are inverses to try").1
}
