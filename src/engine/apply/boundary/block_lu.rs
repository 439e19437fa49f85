//! The approximate block LU factorisation. With T the part of a matrix within the band, and F the band of an inverse:
//!
//! ```text
//! D̃₁ = D₁,    Ẽᵢ₊₁ = T[F(D̃ᵢ) Eᵢ₊₁],    D̃ᵢ₊₁ = T[Dᵢ₊₁ − Cᵢ Ẽᵢ₊₁]
//! ```
//!
//! With constant coefficients D̃ settles after a few columns, and the rest share it.

use std::sync::Arc;

use ndarray::Array2;

use super::blocks::{BlockRow, ColumnBlocks};
use super::problem::Problem;
use crate::engine::numeric::banded::{Banded, Factors};
use crate::engine::{Control, Result};

struct FactoredRow {
    before: Banded,
    own: Factors,
    after: Banded,
}

pub struct BlockLu {
    blocks: ColumnBlocks,
    steps: Vec<Arc<FactoredRow>>,
}

impl BlockLu {
    pub fn new(problem: &Problem, blocks: ColumnBlocks, control: &Control) -> Result<Self> {
        let mut steps: Vec<Arc<FactoredRow>> = Vec::new();
        let mut last_own: Option<Banded> = None;
        let mut settled = false;
        for block in 0..blocks.count {
            if let Some(last) = steps.last().filter(|_| settled && blocks.repeats(problem, block)) {
                steps.push(last.clone());
                continue;
            }
            control.check()?;
            let BlockRow { before, mut own, after } = blocks.row(problem, block);
            if let Some(last) = steps.last() {
                own = own.add_product(-1.0, &before, &last.after);
            }
            settled = blocks.repeats(problem, block) && last_own.is_some_and(|last| last.is_near(&own));
            last_own = Some(own.clone());
            let own = own.factor()?;
            steps.push(Arc::new(FactoredRow { before, after: own.band_of_inverse().times(&after), own }));
        }
        Ok(Self { blocks, steps })
    }

    pub fn solve(&self, right: &Array2<f64>) -> Array2<f64> {
        self.blocks.solving(right, |values| {
            for (block, step) in self.steps.iter().enumerate() {
                let (earlier, later) = values.split_at_mut(block);
                if let Some(last) = earlier.last() {
                    step.before.subtract_from(later[0], last);
                }
                step.own.solve(later[0]);
            }
            for block in (1..values.len()).rev() {
                let (earlier, later) = values.split_at_mut(block);
                self.steps[block - 1].after.subtract_from(earlier[block - 1], later[0]);
            }
        })
    }
}
