//! The range in which most of an image's values lie.

use super::Raster;

/// Enough pixels to place the ends to a fraction of a per cent.
const SAMPLES: usize = 8000;
/// One value in this many, at each end, is an outlier.
const OUTLIERS: usize = 500;

/// The range of `value` over a raster of `size`, from a sample of its pixels and without the outliers.
pub fn bulk_range_of([width, height]: [usize; 2], value: impl Fn(usize, usize) -> f64) -> [f64; 2] {
    let mut random = fastrand::Rng::with_seed(0);
    let sampled = (0..SAMPLES).map(|_| value(random.usize(..width), random.usize(..height)));
    let mut values: Vec<f64> = sampled.filter(|value| value.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    let outliers = values.len() / OUTLIERS;
    [outliers, values.len().saturating_sub(1 + outliers)].map(|index| values.get(index).copied().unwrap_or(0.0))
}

pub fn bulk_range(raster: &Raster) -> [f64; 2] {
    bulk_range_of(raster.size(), |x, y| raster.colour(x, y)[(x + y) % 3])
}
