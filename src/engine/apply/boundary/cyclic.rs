//! Approximate block cyclic reduction. Alternate blocks are eliminated in parallel, which leaves a system of the same
//! form and half the size. Products are truncated to the band, as in `block_lu`.

use std::sync::Arc;

use ndarray::Array2;
use rayon::prelude::*;

use super::blocks::{BlockRow, ColumnBlocks};
use super::problem::Problem;
use crate::engine::numeric::banded::{Banded, Factors};
use crate::engine::{Control, Result};

/// An eliminated block row: the factors of its diagonal block, and the band of that block's inverse multiplied by the
/// lower and the upper block.
struct Eliminated {
    diagonal: Factors,
    lower: Banded,
    upper: Banded,
}

/// One level of the reduction. Block rows with even indices are eliminated, and those with odd indices are kept.
struct Level {
    eliminated: Vec<Arc<Eliminated>>,
    kept: Vec<Arc<BlockRow>>,
}

/// The approximate cyclic reduction of a problem.
pub struct Cyclic {
    blocks: ColumnBlocks,
    levels: Vec<Level>,
}

/// Calls `make` for each index in `0..count`, in parallel. An index for which `repeats` is true shares the value of the
/// index before it.
fn build_shared<T: Send + Sync>(
    count: usize,
    repeats: impl Fn(usize) -> bool,
    make: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<Arc<T>>> {
    let firsts: Vec<usize> = (0..count).filter(|index| *index == 0 || !repeats(*index)).collect();
    let made: Vec<Arc<T>> = firsts.par_iter().map(|index| make(*index).map(Arc::new)).collect::<Result<_>>()?;
    Ok((0..count).map(|index| made[firsts.partition_point(|first| *first <= index) - 1].clone()).collect())
}

impl Cyclic {
    pub fn new(problem: &Problem, blocks: ColumnBlocks, control: &Control) -> Result<Self> {
        let mut rows =
            build_shared(blocks.count, |block| blocks.repeats(problem, block), |block| Ok(blocks.row(problem, block)))?;
        let mut levels = Vec::new();
        while !rows.is_empty() {
            let same = |index: usize| rows.get(index).is_some_and(|row| Arc::ptr_eq(row, &rows[index - 2]));
            let eliminated = build_shared(
                rows.len().div_ceil(2),
                |i| same(2 * i),
                |i| {
                    control.check()?;
                    let diagonal = rows[2 * i].diagonal.clone().factor()?;
                    let inverse = diagonal.band_of_inverse();
                    Ok(Eliminated {
                        lower: inverse.times(&rows[2 * i].lower),
                        upper: inverse.times(&rows[2 * i].upper),
                        diagonal,
                    })
                },
            )?;
            let reduced = build_shared(
                rows.len() / 2,
                |i| (0..3).all(|near| same(2 * i + near)),
                |i| {
                    let row = &rows[2 * i + 1];
                    let left = &eliminated[i];
                    let zero = || rows[0].diagonal.zeroed();
                    let diagonal = row.diagonal.clone().add_product(-1.0, &row.lower, &left.upper);
                    let (diagonal, upper) = match eliminated.get(i + 1) {
                        Some(right) => (
                            diagonal.add_product(-1.0, &row.upper, &right.lower),
                            zero().add_product(-1.0, &row.upper, &right.upper),
                        ),
                        None => (diagonal, zero()),
                    };
                    Ok(BlockRow { lower: zero().add_product(-1.0, &row.lower, &left.lower), diagonal, upper })
                },
            )?;
            levels.push(Level { eliminated, kept: rows.iter().skip(1).step_by(2).cloned().collect() });
            rows = reduced;
        }
        Ok(Self { blocks, levels })
    }

    pub fn solve(&self, right: &Array2<f64>) -> Array2<f64> {
        self.blocks.solve_in_block_order(right, |values| {
            reduce(&self.levels, values.iter_mut().map(|block| &mut **block).collect())
        })
    }
}

/// Solves the system in place: eliminates the even blocks, solves for the odd ones recursively, and substitutes back.
fn reduce(levels: &[Level], values: Vec<&mut [f64]>) {
    let Some((level, deeper)) = levels.split_first() else { return };
    let mut even = Vec::new();
    let mut odd = Vec::new();
    for (index, block) in values.into_iter().enumerate() {
        if index % 2 == 0 { even.push(block) } else { odd.push(block) }
    }
    even.par_iter_mut().zip(&level.eliminated).for_each(|(block, eliminated)| eliminated.diagonal.solve(block));
    odd.par_iter_mut().zip(&level.kept).enumerate().for_each(|(i, (block, row))| {
        row.lower.subtract_from(block, even[i]);
        if let Some(right) = even.get(i + 1) {
            row.upper.subtract_from(block, right);
        }
    });
    reduce(deeper, odd.iter_mut().map(|block| &mut **block).collect());
    even.par_iter_mut().zip(&level.eliminated).enumerate().for_each(|(i, (block, eliminated))| {
        if let Some(left) = odd.get(i.wrapping_sub(1)) {
            eliminated.lower.subtract_from(block, left);
        }
        if let Some(right) = odd.get(i) {
            eliminated.upper.subtract_from(block, right);
        }
    });
}
