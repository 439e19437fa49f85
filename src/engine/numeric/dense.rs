//! Dense linear algebra on top of faer. Work is divided into tiles of a fixed size, each on one thread, so results do
//! not depend on the number of cores.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::prelude::{Reborrow, ReborrowMut, SolveLstsq};
use faer::traits::ComplexField;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use rayon::prelude::*;

use crate::engine::{Control, Result};

pub fn product<T: ComplexField>(a: MatRef<'_, T>, b: MatRef<'_, T>) -> Mat<T> {
    let mut result = Mat::zeros(a.nrows(), b.ncols());
    faer::linalg::matmul::matmul(result.as_mut(), Accum::Replace, a, b, T::one_impl(), Par::Seq);
    result
}

/// Multiplies the matrix by `vector`. Any entries of the vector beyond the matrix's width are ignored.
pub fn times(matrix: &Mat<f64>, vector: &[f64]) -> Vec<f64> {
    let column = MatRef::from_column_major_slice(&vector[..matrix.ncols()], matrix.ncols(), 1);
    product(matrix.as_ref(), column).col_as_slice(0).to_vec()
}

pub fn as_column(values: &mut [f64]) -> MatMut<'_, f64> {
    let rows = values.len();
    MatMut::from_column_major_slice_mut(values, rows, 1)
}

/// Increases each diagonal entry by the fraction `share` of itself. An entry at the level of round-off, relative to the
/// largest, is treated as if it had that level.
pub fn add_ridge(matrix: &mut Mat<f64>, share: f64) {
    let floor = 1e-14 * super::largest((0..matrix.nrows()).map(|i| matrix[(i, i)])).max(1e-280);
    for i in 0..matrix.nrows() {
        matrix[(i, i)] += share * matrix[(i, i)].max(floor);
    }
}

/// Returns R of the factorisation A = QR.
///
/// faer skips a column that lies within 16 × rows × ε of the span of the earlier columns, which leaves R singular. In
/// that case the matrix is factored again, with extra rows that have twice that threshold on their diagonal.
fn triangular_factor(matrix: Mat<f64>) -> Mat<f64> {
    let n = matrix.ncols();
    let upper = matrix.qr().thin_R().to_owned();
    if upper[(n - 1, n - 1)] != 0.0 {
        return upper;
    }
    let share = 32.0 * (matrix.nrows() + n) as f64 * f64::EPSILON;
    let ridge = Mat::from_fn(n, n, |i, j| if i == j { share * matrix.col(j).norm_l2() } else { 0.0 });
    faer::concat![[matrix], [ridge]].qr().thin_R().to_owned()
}

/// Work is run in parallel from this many rows. With fewer, waking another thread costs more than it saves. The value
/// is empirical.
const PARALLEL_FROM: usize = 300;

/// The number of columns that a thread takes at a time. Wider strips would leave threads idle while the last strip
/// finishes.
const STRIP_WIDTH: usize = 96;

/// Runs `work` on each tile, in parallel if the matrix has enough `rows`.
pub fn for_tiles<T: Send>(rows: usize, tiles: Vec<T>, work: impl Fn(T) + Sync + Send) {
    if rows >= PARALLEL_FROM {
        tiles.into_iter().par_bridge().for_each(work);
    } else {
        for tile in tiles {
            work(tile);
        }
    }
}

/// Splits a matrix into strips of `width` columns, each with the index of its first column.
pub fn column_strips(mut matrix: MatMut<'_, f64>, width: usize) -> Vec<(usize, MatMut<'_, f64>)> {
    let mut strips = Vec::new();
    for start in (0..matrix.ncols()).step_by(width) {
        let taken = width.min(matrix.ncols());
        let (strip, rest) = matrix.split_at_col_mut(taken);
        strips.push((start, strip));
        matrix = rest;
    }
    strips
}

/// A Cholesky factor: the lower triangular L for which L Lᵀ is a given positive definite matrix.
pub struct Cholesky(Mat<f64>);

