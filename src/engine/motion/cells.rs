//! The normal equations Wv = γ of the spatio-temporal constraint, summed over small cells (Lim's equation 8.43).

use std::ops::{AddAssign, Mul};

use ndarray::{Array2, Axis};
use rayon::prelude::*;

use super::field::{Field, Vector, is_inside, row};
use super::warp::Level;
use crate::engine::numeric::vectorised;

/// The side of a cell in pixels.
pub const CELL: usize = 4;
/// The weights with which neighbouring cells are pooled along each axis. They make a window of about 15×15 pixels,
/// which is far more robust to noise than Lim's 5×5.
const WINDOW: [f32; 5] = [0.4, 0.9, 1.0, 0.9, 0.4];
/// The number of pixels left out at each edge, where the filters have mixed in repeated edge values.
const EDGE_MARGIN: usize = 1;
/// The fewest rows of cells that are worth a parallel task.
const ROWS_PER_TASK: usize = 8;

/// The constraint's sums over a region. With f the mean of the two frames, fx and fy its gradient, and e the frames'
/// difference, they are Σfx², Σfx·fy, Σfy², Σfx·e, Σfy·e, Σe² and the number of pixels. An eighth entry pads them to
/// fill a SIMD register.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sums([f32; 8]);

impl AddAssign for Sums {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        self.0 = std::array::from_fn(|index| self.0[index] + other.0[index]);
    }
}

impl Mul<f32> for Sums {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        Self(self.0.map(|sum| sum * factor))
    }
}

impl Sums {
    /// Returns the entries xx, xy and yy of the symmetric matrix W.
    pub fn w(&self) -> [f32; 3] {
        [self.0[0], self.0[1], self.0[2]]
    }

    pub fn gamma(&self) -> Vector {
        [self.0[3], self.0[4]]
    }

    pub fn pixels(&self) -> f32 {
        self.0[6]
    }

    pub fn mean_square_difference(&self) -> f32 {
        self.0[5] / self.pixels().max(1.0)
    }

    /// Returns the sums with γ changed so that the given vector is subtracted from the solution of Wv = γ.
    #[inline(always)]
    pub fn relative_to(mut self, [x, y]: Vector) -> Self {
        let [xx, xy, yy] = self.w();
        self.0[3] -= xx * x + xy * y;
        self.0[4] -= xy * x + yy * y;
        self
    }

    /// Solves (W + `ridge`·I)v = γ. On a straight edge the solution is the motion across the edge, and in a flat area
    /// it is zero.
    #[inline(always)]
    pub fn solution(&self, ridge: f32) -> Vector {
        /// The least ridge, as a fraction of W's trace. A smaller one would be lost in the `f32` round-off of the
        /// determinant.
        const LEAST_RIDGE: f32 = 1e-4;
        let [xx, xy, yy] = self.w();
        let ridge = ridge + LEAST_RIDGE * (xx + yy);
        let [xx, yy] = [xx + ridge, yy + ridge];
        let [x, y] = self.gamma();
        let determinant = xx * yy - xy * xy;
        [(yy * x - xy * y) / determinant, (xx * y - xy * x) / determinant]
    }
}

/// The terms of [`Sums`] for each column of pixels, summed over the pixel rows in one row of cells.
struct Columns([Vec<f32>; 7]);

impl Columns {
    #[inline(always)]
    fn add_row(&mut self, y: usize, warped: &Array2<f32>, later: &Level, field: &Field, scratch: &mut [Vec<f32>; 4]) {
        let size @ [width, _] = later.size();
        let inner = width - 2 * EDGE_MARGIN;
        let [fx, fy, difference, weight] = scratch.each_mut().map(|line| &mut line[..inner]);
        let both = |y: usize, x: usize| [&row(warped, y)[x..][..inner], &later.row(y)[x..][..inner]];
        let [left, middle, right] = [both(y, EDGE_MARGIN - 1), both(y, EDGE_MARGIN), both(y, EDGE_MARGIN + 1)];
        let [above, below] = [both(y - 1, EDGE_MARGIN), both(y + 1, EDGE_MARGIN)];
        let vectors = &row(&field.0, y)[EDGE_MARGIN..][..inner];
        let inner_size = size.map(|side| side - 2 * EDGE_MARGIN);
        for (x, (weight, vector)) in weight.iter_mut().zip(vectors).enumerate() {
            *weight = if is_inside([x, y - EDGE_MARGIN], *vector, inner_size) { 1.0 } else { 0.0 };
        }
        for x in 0..inner {
            fx[x] = 0.25 * weight[x] * (right[0][x] + right[1][x] - left[0][x] - left[1][x]);
            fy[x] = 0.25 * weight[x] * (below[0][x] + below[1][x] - above[0][x] - above[1][x]);
            difference[x] = weight[x] * (middle[0][x] - middle[1][x]);
        }
        let [fx, fy, difference, weight] = [&*fx, fy, difference, weight];
        let factors = [
            (fx, fx),
            (fx, fy),
            (fy, fy),
            (fx, difference),
            (fy, difference),
            (difference, difference),
            (weight, weight),
        ];
        for (sums, (a, b)) in self.0.iter_mut().zip(factors) {
            for (sum, (a, b)) in sums[EDGE_MARGIN..].iter_mut().zip(a.iter().zip(b)) {
                *sum += a * b;
            }
        }
    }
}

