//! Measures where two frames agree to within their noise, so that temporal filtering leaves no ghosts.

use ndarray::{Array2, Zip, s};

use super::windows::means;
use crate::engine::apply::{Border, extended};
use crate::engine::motion::median;

/// The radius of the window over which differences are averaged.
const RADIUS: usize = 2;
/// The limit on a window's mean square difference, as a multiple of its median over the frame. White noise exceeds it
/// in 1 window of 500.
const MEAN_SQUARE_LIMIT: f64 = 2.0;
/// The corresponding limit on the square of a window's mean difference, which is more sensitive to a faint change over
/// a whole area.
const SQUARED_MEAN_LIMIT: f64 = 20.0;
/// The medians are estimated from about this many pixels.
const SAMPLES: usize = 10_000;
/// Flat areas, such as black bars, have no noise. They are left out of the medians, provided that at least this
/// fraction of the frame remains. The value is an empirical choice.
const LEAST_DETAILED_FRACTION: f64 = 0.15;

/// Returns the mean over the window around each pixel, ignoring NaNs.
pub fn local_means(plane: &Array2<f64>) -> Array2<f64> {
    means(extended(plane.view(), [RADIUS; 2], Border::Nearest.into()).view(), [2 * RADIUS + 1; 2])
}

/// Returns the local mean square of `differences`, summed over the colours.
pub fn local_squares(differences: &[Array2<f64>]) -> Array2<f64> {
    local_means(&sum_of_squares(differences))
}

fn sum_of_squares(planes: &[Array2<f64>]) -> Array2<f64> {
    let mut sums = Array2::zeros(planes[0].dim());
    for plane in planes {
        sums.zip_mut_with(plane, |sum: &mut f64, value| *sum += value * value);
    }
    sums
}

/// Returns the median of the non-negative `values`, over the pixels where the frame `own` is not flat if there are
/// enough of those.
fn typical(values: &Array2<f64>, own: &Array2<f64>) -> f64 {
    let stride = (values.len() / SAMPLES).isqrt().max(1);
    let is_flat = |y: usize, x: usize| {
        let around =
            own.slice(s![y.saturating_sub(1)..own.nrows().min(y + 2), x.saturating_sub(1)..own.ncols().min(x + 2)]);
        around.iter().all(|value| *value == own[[y, x]])
    };
    let sampled = values.slice(s![..;stride, ..;stride]);
    let known = || sampled.indexed_iter().filter(|(_, value)| value.is_finite());
    let detailed: Vec<f64> = known().filter(|((y, x), _)| !is_flat(stride * y, stride * x)).map(|(_, v)| *v).collect();
    let are_enough = detailed.len() as f64 >= LEAST_DETAILED_FRACTION * sampled.len() as f64;
    let values = if are_enough { detailed } else { known().map(|(_, value)| *value).collect() };
    // Take the median of the square roots, because the squares might overflow an `f32`.
    f64::from(median(values.iter().map(|value| value.sqrt() as f32))).powi(2)
}

/// Returns a weight for each pixel, from its `differences` from the frame `own`. The weight is 1 up to the limits that
/// noise can explain, and falls linearly to 0 at twice those limits.
pub fn of(differences: &[Array2<f64>], own: &Array2<f64>) -> Array2<f64> {
    let squares = local_squares(differences);
    let squared_means = sum_of_squares(&differences.iter().map(local_means).collect::<Vec<_>>());
    let limits = [MEAN_SQUARE_LIMIT * typical(&squares, own), SQUARED_MEAN_LIMIT * typical(&squared_means, own)];
    let limits = limits.map(|limit| limit.max(f64::MIN_POSITIVE));
    Zip::from(&squares).and(&squared_means).map_collect(|square, squared_mean| {
        let excess = (square / limits[0]).max(squared_mean / limits[1]);
        if excess.is_nan() { 0.0 } else { (2.0 - excess).clamp(0.0, 1.0) }
    })
}
