//! Low-rank forms of a matrix: sums of a few outer products of a column and a row.

use faer::Mat;
use ndarray::{Array1, Array2};

use super::largest;

/// The left and right singular vectors for a matrix's largest singular values, with each vector in a column.
pub struct Spans {
    pub columns: Array2<f64>,
    pub rows: Array2<f64>,
}

impl Spans {
    /// Computes the first `rank` singular vectors. Returns `None` if the decomposition fails, as it does on NaN.
    pub fn of(matrix: &Array2<f64>, rank: usize) -> Option<Self> {
        let svd = Mat::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[[row, column]]).thin_svd().ok()?;
        let rank = rank.min(svd.U().ncols());
        Some(Self {
            columns: Array2::from_shape_fn((matrix.nrows(), rank), |(i, k)| svd.U()[(i, k)]),
            rows: Array2::from_shape_fn((matrix.ncols(), rank), |(i, k)| svd.V()[(i, k)]),
        })
    }

    /// Returns the matrices that project onto the column span and onto the row span.
    pub fn projectors(&self) -> [Array2<f64>; 2] {
        [&self.columns, &self.rows].map(|vectors| vectors.dot(&vectors.t()))
    }

    /// Projects `matrix` onto both spans.
    pub fn part_of(&self, matrix: &Array2<f64>) -> Array2<f64> {
        let [left, right] = self.projectors();
        left.dot(matrix).dot(&right)
    }
}

/// Factors `matrix` into at most `most` column and row pairs whose outer products add up to it, ignoring residual
/// entries under `share` of its largest. Returns `None` if more pairs are needed.
///
/// This is cross approximation, or elimination with complete pivoting. Each row therefore contains a 1, and each pair
/// has one more zero than the pair before.
pub fn crosses(matrix: &Array2<f64>, share: f64, most: usize) -> Option<Vec<[Array1<f64>; 2]>> {
    let negligible = share * largest(matrix.iter().map(|entry| entry.abs()));
    let mut rest = matrix.clone();
    let mut crosses = Vec::new();
    loop {
        rest.mapv_inplace(|entry| if entry.abs() <= negligible { 0.0 } else { entry });
        let ((row, column), &pivot) = rest.indexed_iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        if pivot == 0.0 {
            return Some(crosses);
        }
        if crosses.len() == most {
            return None;
        }
        let down = rest.column(column).to_owned();
        let across = &rest.row(row) / pivot;
        for (mut line, factor) in rest.outer_iter_mut().zip(&down) {
            line.scaled_add(-factor, &across);
        }
        crosses.push([down, across]);
    }
}
