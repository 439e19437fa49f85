//! Means and variances over a sliding window.

use ndarray::{Array2, ArrayView2, s};

/// Returns the plane without `across` columns on each side, and without `down` rows at the top and the bottom.
pub fn inner(plane: &Array2<f64>, [across, down]: [usize; 2]) -> ArrayView2<'_, f64> {
    plane.slice(s![down..plane.nrows() - down, across..plane.ncols() - across])
}

/// Returns the number of valid (not NaN) samples in each window of `[width, height]` that lies within the plane.
pub fn valid_counts(plane: ArrayView2<f64>, size: [usize; 2]) -> Array2<f64> {
    sums(plane.mapv(|value| f64::from(!value.is_nan())).view(), size)
}

/// Returns the mean of the valid samples in each window.
pub fn means(plane: ArrayView2<f64>, size: [usize; 2]) -> Array2<f64> {
    if !plane.iter().any(|value| value.is_nan()) {
        return sums(plane, size) / (size[0] * size[1]) as f64;
    }
    sums(plane.mapv(|value| if value.is_nan() { 0.0 } else { value }).view(), size) / valid_counts(plane, size)
}

/// Sums each window directly. A running sum would be faster, but would carry the round-off from one huge value along
/// its whole row.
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

/// Returns the mean and the variance of each window.
pub fn moments(plane: ArrayView2<f64>, size: [usize; 2]) -> [Array2<f64>; 2] {
    let mean = means(plane, size);
    let mut variance = means(plane.mapv(|value| value * value).view(), size);
    variance.zip_mut_with(&mean, |square, mean| *square = (*square - mean * mean).max(0.0));
    [mean, variance]
}
