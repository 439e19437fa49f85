//! The two-dimensional FFT in f64, for design and analysis.

use ndarray::Array2;
use rustfft::{FftDirection, FftPlanner};

use super::Complex;

/// Transposes an array. A square array is transposed in place, which halves the memory.
fn transposed(mut values: Array2<Complex>) -> Array2<Complex> {
    /// The side of the blocks that are swapped. Two such blocks fit in the cache.
    const BLOCK: usize = 16;
    let (side, is_square) = (values.nrows(), values.is_square());
    let Some(cells) = values.as_slice_mut().filter(|_| is_square) else {
        let mut result = Array2::zeros((values.ncols(), values.nrows()));
        result.assign(&values.t());
        return result;
    };
    for top in (0..side).step_by(BLOCK) {
        for left in (top..side).step_by(BLOCK) {
            for row in top..side.min(top + BLOCK) {
                for column in left.max(row + 1)..side.min(left + BLOCK) {
                    cells.swap(row * side + column, column * side + row);
                }
            }
        }
    }
    values
}

fn transform(mut values: Array2<Complex>, direction: FftDirection) -> Array2<Complex> {
    let mut planner = FftPlanner::new();
    for _ in 0..2 {
        values = transposed(values);
        planner.plan_fft(values.ncols(), direction).process(values.as_slice_mut().expect("its rows are contiguous"));
    }
    values
}

pub fn forward(values: Array2<Complex>) -> Array2<Complex> {
    transform(values, FftDirection::Forward)
}

/// Computes the inverse of [`forward`], including the division by the number of samples.
pub fn inverse(values: Array2<Complex>) -> Array2<Complex> {
    let scale = 1.0 / values.len() as f64;
    transform(values, FftDirection::Inverse).mapv_into(|v| v * scale)
}

/// Returns the frequency of each bin, as a fraction of Nyquist, in the FFT's order.
pub fn frequencies(count: usize) -> Vec<f64> {
    (0..count).map(|i| 2.0 * signed_index(i, count) as f64 / count as f64).collect()
}

/// Converts index `i` of a period to a signed lag or bin. The second half of the period is negative.
pub fn signed_index(i: usize, period: usize) -> isize {
    if 2 * i < period { i as isize } else { i as isize - period as isize }
}

/// Returns the index of the offset (`x`, `y`) in a periodic array.
pub fn wrapped_index<T>(array: &Array2<T>, x: isize, y: isize) -> [usize; 2] {
    [y.rem_euclid(array.nrows() as isize) as usize, x.rem_euclid(array.ncols() as isize) as usize]
}
