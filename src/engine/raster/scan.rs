//! A scan of a plane for holes and extreme values, which is fast enough to run on every raster.

use ndarray::{ArrayView1, ArrayView2};
use rayon::prelude::*;

use super::sample::Sample;
use crate::engine::numeric::vectorised;

/// A value is extreme if it is at least this many octaves (a factor of 4096) above the others. From there on, its
/// rounding error in f32 exceeds the documented accuracy relative to them.
pub const EXTREME_OCTAVES: usize = 12;
/// The least magnitude of a huge no-data marker, 2⁶³. The usual ones, from 1e20 up to the largest float, lie above it.
pub const MARKER_SIZE: f64 = (1u64 << 63) as f64;
/// Survey grids often mark their holes with the negative of one of these.
pub const USUAL_MARKERS: [f64; 5] = [999.25, 9999.0, 32768.0, 99999.0, 999999.0];
/// The number of random samples whose median estimates a typical magnitude. Only a rough value is needed.
const SAMPLES: usize = 63;
/// The fewest samples in one thread's task. It is empirical: handing fewer to another thread takes longer than scanning
/// them.
const SAMPLES_PER_TASK: usize = 1 << 18;

/// Returns the largest [`Sample::order`] in a row.
fn largest_in<T: Sample>(row: ArrayView1<T>) -> u32 {
    vectorised(
        #[inline(always)]
        || match row.as_slice() {
            Some(values) => values.iter().fold(0, |most, value| most.max(value.order())),
            None => row.fold(0, |most, value| most.max(value.order())),
        },
    )
}

fn largest_order<T: Sample>(plane: ArrayView2<T>, of_row: impl Fn(ArrayView1<T>) -> u32 + Send + Sync) -> u32 {
    let rows_per_task = SAMPLES_PER_TASK.div_ceil(plane.ncols().max(1));
    plane.outer_iter().into_par_iter().with_min_len(rows_per_task).map(of_row).max().unwrap_or(0)
}

/// Returns the largest magnitude in a plane, to six digits, or NaN if any sample is NaN.
pub fn largest_magnitude<T: Sample>(plane: ArrayView2<T>) -> f64 {
    T::from_order(largest_order(plane, largest_in))
}

/// The findings of a quick scan of one plane.
#[derive(Clone, Copy, Default)]
pub struct QuickScan {
    pub has_holes: bool,
    /// Whether the largest magnitude is far above a typical one, or is a usual marker. Only a census can tell whether
    /// it really is extreme.
    pub may_have_extremes: bool,
}

impl QuickScan {
    pub fn of<T: Sample>(plane: ArrayView2<T>) -> Self {
        let mut largest = largest_order(plane, largest_in);
        let has_holes = largest >= T::infinity().order();
        if has_holes {
            let finite = |value: &T| if value.is_finite() { value.order() } else { 0 };
            largest = largest_order(plane, |row| row.fold(0, |most, value| most.max(finite(value))));
        }

        let suspect = suspect_magnitude(plane.dim(), |place| plane[place].widened());
        let is_a_marker = is_usual_marker(T::from_order(largest));
        Self { has_holes, may_have_extremes: is_a_marker || largest > T::of(suspect).order() }
    }
}

/// Returns whether this magnitude is that of a usual no-data marker.
pub fn is_usual_marker(magnitude: f64) -> bool {
    USUAL_MARKERS.contains(&magnitude)
}

/// Estimates the magnitude above which a sample may be extreme, from a random sample of a plane of `rows` × `columns`.
pub fn suspect_magnitude((rows, columns): (usize, usize), value_at: impl Fn([usize; 2]) -> f64) -> f64 {
    let mut random = fastrand::Rng::with_seed(0);
    let sampled = (0..SAMPLES).map(|_| value_at([random.usize(..rows), random.usize(..columns)]));
    let mut magnitudes: Vec<f64> = sampled.filter(|value| value.is_normal()).map(f64::abs).collect();
    magnitudes.sort_by(f64::total_cmp);
    let typical = magnitudes.get(magnitudes.len() / 2).copied().unwrap_or(0.0);
    (typical * (1 << (EXTREME_OCTAVES - 1)) as f64).min(MARKER_SIZE)
}

/// Returns whether a plane has no holes and no sign of extreme values, so that it needs no preparation.
pub fn is_ordinary<T: Sample>(plane: ArrayView2<T>) -> bool {
    let scan = QuickScan::of(plane);
    !scan.has_holes && !scan.may_have_extremes
}
