//! The equations in block-tridiagonal form. A block is one column of the image. A filter of order n along x has n
//! columns to a block, interleaved so that the blocks stay banded.

use ndarray::Array2;

use super::problem::Problem;
use crate::engine::numeric::banded::Banded;

/// One row of the block-tridiagonal matrix: the blocks below, on and above the diagonal.
#[derive(Clone)]
pub struct BlockRow {
    pub lower: Banded,
    pub diagonal: Banded,
    pub upper: Banded,
}

/// How the image's columns are grouped into blocks.
#[derive(Clone, Copy)]
pub struct ColumnBlocks {
    pub count: usize,
    /// The number of unknowns in one block.
    pub length: usize,
    /// The number of image columns in one block.
    columns: usize,
    /// The number of diagonals that each block keeps on either side of its main diagonal.
    half_bandwidth: usize,
}

impl ColumnBlocks {
    pub fn new(problem: &Problem, bandwidth: usize) -> Self {
        let [order_x, order_y] = problem.reach();
        let (height, width) = problem.shape;
        let columns = order_x.max(1);
        Self {
            count: width.div_ceil(columns),
            length: height * columns,
            columns,
            half_bandwidth: (bandwidth.max(order_y).min(height) + 1) * columns - 1,
        }
    }

    /// Returns whether a block has the same equations as the block before it. In a uniform problem, only the outermost
    /// blocks are affected by the image's left and right edges.
    pub fn repeats(&self, problem: &Problem, block: usize) -> bool {
        problem.is_uniform() && block >= 2 && block + 2 < self.count
    }

    /// Estimates the memory for the factors, in bytes, if no two blocks share them. It allows five band matrices of f64
    /// per block, which is 40 bytes per entry of the band.
    pub fn bytes(&self) -> f64 {
        (self.count * self.length) as f64 * (2 * self.half_bandwidth + 1) as f64 * 40.0
    }

    /// Builds the row of the block matrix for `block`.
    pub fn row(&self, problem: &Problem, block: usize) -> BlockRow {
        let mut parts = [0; 3].map(|_| Banded::zeros(self.length, self.half_bandwidth));
        for unknown in 0..self.length {
            problem.row([unknown / self.columns, block * self.columns + unknown % self.columns], |[y, x], weight| {
                parts[x / self.columns + 1 - block][[unknown, y * self.columns + x % self.columns]] += weight;
            });
        }
        let [lower, diagonal, upper] = parts;
        BlockRow { lower, diagonal, upper }
    }

    /// Copies `image` into block order, runs `solve` on the blocks in place, and returns them as an image.
    pub fn solve_in_block_order(&self, image: &Array2<f64>, solve: impl FnOnce(&mut [&mut [f64]])) -> Array2<f64> {
        const ROWS_PER_COPY: usize = 16;
        let (height, width) = image.dim();
        let mut output = Array2::zeros(image.dim());
        let place = |y: usize, x: usize| x / self.columns * self.length + y * self.columns + x % self.columns;
        // Copy a few rows at a time, so that both layouts are accessed in whole cache lines.
        let pixels = |each: &mut dyn FnMut(std::ops::Range<usize>, usize)| {
            for top in (0..height).step_by(ROWS_PER_COPY) {
                for x in 0..width {
                    each(top..height.min(top + ROWS_PER_COPY), x);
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
