//! The periodogram: the simplest estimate of a spectrum, from which the others start.

use ndarray::Array2;

use super::correlation::tapered;
use crate::engine::numeric::fft;

/// Returns the image minus its mean, with zeros in its holes.
pub fn without_mean(image: &Array2<f64>) -> Array2<f64> {
    let known = || image.iter().filter(|value| value.is_finite());
    let mean = known().sum::<f64>() / known().count().max(1) as f64;
    image.mapv(|value| if value.is_finite() { value - mean } else { 0.0 })
}

/// Returns the image's periodogram under a Hann window, in the FFT's order.
pub fn periodogram(image: &Array2<f64>) -> Array2<f64> {
    fft::forward(tapered(image.view()).mapv(Into::into)).mapv(|value| value.norm_sqr())
}
