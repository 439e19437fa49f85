//! The approximate block LU factorisation of Daniel and Willsky. Let Cᵢ, Dᵢ and Eᵢ be the blocks below, on and above
//! the diagonal. `T` truncates a matrix to the band, and `F` gives the band of its inverse. Then:
//!
//! ```text
//! D̃₁ = D₁,    Ẽᵢ₊₁ = T[F(D̃ᵢ) Eᵢ₊₁],    D̃ᵢ₊₁ = T[Dᵢ₊₁ − Cᵢ Ẽᵢ₊₁]
//! ```
//!
//! With constant coefficients, D̃ converges after a few columns, and the remaining columns share its factors.

use std::sync::Arc;

use ndarray::Array2;

use super::blocks::{BlockRow, ColumnBlocks};
use super::problem::Problem;
use crate::engine::numeric::banded::{Banded, Factors};
use crate::engine::{Control, Result};

/// One block row of the factorisation: C, the factors of D̃, and Ẽ.
struct FactoredRow {
    lower: Banded,
    diagonal: Factors,
    upper: Banded,
}

/// The approximate block LU factors of a problem.
pub struct BlockLu {
    blocks: ColumnBlocks,
    rows: Vec<Arc<FactoredRow>>,
}

impl BlockLu {
    pub fn new(problem: &Problem, blocks: ColumnBlocks, control: &Control) -> Result<Self> {
        let mut rows: Vec<Arc<FactoredRow>> = Vec::new();
        let mut last_diagonal: Option<Banded> = None;
        let mut converged = false;
        for block in 0..blocks.count {
            if let Some(last) = rows.last().filter(|_| converged && blocks.repeats(problem, block)) {
                rows.push(last.clone());
                continue;
            }
            control.check()?;
            let BlockRow { lower, mut diagonal, upper } = blocks.row(problem, block);
            if let Some(last) = rows.last() {
                diagonal = diagonal.add_product(-1.0, &lower, &last.upper);
            }
            converged = blocks.repeats(problem, block) && last_diagonal.is_some_and(|last| last.is_near(&diagonal));
            last_diagonal = Some(diagonal.clone());
            let diagonal = diagonal.factor()?;
            rows.push(Arc::new(FactoredRow { lower, upper: diagonal.band_of_inverse().times(&upper), diagonal }));
        }
        Ok(Self { blocks, rows })
    }

    /// Solves for the right-hand side `right` by forward and back substitution.
    pub fn solve(&self, right: &Array2<f64>) -> Array2<f64> {
        self.blocks.solve_in_block_order(right, |values| {
            for (block, row) in self.rows.iter().enumerate() {
                let (earlier, later) = values.split_at_mut(block);
                if let Some(last) = earlier.last() {
                    row.lower.subtract_from(later[0], last);
                }
                row.diagonal.solve(later[0]);
            }
            for block in (1..values.len()).rev() {
                let (earlier, later) = values.split_at_mut(block);
                self.rows[block - 1].upper.subtract_from(earlier[block - 1], later[0]);
            }
        })
    }
}
