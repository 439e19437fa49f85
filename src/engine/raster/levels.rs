//! Finds the range in which most of an image's values lie.

use super::Raster;

/// The number of pixels to sample. It is enough to place the ends of the range to a fraction of a percentile.
const SAMPLES: usize = 8000;
/// The fraction of the values at each end that count as outliers. It is empirical: with less, a few specks would set
/// the range, and with more, real detail would be clipped.
pub const OUTLIERS: f64 = 0.002;

/// Returns the finite values, sorted. They come from every pixel, or from `most` random pixels if there are more.
pub fn sampled_values([width, height]: [usize; 2], most: usize, value: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(0);
    let mut values: Vec<f64> = if width * height <= most {
        (0..width * height).map(|index| value(index % width, index / width)).collect()
    } else {
        (0..most).map(|_| value(random.usize(..width), random.usize(..height))).collect()
    };
    values.retain(|value| value.is_finite());
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// Estimates the range of `value` over a raster of `size`, leaving out a `fraction` of the pixels at each end.
pub fn range_without(fraction: f64, size: [usize; 2], value: impl Fn(usize, usize) -> f64) -> [f64; 2] {
    let values = sampled_values(size, SAMPLES, value);
    let outliers = (values.len() as f64 * fraction) as usize;
    [outliers, values.len().saturating_sub(1 + outliers)].map(|index| values.get(index).copied().unwrap_or(0.0))
}

pub fn bulk_range_of(size: [usize; 2], value: impl Fn(usize, usize) -> f64) -> [f64; 2] {
    range_without(OUTLIERS, size, value)
}

/// Estimates the range of a raster's displayed colours, without outliers. Each pixel contributes one colour, in turn.
pub fn bulk_range(raster: &Raster) -> [f64; 2] {
    bulk_range_of(raster.size(), |x, y| raster.colour(x, y)[(x + y) % 3])
}

/// Returns whether a DC gain is evidently meant to be `wanted`: 1 to keep an image's levels, or 0 to remove its mean.
pub fn is_near(gain: f64, wanted: f64) -> bool {
    /// This exceeds the ripple of any useful band.
    const MARGIN: f64 = 0.3;
    (gain - wanted).abs() <= MARGIN
}