impl Cholesky {
    /// Factors `matrix` from its lower triangle, panel by panel so that the work can be cancelled. Returns `None` if
    /// the matrix is not numerically positive definite.
    pub fn new(mut matrix: Mat<f64>, control: &Control) -> Result<Option<Self>> {
        let n = matrix.nrows();
        let panel = panel_width(n);
        let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<f64>(panel, Par::Seq, Default::default()));
        for start in (0..n).step_by(panel) {
            control.check()?;
            let width = panel.min(n - start);
            let (mut corner, _, mut below, rest) = matrix.get_mut(start.., start..).split_at_mut(width, width);
            let stack = MemStack::new(&mut scratch);
            if cholesky_in_place(corner.rb_mut(), Default::default(), Par::Seq, stack, Default::default()).is_err() {
                return Ok(None);
            }
            let rows = below.nrows();
            for_tiles(rows, column_strips(below.rb_mut().transpose_mut(), STRIP_WIDTH), |(_, strip)| {
                solve_lower_triangular_in_place(corner.rb(), strip, Par::Seq);
            });
            add_outer_product(rest, -1.0, below.rb());
        }
        Ok(Some(Self(matrix)))
    }

    /// Factors `matrix` with the smallest ridge that makes it definite. The ridge starts at `ridge` times the diagonal,
    /// and grows 30-fold with each failure. Returns `None` if it reaches 1.
    pub fn with_ridge(matrix: &Mat<f64>, mut ridge: f64, control: &Control) -> Result<Option<Self>> {
        while ridge < 1.0 {
            let mut shifted = matrix.clone();
            add_ridge(&mut shifted, ridge);
            if let Some(factor) = Self::new(shifted, control)? {
                return Ok(Some(factor));
            }
            ridge *= 30.0;
        }
        Ok(None)
    }

    pub fn order(&self) -> usize {
        self.0.nrows()
    }

    pub fn into_matrix(self) -> Mat<f64> {
        self.0
    }

    /// Returns the factor of L Lᵀ + AᵀA, where A is `rows`. It uses a QR factorisation, which avoids squaring A's
    /// condition number. The rows are taken in batches, so that the work can be cancelled.
    pub fn with_rows(self, rows: MatRef<'_, f64>, control: &Control) -> Result<Self> {
        let n = rows.ncols();
        let mut upper = Mat::from_fn(n, n, |i, j| if i <= j { self.0[(j, i)] } else { 0.0 });
        for start in (0..rows.nrows()).step_by(2048) {
            control.check()?;
            let batch = rows.subrows(start, 2048.min(rows.nrows() - start));
            upper = triangular_factor(faer::concat![[upper], [batch]]);
        }
        Ok(Self(upper.transpose().to_owned()))
    }

    /// Solves L Lᵀ x = `right`.
    pub fn solve(&self, mut right: Vec<f64>) -> Vec<f64> {
        self.divide(as_column(&mut right));
        self.divide_by_transpose(as_column(&mut right));
        right
    }

    /// Replaces `columns` by L⁻¹ × `columns`, using the leading block of L that matches their length.
    pub fn divide(&self, columns: MatMut<'_, f64>) {
        let n = columns.nrows();
        solve_lower_triangular_in_place(self.0.get(..n, ..n), columns, Par::Seq);
    }

    /// Replaces `columns` by L⁻ᵀ × `columns`, using the leading block of L that matches their length.
    pub fn divide_by_transpose(&self, columns: MatMut<'_, f64>) {
        let n = columns.nrows();
        solve_upper_triangular_in_place(self.0.get(..n, ..n).transpose(), columns, Par::Seq);
    }
}

/// Adds `factor` × `panel` × `panel`ᵀ to the lower triangle of `matrix`.
pub fn add_outer_product(matrix: MatMut<'_, f64>, factor: f64, panel: MatRef<'_, f64>) {
    let n = matrix.nrows();
    for_tiles(n, column_strips(matrix, STRIP_WIDTH), |(first, strip)| {
        let width = strip.ncols();
        let (square, under) = strip.get_mut(first.., ..).split_at_row_mut(width);
        let (top, bottom) = panel.get(first.., ..).split_at_row(width);
        let full = BlockStructure::Rectangular;
        let lower = BlockStructure::TriangularLower;
        triangular::matmul(square, lower, Accum::Add, top, full, top.transpose(), full, factor, Par::Seq);
        faer::linalg::matmul::matmul(under, Accum::Add, bottom, top.transpose(), factor, Par::Seq);
    });
}

/// Returns the panel width for a Cholesky factorisation. Wider panels make the matrix products more efficient, but
/// leave more work to the single thread that factors each diagonal block. The values are empirical.
fn panel_width(order: usize) -> usize {
    if order > 1000 { 192 } else { 96 }
}

/// Returns the x that minimises ‖Ax − b‖. A ridge near round-off fixes the directions that A leaves undetermined.
pub fn least_squares(a: MatRef<'_, f64>, b: &[f64]) -> Vec<f64> {
    let (m, n) = a.shape();
    let ridge = 1e-13 * a.norm_l2().max(1e-100);
    let stacked = Mat::from_fn(m + n, n, |i, j| if i < m { a[(i, j)] } else { ridge * f64::from(i - m == j) });
    let right = Mat::from_fn(m + n, 1, |i, _| b.get(i).copied().unwrap_or(0.0));
    stacked.qr().solve_lstsq(right).col(0).iter().copied().collect()
}
