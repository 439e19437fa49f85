//! Approximate block cyclic reduction. Every other block is eliminated, all at once, which leaves a system of the
//! same form and half the size. Products are cut to the band as in `block_lu`.

use std::sync::Arc;

use ndarray::Array2;
use rayon::prelude::*;

use super::blocks::{BlockRow, ColumnBlocks};
use super::problem::Problem;
use crate::engine::numeric::banded::{Banded, Factors};
use crate::engine::{Control, Result};

/// An eliminated block: its own part factored, and the band of its inverse times each neighbour's part.
struct Eliminated {
    own: Factors,
    before: Banded,
    after: Banded,
}

/// The blocks at even places go, and those at odd places stay.
struct Level {
    eliminated: Vec<Arc<Eliminated>>,
    kept: Vec<Arc<BlockRow>>,
}

pub struct Cyclic {
    blocks: ColumnBlocks,
    levels: Vec<Level>,
}

/// `make` for each of `0..count`, in parallel. An index that `repeats` shares the one before it.
fn shared<T: Send + Sync>(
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
            shared(blocks.count, |block| blocks.repeats(problem, block), |block| Ok(blocks.row(problem, block)))?;
        let mut levels = Vec::new();
        while !rows.is_empty() {
            let same = |index: usize| rows.get(index).is_some_and(|row| Arc::ptr_eq(row, &rows[index - 2]));
            let eliminated = shared(
                rows.len().div_ceil(2),
                |i| same(2 * i),
                |i| {
                    control.check()?;
                    let own = rows[2 * i].own.clone().factor()?;
                    let inverse = own.band_of_inverse();
                    Ok(Eliminated {
                        before: inverse.times(&rows[2 * i].before),
                        after: inverse.times(&rows[2 * i].after),
                        own,
                    })
                },
            )?;
            let reduced = shared(
                rows.len() / 2,
                |i| (0..3).all(|near| same(2 * i + near)),
                |i| {
                    let row = &rows[2 * i + 1];
                    let left = &eliminated[i];
                    let zero = || rows[0].own.zeroed();
                    let own = row.own.clone().add_product(-1.0, &row.before, &left.after);
                    let (own, after) = match eliminated.get(i + 1) {
                        Some(right) => (
                            own.add_product(-1.0, &row.after, &right.before),
                            zero().add_product(-1.0, &row.after, &right.after),
                        ),
                        None => (own, zero()),
                    };
                    Ok(BlockRow { before: zero().add_product(-1.0, &row.before, &left.before), own, after })
                },
            )?;
            levels.push(Level { eliminated, kept: rows.iter().skip(1).step_by(2).cloned().collect() });
            rows = reduced;
        }
        Ok(Self { blocks, levels })
    }

    pub fn solve(&self, right: &Array2<f64>) -> Array2<f64> {
        self.blocks.solving(right, |values| reduce(&self.levels, values.iter_mut().map(|block| &mut **block).collect()))
    }
}

fn reduce(levels: &[Level], values: Vec<&mut [f64]>) {
    let Some((level, deeper)) = levels.split_first() else { return };
    let mut going = Vec::new();
    let mut staying = Vec::new();
    for (index, block) in values.into_iter().enumerate() {
        if index % 2 == 0 { going.push(block) } else { staying.push(block) }
    }
    going.par_iter_mut().zip(&level.eliminated).for_each(|(block, eliminated)| eliminated.own.solve(block));
    staying.par_iter_mut().zip(&level.kept).enumerate().for_each(|(i, (block, row))| {
        row.before.subtract_from(block, going[i]);
        if let Some(right) = going.get(i + 1) {
            row.after.subtract_from(block, right);
        }
    });
    reduce(deeper, staying.iter_mut().map(|block| &mut **block).collect());
    going.par_iter_mut().zip(&level.eliminated).enumerate().for_each(|(i, (block, eliminated))| {
        if let Some(left) = staying.get(i.wrapping_sub(1)) {
            eliminated.before.subtract_from(block, left);
        }
        if let Some(right) = staying.get(i) {
            eliminated.after.subtract_from(block, right);
        }
    });
}
