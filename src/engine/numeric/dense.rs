//! Dense algebra on top of faer. It runs on one thread, so results do not depend on the machine's cores.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::prelude::{Reborrow, ReborrowMut, SolveLstsq};
use faer::traits::ComplexField;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use crate::engine::{Control, Result};

pub fn product<T: ComplexField>(a: MatRef<'_, T>, b: MatRef<'_, T>) -> Mat<T> {
    let mut result = Mat::zeros(a.nrows(), b.ncols());
    faer::linalg::matmul::matmul(result.as_mut(), Accum::Replace, a, b, T::one_impl(), Par::Seq);
    result
}

/// A lower triangle L with L Lᵀ equal to some positive definite matrix.
pub struct Cholesky(Mat<f64>);

impl Cholesky {
    /// Factors the lower triangle of `matrix`, panel by panel so that it can be cancelled.
    /// `None` where rounding leaves it indefinite.
    pub fn new(mut matrix: Mat<f64>, control: &Control) -> Result<Option<Self>> {
        const PANEL: usize = 128;
        let n = matrix.nrows();
        let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<f64>(PANEL, Par::Seq, Default::default()));
        for start in (0..n).step_by(PANEL) {
            control.check()?;
            let width = PANEL.min(n - start);
            let (mut corner, _, mut below, rest) = matrix.get_mut(start.., start..).split_at_mut(width, width);
            let stack = MemStack::new(&mut scratch);
            if cholesky_in_place(corner.rb_mut(), Default::default(), Par::Seq, stack, Default::default()).is_err() {
                return Ok(None);
            }
            solve_lower_triangular_in_place(corner.rb(), below.rb_mut().transpose_mut(), Par::Seq);
            let lower = BlockStructure::TriangularLower;
            let full = BlockStructure::Rectangular;
            let below = below.rb();
            triangular::matmul(rest, lower, Accum::Add, below, full, below.transpose(), full, -1.0, Par::Seq);
        }
        Ok(Some(Self(matrix)))
    }

    /// Factors `matrix` with the least ridge, from `ridge` × its diagonal upward, that makes it definite.
    pub fn with_ridge(matrix: &Mat<f64>, mut ridge: f64, control: &Control) -> Result<Option<Self>> {
        let floor = 1e-14 * super::largest((0..matrix.nrows()).map(|i| matrix[(i, i)])).max(1e-280);
        while ridge < 1.0 {
            let mut shifted = matrix.clone();
            for i in 0..matrix.nrows() {
                shifted[(i, i)] += ridge * matrix[(i, i)].max(floor);
            }
            if let Some(factor) = Self::new(shifted, control)? {
                return Ok(Some(factor));
            }
            ridge *= 30.0;
        }
        Ok(None)
    }

    pub fn zero(n: usize) -> Self {
        Self(Mat::zeros(n, n))
    }

    /// The factor of L Lᵀ + AᵀA, by a QR factorisation, which does not square A's condition number.
    /// The rows are taken in batches so that it can be cancelled.
    pub fn with_rows(self, rows: MatRef<'_, f64>, control: &Control) -> Result<Self> {
        let n = rows.ncols();
        let mut upper = Mat::from_fn(n, n, |i, j| if i <= j { self.0[(j, i)] } else { 0.0 });
        for start in (0..rows.nrows()).step_by(2048) {
            control.check()?;
            let batch = rows.subrows(start, 2048.min(rows.nrows() - start));
            upper = faer::concat![[upper], [batch]].qr().thin_R().to_owned();
        }
        Ok(Self(upper.transpose().to_owned()))
    }

    pub fn solve(&self, mut right: Vec<f64>) -> Vec<f64> {
        let n = right.len();
        let mut column = MatMut::from_column_major_slice_mut(&mut right, n, 1);
        solve_lower_triangular_in_place(self.0.as_ref(), column.rb_mut(), Par::Seq);
        solve_upper_triangular_in_place(self.0.transpose(), column, Par::Seq);
        right
    }
}

/// The x with the least ‖Ax − b‖. A ridge near rounding settles the directions that A leaves open.
pub fn least_squares(a: MatRef<'_, f64>, b: &[f64]) -> Vec<f64> {
    let (m, n) = a.shape();
    let ridge = 1e-13 * a.norm_l2().max(1e-100);
    let stacked = Mat::from_fn(m + n, n, |i, j| if i < m { a[(i, j)] } else { ridge * f64::from(i - m == j) });
    let right = Mat::from_fn(m + n, 1, |i, _| b.get(i).copied().unwrap_or(0.0));
    stacked.qr().solve_lstsq(right).col(0).iter().copied().collect()
}
