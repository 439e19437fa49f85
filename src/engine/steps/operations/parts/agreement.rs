//! Where two frames show the same thing, but for their noise.

use ndarray::{Array2, Zip, s};

use super::windows::means;
use crate::engine::apply::{Border, extended};
use crate::engine::motion::median;

/// Differences are averaged over a window that reaches this far.
const REACH: usize = 2;
/// A window's mean square may be this many times the frame's median, which white noise exceeds in 1 window of 500.
const USUAL_SQUARE: f64 = 2.0;
/// The same for the square of its mean, which shows a faint difference over a whole area sooner.
const USUAL_SQUARED_MEAN: f64 = 20.0;
/// The medians are taken over about this many pixels.
const SAMPLES: usize = 10_000;
/// Flat areas, such as black bars, have no noise. They are left out of the medians if this share of the frame remains.
const LEAST_DETAILED_SHARE: f64 = 0.15;

/// The mean over the window around each pixel, without the cells that are NaN.
pub fn local_means(plane: &Array2<f64>) -> Array2<f64> {
    means(extended(plane.view(), [REACH; 2], Border::Nearest.into()).view(), [2 * REACH + 1; 2])
}

/// The local mean square of the `differences`, summed over the colours.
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

/// The median of `values`, preferably over the pixels where `own` is not flat.
fn usual(values: &Array2<f64>, own: &Array2<f64>) -> f64 {
    let stride = (values.len() / SAMPLES).isqrt().max(1);
    let is_flat = |y: usize, x: usize| {
        let around =
            own.slice(s![y.saturating_sub(1)..own.nrows().min(y + 2), x.saturating_sub(1)..own.ncols().min(x + 2)]);
        around.iter().all(|value| *value == own[[y, x]])
    };
    let sampled = values.slice(s![..;stride, ..;stride]);
    let known = || sampled.indexed_iter().filter(|(_, value)| value.is_finite());
    let detailed: Vec<f64> = known().filter(|((y, x), _)| !is_flat(stride * y, stride * x)).map(|(_, v)| *v).collect();
    let are_enough = detailed.len() as f64 >= LEAST_DETAILED_SHARE * sampled.len() as f64;
    let values = if are_enough { detailed } else { known().map(|(_, value)| *value).collect() };
    // Their roots fit into f32.
    f64::from(median(values.iter().map(|value| value.sqrt() as f32))).powi(2)
}

/// From 1 where the `differences` from the frame `own` are like noise, to 0 where they are twice what noise leaves.
pub fn of(differences: &[Array2<f64>], own: &Array2<f64>) -> Array2<f64> {
    let squares = local_squares(differences);
    let squared_means = sum_of_squares(&differences.iter().map(local_means).collect::<Vec<_>>());
    let limits = [USUAL_SQUARE * usual(&squares, own), USUAL_SQUARED_MEAN * usual(&squared_means, own)];
    let limits = limits.map(|limit| limit.max(f64::MIN_POSITIVE));
    Zip::from(&squares).and(&squared_means).map_collect(|square, squared_mean| {
        let excess = (square / limits[0]).max(squared_mean / limits[1]);
        if excess.is_nan() { 0.0 } else { (2.0 - excess).clamp(0.0, 1.0) }
    })
}
