//! The two-dimensional FFT in f64, for design and analysis.

use ndarray::Array2;
use rustfft::{FftDirection, FftPlanner};

use super::Complex;

fn transform(mut values: Array2<Complex>, direction: FftDirection) -> Array2<Complex> {
    let mut planner = FftPlanner::new();
    for _ in 0..2 {
        let mut turned = Array2::zeros((values.ncols(), values.nrows()));
        turned.assign(&values.t());
        planner.plan_fft(turned.ncols(), direction).process(turned.as_slice_mut().expect("a new array is contiguous"));
        values = turned;
    }
    values
}

pub fn forward(values: Array2<Complex>) -> Array2<Complex> {
    transform(values, FftDirection::Forward)
}

/// The inverse of [`forward`], scale included.
pub fn inverse(values: Array2<Complex>) -> Array2<Complex> {
    let scale = 1.0 / values.len() as f64;
    transform(values, FftDirection::Inverse).mapv_into(|v| v * scale)
}

/// The frequency of each bin, in fractions of Nyquist, in the FFT's own order.
pub fn frequencies(count: usize) -> Vec<f64> {
    (0..count).map(|i| 2.0 * signed_index(i, count) as f64 / count as f64).collect()
}

/// The lag or bin that index `i` of a period stands for.
pub fn signed_index(i: usize, period: usize) -> isize {
    if 2 * i < period { i as isize } else { i as isize - period as isize }
}

/// The index in a periodic array of the offset (`x`, `y`).
pub fn wrapped_index<T>(array: &Array2<T>, x: isize, y: isize) -> [usize; 2] {
    [y.rem_euclid(array.nrows() as isize) as usize, x.rem_euclid(array.ncols() as isize) as usize]
}
