//! A first look at a plane's values, quick enough to take of every raster.

use ndarray::ArrayView2;
use rayon::prelude::*;

use super::sample::Sample;

/// A value is extreme if no other comes within this many octaves of it. From there on, its rounding in f32 shows.
pub const EXTREME_OCTAVES: usize = 12;
/// 2⁶³. The usual marks for no data, from 1e20 up to the largest float, lie beyond it.
pub const MARKER_SIZE: f64 = (1u64 << 63) as f64;
/// Enough to find a typical magnitude.
const SAMPLES: usize = 63;

#[derive(Clone, Copy, Default)]
pub struct Survey {
    pub has_holes: bool,
    /// The largest magnitude is far from a typical one. Only a census can tell whether it stands alone.
    pub may_have_extremes: bool,
}

impl Survey {
    pub fn of<T: Sample>(plane: ArrayView2<T>) -> Self {
        let largest_in = |row: ndarray::ArrayView1<T>| row.fold(0, |most, value| most.max(value.order()));
        let rows = || plane.outer_iter().into_par_iter().with_min_len(64);
        let mut largest = rows().map(largest_in).max().unwrap_or(0);
        let has_holes = largest >= T::infinity().order();
        if has_holes {
            let finite = |value: &T| if value.is_finite() { value.order() } else { 0 };
            largest = rows().map(|row| row.fold(0, |most, value| most.max(finite(value)))).max().unwrap_or(0);
        }

        let mut random = fastrand::Rng::with_seed(0);
        let sampled = (0..SAMPLES).map(|_| plane[[random.usize(..plane.nrows()), random.usize(..plane.ncols())]]);
        let mut magnitudes: Vec<T> = sampled.filter(|value| value.is_normal()).map(T::abs).collect();
        magnitudes.sort_by_key(|magnitude| magnitude.order());
        let typical = magnitudes.get(magnitudes.len() / 2).map_or(0.0, |typical| typical.widened());
        let suspect = (typical * (1 << (EXTREME_OCTAVES - 1)) as f64).min(MARKER_SIZE);
        Self { has_holes, may_have_extremes: largest > T::of(suspect).order() }
    }
}

/// Whether a plane can be filtered with no more thought.
pub fn is_ordinary<T: Sample>(plane: ArrayView2<T>) -> bool {
    let survey = Survey::of(plane);
    !survey.has_holes && !survey.may_have_extremes
}
