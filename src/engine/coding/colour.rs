//! Converts between RGB and the Y, I and Q planes that are coded (Lim's equation 7.8, and §10.6.2).

use ndarray::{Array2, s};

const YIQ_FROM_RGB: [[f64; 3]; 3] = [[0.299, 0.587, 0.114], [0.596, -0.274, -0.322], [0.211, -0.523, 0.312]];

/// Returns the exact inverse of [`YIQ_FROM_RGB`]. Lim's inverse is rounded to three decimals, which would show at high
/// rates.
fn rgb_from_yiq() -> [[f64; 3]; 3] {
    let entry = |row: usize, column: usize| YIQ_FROM_RGB[row % 3][column % 3];
    let cofactor = |row: usize, column: usize| {
        entry(row + 1, column + 1) * entry(row + 2, column + 2)
            - entry(row + 1, column + 2) * entry(row + 2, column + 1)
    };
    let determinant: f64 = (0..3).map(|column| entry(0, column) * cofactor(0, column)).sum();
    [0, 1, 2].map(|row| [0, 1, 2].map(|column| cofactor(column, row) / determinant))
}

fn mixed(planes: &[Array2<f64>], matrix: [[f64; 3]; 3]) -> Vec<Array2<f64>> {
    let all = || ndarray::Zip::from(&planes[0]).and(&planes[1]).and(&planes[2]);
    matrix.map(|[x, y, z]| all().map_collect(|a, b, c| x * a + y * b + z * c)).into()
}

pub fn to_yiq(colours: &[Array2<f64>]) -> Vec<Array2<f64>> {
    mixed(colours, YIQ_FROM_RGB)
}

pub fn to_rgb(planes: &[Array2<f64>]) -> Vec<Array2<f64>> {
    mixed(planes, rgb_from_yiq())
}

/// Returns the RMS error in red, green and blue that a unit error causes in Y (plane 0), I (1) or Q (2).
pub fn error_gain(plane: usize) -> f64 {
    (rgb_from_yiq().iter().map(|row| row[plane].powi(2)).sum::<f64>() / 3.0).sqrt()
}

/// Halves a plane's size by averaging each 2×2 block.
pub fn halved(plane: &Array2<f64>) -> Array2<f64> {
    let (height, width) = plane.dim();
    Array2::from_shape_fn((height.div_ceil(2), width.div_ceil(2)), |(y, x)| {
        plane.slice(s![2 * y..height.min(2 * y + 2), 2 * x..width.min(2 * x + 2)]).mean().unwrap_or(0.0)
    })
}

/// Enlarges a [`halved`] plane back to the given size, by bilinear interpolation.
pub fn doubled(plane: &Array2<f64>, [width, height]: [usize; 2]) -> Array2<f64> {
    let nearest_two = |index: usize, length: usize| {
        let other = if index % 2 == 1 { (index / 2 + 1).min(length - 1) } else { (index / 2).saturating_sub(1) };
        [(index / 2, 0.75), (other, 0.25)]
    };
    Array2::from_shape_fn((height, width), |(y, x)| {
        let along = |row: usize| nearest_two(x, plane.ncols()).map(|(column, weight)| weight * plane[[row, column]]);
        nearest_two(y, plane.nrows()).iter().map(|(row, weight)| weight * along(*row).iter().sum::<f64>()).sum()
    })
}
