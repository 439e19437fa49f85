//! A first look at a plane's values, quick enough to take of every raster.

use ndarray::{ArrayView1, ArrayView2};
use rayon::prelude::*;

use super::sample::Sample;
use crate::engine::numeric::vectorised;

/// A value is extreme if no other comes within this many octaves of it. From there on, its rounding in f32 shows.
pub const EXTREME_OCTAVES: usize = 12;
/// 2⁶³. The usual marks for no data, from 1e20 up to the largest float, lie beyond it.
pub const MARKER_SIZE: f64 = (1u64 << 63) as f64;
/// Survey grids often mark their holes with the negative of one of these.
pub const USUAL_MARKERS: [f64; 5] = [999.25, 9999.0, 32768.0, 99999.0, 999999.0];
/// Enough to find a typical magnitude.
const SAMPLES: usize = 63;
/// Handing fewer samples than this to another thread takes longer than scanning them.
const SAMPLES_IN_A_TASK: usize = 1 << 18;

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
    let rows_in_a_task = SAMPLES_IN_A_TASK.div_ceil(plane.ncols().max(1));
    plane.outer_iter().into_par_iter().with_min_len(rows_in_a_task).map(of_row).max().unwrap_or(0)
}

/// The largest magnitude in a plane, to six digits. It is NaN if any sample is.
pub fn largest_magnitude<T: Sample>(plane: ArrayView2<T>) -> f64 {
    T::from_order(largest_order(plane, largest_in))
}

#[derive(Clone, Copy, Default)]
pub struct Glance {
    pub has_holes: bool,
    /// The largest magnitude is far from a typical one. Only a census can tell whether it stands alone.
    pub may_have_extremes: bool,
}

impl Glance {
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

/// Whether a plane whose largest magnitude is this may mark its holes with it.
pub fn is_usual_marker(magnitude: f64) -> bool {
    USUAL_MARKERS.contains(&magnitude)
}

/// The magnitude beyond which a sample may be extreme, in a plane with this number of rows and columns.
pub fn suspect_magnitude((rows, columns): (usize, usize), value_at: impl Fn([usize; 2]) -> f64) -> f64 {
    let mut random = fastrand::Rng::with_seed(0);
    let sampled = (0..SAMPLES).map(|_| value_at([random.usize(..rows), random.usize(..columns)]));
    let mut magnitudes: Vec<f64> = sampled.filter(|value| value.is_normal()).map(f64::abs).collect();
    magnitudes.sort_by(f64::total_cmp);
    let typical = magnitudes.get(magnitudes.len() / 2).copied().unwrap_or(0.0);
    (typical * (1 << (EXTREME_OCTAVES - 1)) as f64).min(MARKER_SIZE)
}

/// Whether a plane can be filtered with no more thought.
pub fn is_ordinary<T: Sample>(plane: ArrayView2<T>) -> bool {
    let glance = Glance::of(plane);
    !glance.has_holes && !glance.may_have_extremes
}