/// Returns the sums for each cell. `warped` is the earlier frame moved along `field`. Pixels that came from outside
/// that frame are left out.
pub fn of(warped: &Array2<f32>, later: &Level, field: &Field) -> Array2<Sums> {
    let [width, height] = later.size();
    let mut cells = Array2::<Sums>::default((height.div_ceil(CELL), width.div_ceil(CELL)));
    if width.min(height) <= 2 * EDGE_MARGIN {
        return cells;
    }
    let line = || vec![0.0; width.next_multiple_of(CELL)];
    let workspace = || (Columns(std::array::from_fn(|_| line())), std::array::from_fn(|_| line()));
    let rows = cells.axis_iter_mut(Axis(0)).into_par_iter().with_min_len(ROWS_PER_TASK).enumerate();
    rows.for_each_init(workspace, |(columns, scratch), (index, cells)| {
        let cells = cells.into_slice().expect("rows are contiguous");
        vectorised(
            #[inline(always)]
            || {
                columns.0.iter_mut().for_each(|sums| sums.fill(0.0));
                for y in (CELL * index).max(EDGE_MARGIN)..(CELL * (index + 1)).min(height - EDGE_MARGIN) {
                    columns.add_row(y, warped, later, field, scratch);
                }
                for (term, sums) in columns.0.iter().enumerate() {
                    for (cell, sums) in cells.iter_mut().zip(sums.as_chunks::<CELL>().0) {
                        cell.0[term] = sums.iter().sum();
                    }
                }
            },
        );
    });
    cells
}

/// Returns each cell's sums over the window around it. `similarity` gives each neighbour a further weight, from the
/// flat indices of the cell and of the neighbour.
pub fn pooled(cells: &Array2<Sums>, similarity: impl Fn(usize, usize) -> f32 + Sync) -> Array2<Sums> {
    let (height, width) = cells.dim();
    let radius = WINDOW.len() / 2;
    let along = |cells: &Array2<Sums>, is_down: bool| {
        let cells = cells.as_slice().expect("the cells are contiguous");
        Array2::from_shape_fn((height, width), |(y, x)| {
            let (place, length, stride) = if is_down { (y, height, width) } else { (x, width, 1) };
            let own = y * width + x;
            let mut sums = Sums::default();
            for (lag, weight) in WINDOW.iter().enumerate() {
                if (radius..length + radius).contains(&(place + lag)) {
                    let other = own + lag * stride - radius * stride;
                    sums += cells[other] * (weight * similarity(own, other));
                }
            }
            sums
        })
    };
    along(&along(cells, false), true)
}

/// Returns the sums over one cell's window. Unlike [`pooled`], which works along one axis at a time, it compares every
/// neighbour directly with that cell.
pub fn window(cells: &Array2<Sums>, (y, x): (usize, usize), similarity: impl Fn(usize, usize) -> f32) -> Sums {
    let width = cells.ncols();
    let around = |middle: usize, length: usize| {
        let places = (0..WINDOW.len()).map(move |lag| (middle + lag).wrapping_sub(WINDOW.len() / 2));
        places.zip(WINDOW).filter(move |(place, _)| *place < length)
    };
    let mut sums = Sums::default();
    for (row, down) in around(y, cells.nrows()) {
        for (column, across) in around(x, width) {
            sums += cells[[row, column]] * (down * across * similarity(y * width + x, row * width + column));
        }
    }
    sums
}

/// Returns the sums over blocks of `side`×`side` cells.
pub fn merged(cells: &Array2<Sums>, side: usize) -> Array2<Sums> {
    let mut blocks = Array2::<Sums>::default((cells.nrows().div_ceil(side), cells.ncols().div_ceil(side)));
    for y in 0..cells.nrows() {
        for (block, cells) in blocks.row_mut(y / side).into_iter().zip(row(cells, y).chunks(side)) {
            cells.iter().for_each(|cell| *block += *cell);
        }
    }
    blocks
}
