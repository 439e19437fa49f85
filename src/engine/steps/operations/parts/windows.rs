//! Means over a sliding window.

use ndarray::{Array2, ArrayView2, s};

/// Without so many samples on each side.
pub fn inner(plane: &Array2<f64>, [across, down]: [usize; 2]) -> ArrayView2<'_, f64> {
    plane.slice(s![down..plane.nrows() - down, across..plane.ncols() - across])
}

/// The number of cells that hold data in each window of `[width, height]` that lies within the plane.
pub fn valid_counts(plane: ArrayView2<f64>, size: [usize; 2]) -> Array2<f64> {
    sums(plane.mapv(|value| f64::from(!value.is_nan())).view(), size)
}

/// The mean of the cells that hold data in each window.
pub fn means(plane: ArrayView2<f64>, size: [usize; 2]) -> Array2<f64> {
    if !plane.iter().any(|value| value.is_nan()) {
        return sums(plane, size) / (size[0] * size[1]) as f64;
    }
    sums(plane.mapv(|value| if value.is_nan() { 0.0 } else { value }).view(), size) / valid_counts(plane, size)
}

/// A running sum would be quicker, but would carry the rounding of one huge value along its whole row.
fn sums(plane: ArrayView2<f64>, [width, height]: [usize; 2]) -> Array2<f64> {
    let rows = plane.nrows() + 1 - height;
    let columns = plane.ncols() + 1 - width;
    let mut down = Array2::<f64>::zeros((rows, plane.ncols()));
    for y in 0..height {
        down += &plane.slice(s![y..y + rows, ..]);
    }
    let mut sums = Array2::zeros((rows, columns));
    for x in 0..width {
        sums += &down.slice(s![.., x..x + columns]);
    }
    sums
}

/// The mean and the variance of each window.
pub fn moments(plane: ArrayView2<f64>, size: [usize; 2]) -> [Array2<f64>; 2] {
    let mean = means(plane, size);
    let mut variance = means(plane.mapv(|value| value * value).view(), size);
    variance.zip_mut_with(&mean, |square, mean| *square = (*square - mean * mean).max(0.0));
    [mean, variance]
}
