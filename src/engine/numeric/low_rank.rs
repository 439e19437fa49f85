//! A matrix as a sum of a few products of a column and a row.

use faer::Mat;
use ndarray::{Array1, Array2};

use super::largest;

/// The singular vectors of a matrix's greatest singular values, each in a column.
pub struct Spans {
    pub columns: Array2<f64>,
    pub rows: Array2<f64>,
}

impl Spans {
    /// `None` where the decomposition fails, as it does on entries that are no numbers.
    pub fn of(matrix: &Array2<f64>, rank: usize) -> Option<Self> {
        let svd = Mat::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[[row, column]]).thin_svd().ok()?;
        let rank = rank.min(svd.U().ncols());
        Some(Self {
            columns: Array2::from_shape_fn((matrix.nrows(), rank), |(i, k)| svd.U()[(i, k)]),
            rows: Array2::from_shape_fn((matrix.ncols(), rank), |(i, k)| svd.V()[(i, k)]),
        })
    }

    /// The matrices that project onto the span of the columns, and of the rows.
    pub fn projectors(&self) -> [Array2<f64>; 2] {
        [&self.columns, &self.rows].map(|vectors| vectors.dot(&vectors.t()))
    }

    /// The part of `matrix` that lies in both spans.
    pub fn part_of(&self, matrix: &Array2<f64>) -> Array2<f64> {
        let [left, right] = self.projectors();
        left.dot(matrix).dot(&right)
    }
}

/// Columns and rows whose products add up to `matrix`, but for entries under `share` of its largest, if `most` of them
/// do. They come from elimination with complete pivoting, so each row has a 1, and each pair one more 0 than the last.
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
