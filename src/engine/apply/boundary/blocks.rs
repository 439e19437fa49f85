//! The equations in block-tridiagonal form. A block is one column of the image. A filter of order n along x has n
//! columns to a block, interleaved so that the blocks stay banded.

use ndarray::Array2;

use super::problem::Problem;
use crate::engine::numeric::banded::Banded;

/// How a block's equations weigh the block before it, itself, and the block after.
#[derive(Clone)]
pub struct BlockRow {
    pub before: Banded,
    pub own: Banded,
    pub after: Banded,
}

#[derive(Clone, Copy)]
pub struct ColumnBlocks {
    pub count: usize,
    /// Unknowns in one block.
    pub length: usize,
    columns: usize,
    reach: usize,
}

impl ColumnBlocks {
    pub fn new(problem: &Problem, bandwidth: usize) -> Self {
        let [across, down] = problem.reach();
        let (height, width) = problem.shape;
        let columns = across.max(1);
        Self {
            count: width.div_ceil(columns),
            length: height * columns,
            columns,
            reach: (bandwidth.max(down).min(height) + 1) * columns - 1,
        }
    }

    /// Whether a block's equations are those of the block before it. Only the outermost feel the image's sides.
    pub fn repeats(&self, problem: &Problem, block: usize) -> bool {
        problem.is_uniform() && block >= 2 && block + 2 < self.count
    }

    /// The bytes that the factors take if no two blocks are alike.
    pub fn bytes(&self) -> f64 {
        (self.count * self.length) as f64 * (2 * self.reach + 1) as f64 * 40.0
    }

    pub fn row(&self, problem: &Problem, block: usize) -> BlockRow {
        let mut parts = [0; 3].map(|_| Banded::zeros(self.length, self.reach));
        for unknown in 0..self.length {
            problem.row([unknown / self.columns, block * self.columns + unknown % self.columns], |[y, x], weight| {
                parts[x / self.columns + 1 - block][[unknown, y * self.columns + x % self.columns]] += weight;
            });
        }
        let [before, own, after] = parts;
        BlockRow { before, own, after }
    }

    /// Runs `solve` on the image, laid out block after block.
    pub fn solving(&self, image: &Array2<f64>, solve: impl FnOnce(&mut [&mut [f64]])) -> Array2<f64> {
        const BAND: usize = 16;
        let (height, width) = image.dim();
        let mut output = Array2::zeros(image.dim());
        let place = |y: usize, x: usize| x / self.columns * self.length + y * self.columns + x % self.columns;
        // A band of rows at a time, so that both layouts are walked a cache line at a time.
        let pixels = |each: &mut dyn FnMut(std::ops::Range<usize>, usize)| {
            for top in (0..height).step_by(BAND) {
                for x in 0..width {
                    each(top..height.min(top + BAND), x);
                }
            }
        };
        let mut values = vec![0.0; self.count * self.length];
        pixels(&mut |rows, x| {
            for y in rows {
                values[place(y, x)] = image[[y, x]];
            }
        });
        solve(&mut values.chunks_mut(self.length).collect::<Vec<_>>());
        pixels(&mut |rows, x| {
            for y in rows {
                output[[y, x]] = values[place(y, x)];
            }
        });
        output
    }
}
