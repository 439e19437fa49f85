//! Weights colour by opacity, so that a pixel lends as much of its colour as can be seen of it.
//!
//! With α the opacity, h the impulse response and g its magnitude scaled to a sum of 1, the weighted mean around a pixel
//! is m = g∗(αc) / g∗α. The output is H(0) m + h∗(α (c − m)) / g∗α. For a blur that is the normalised convolution
//! h∗(αc) / h∗α (Knutsson and Westin, 1993). Unlike that, it stays bounded for a filter that sharpens or differentiates.

use ndarray::{Array2, ArrayView2, Zip};

use super::preparation::is_visible;
use crate::engine::analysis::impulse;
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::magnitude;
use crate::engine::raster::Sample;

/// The pixel itself gets this much more weight in its mean, which then exists even if the kernel skips it.
const OWN_WEIGHT: f64 = 1e-3;
/// An endless response is cut where it holds all but this share of its magnitude, or at [`LONGEST_REACH`].
const NEGLIGIBLE: f64 = 2e-3;
const LONGEST_REACH: usize = 192;

/// g, or as much of it as lies near the origin.
pub fn weights(system: &System) -> Kernel {
    let whole = system.as_kernel().unwrap_or_else(|| impulse::wrapped(system, impulse::LONGEST_PERIOD));
    let total = whole.absolute_sum().max(f64::MIN_POSITIVE);
    let mut weights = whole.map(|value| ((1.0 - OWN_WEIGHT) * magnitude(value) / total).into());
    if system.is_endless() {
        let within = |reach: usize| weights.cropped([2 * reach + 1; 2]);
        let mut crops = (8..LONGEST_REACH).step_by(8).map(within);
        weights =
            crops.find(|crop| crop.absolute_sum() >= 1.0 - OWN_WEIGHT - NEGLIGIBLE).unwrap_or(within(LONGEST_REACH));
    }
    weights.plus(&Kernel::constant(OWN_WEIGHT))
}

fn share<T: Sample>(opacity: T, opaque: f64) -> T {
    if is_visible(opacity) { T::of(opacity.widened() / opaque) } else { T::zero() }
}

/// α − 1, which is filtered in place of α, so that a border of zeros is opaque as it is for any other picture.
pub fn shortfall<T: Sample>(opacity: ArrayView2<T>, opaque: f64) -> Array2<T> {
    opacity.mapv(|opacity| share(opacity, opaque) - T::one())
}

pub fn premultiply<T: Sample>(colour: &mut Array2<T>, opacity: ArrayView2<T>, opaque: f64) {
    Zip::from(colour).and(opacity).for_each(|value, opacity| *value *= share(*opacity, opaque));
}

/// What one filter has made of a premultiplied colour, and of the [`shortfall`].
pub struct Filtered<'a, T> {
    pub colour: &'a Array2<T>,
    pub shortfall: &'a Array2<T>,
    pub dc_gain: f64,
}

/// The output, from the filter's own results and those of its [`weights`].
pub fn normalised<T: Sample>(own: Filtered<T>, weights: Filtered<T>) -> Array2<T> {
    let planes = Zip::from(own.colour).and(own.shortfall).and(weights.colour).and(weights.shortfall);
    planes.par_map_collect(|colour, shortfall, weighted_colour, weighted_shortfall| {
        let near_opacity = (weighted_shortfall.widened() + weights.dc_gain).max(f64::MIN_POSITIVE);
        let mean = weighted_colour.widened() / near_opacity;
        let detail = colour.widened() - mean * (shortfall.widened() + own.dc_gain);
        // What was cut from an endless response counts as opaque, which keeps the quotient bounded.
        T::of(own.dc_gain * mean + detail / (near_opacity + (1.0 - weights.dc_gain).max(0.0)))
    })
}
