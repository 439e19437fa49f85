//! Weights colour by opacity, so that each pixel contributes in proportion to how visible it is.
//!
//! Let α be the opacity, c the colour, h the impulse response, and g the magnitude of h scaled to a sum of 1. The
//! weighted mean around a pixel is m = g∗(αc) / g∗α, and the output is H(0) m + h∗(α (c − m)) / g∗α. For a blur this
//! equals the normalised convolution h∗(αc) / h∗α (Knutsson and Westin, 1993). Unlike normalised convolution, it stays
//! bounded for a filter that sharpens or differentiates.

use ndarray::{Array2, ArrayView2, Zip};

use super::preparation::is_visible;
use crate::engine::analysis::impulse;
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::magnitude;
use crate::engine::raster::Sample;

/// The extra weight that a pixel gets in its own mean, so that the mean exists even if the kernel's centre tap is zero.
/// The value is empirical: small enough to leave other means nearly unchanged, and well above rounding errors in f32.
const OWN_WEIGHT: f64 = 1e-3;
/// An infinite impulse response is truncated where it has lost only this fraction of its absolute sum, or else at a
/// radius of [`MAX_RADIUS`]. Both are empirical, and trade the accuracy of the weights against the kernel's size.
const MAX_LOST_WEIGHT: f64 = 2e-3;
const MAX_RADIUS: usize = 192;

/// Returns the kernel g, truncated if the impulse response is infinite.
pub fn weights(system: &System) -> Kernel {
    let whole = system.as_kernel().unwrap_or_else(|| impulse::wrapped(system, impulse::LONGEST_PERIOD));
    let total = whole.absolute_sum().max(f64::MIN_POSITIVE);
    let mut weights = whole.map(|value| ((1.0 - OWN_WEIGHT) * magnitude(value) / total).into());
    if system.has_infinite_response() {
        let within = |radius: usize| weights.cropped([2 * radius + 1; 2]);
        let mut crops = (8..MAX_RADIUS).step_by(8).map(within);
        weights =
            crops.find(|crop| crop.absolute_sum() >= 1.0 - OWN_WEIGHT - MAX_LOST_WEIGHT).unwrap_or(within(MAX_RADIUS));
    }
    weights.plus(&Kernel::constant(OWN_WEIGHT))
}

/// Returns α, the opacity as a fraction of `opaque`.
fn alpha<T: Sample>(opacity: T, opaque: f64) -> T {
    if is_visible(opacity) { T::of(opacity.widened() / opaque) } else { T::zero() }
}

/// Returns α − 1. It is filtered instead of α so that the zero border counts as opaque, as it does for a picture
/// without opacity.
pub fn alpha_deficit<T: Sample>(opacity: ArrayView2<T>, opaque: f64) -> Array2<T> {
    opacity.mapv(|opacity| alpha(opacity, opaque) - T::one())
}

pub fn premultiply<T: Sample>(colour: &mut Array2<T>, opacity: ArrayView2<T>, opaque: f64) {
    Zip::from(colour).and(opacity).for_each(|value, opacity| *value *= alpha(*opacity, opaque));
}

/// One filter's outputs for a premultiplied colour and for the [`alpha_deficit`].
pub struct Filtered<'a, T> {
    pub colour: &'a Array2<T>,
    pub alpha_deficit: &'a Array2<T>,
    pub dc_gain: f64,
}

/// Returns the output of the formula above, from the results of the filter itself and of its [`weights`].
pub fn normalised<T: Sample>(own: Filtered<T>, weights: Filtered<T>) -> Array2<T> {
    let planes = Zip::from(own.colour).and(own.alpha_deficit).and(weights.colour).and(weights.alpha_deficit);
    planes.par_map_collect(|colour, alpha_deficit, weighted_colour, weighted_deficit| {
        let local_opacity = (weighted_deficit.widened() + weights.dc_gain).max(f64::MIN_POSITIVE);
        let mean = weighted_colour.widened() / local_opacity;
        let detail = colour.widened() - mean * (alpha_deficit.widened() + own.dc_gain);
        // The truncated tail of an infinite response counts as opaque, which keeps the quotient bounded.
        T::of(own.dc_gain * mean + detail / (local_opacity + (1.0 - weights.dc_gain).max(0.0)))
    })
}
