//! The sums of the spatio-temporal constraint over small cells: Lim's W and γ (8.43).

use std::ops::{AddAssign, Mul};

use ndarray::{Array2, Axis};
use rayon::prelude::*;

use super::field::{Field, Vector, is_inside, row};
use super::warp::Level;
use crate::engine::numeric::vectorised;

/// The side of a cell in pixels.
pub const CELL: usize = 4;
/// The weights with which cells are pooled along each axis. They make a window of about 15×15 pixels.
const WINDOW: [f32; 5] = [0.4, 0.9, 1.0, 0.9, 0.4];
/// The filters have mixed repeated edge values into this many pixels at each edge.
const SPOILT_EDGE: usize = 1;
/// Fewer rows of cells than this are not worth a task.
const ROWS_IN_A_TASK: usize = 8;

/// With f the mean of the two frames and e their difference: Σfx², Σfx·fy, Σfy², Σfx·e, Σfy·e, Σe², and the number of
/// pixels. The last is padding, so that the sums fill a register.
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
    /// The entries xx, xy and yy of W.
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

    /// With γ changed so that `vector` is taken off the solution of Wv = γ.
    #[inline(always)]
    pub fn less(mut self, [x, y]: Vector) -> Self {
        let [xx, xy, yy] = self.w();
        self.0[3] -= xx * x + xy * y;
        self.0[4] -= xy * x + yy * y;
        self
    }

    /// Solves (W + `ridge`)v = γ. Along a straight edge that gives the motion across it, and in a flat area none.
    #[inline(always)]
    pub fn solution(&self, ridge: f32) -> Vector {
        /// A ridge under this share of the trace would be lost in the rounding of the determinant.
        const LEAST_RIDGE: f32 = 1e-4;
        let [xx, xy, yy] = self.w();
        let ridge = ridge + LEAST_RIDGE * (xx + yy);
        let [xx, yy] = [xx + ridge, yy + ridge];
        let [x, y] = self.gamma();
        let determinant = xx * yy - xy * xy;
        [(yy * x - xy * y) / determinant, (xx * y - xy * x) / determinant]
    }
}

/// The terms of [`Sums`] for each column, added up over the rows of one row of cells.
struct Columns([Vec<f32>; 7]);

impl Columns {
    #[inline(always)]
    fn add_row(&mut self, y: usize, warped: &Array2<f32>, later: &Level, field: &Field, scratch: &mut [Vec<f32>; 4]) {
        let size @ [width, _] = later.size();
        let inner = width - 2 * SPOILT_EDGE;
        let [fx, fy, difference, weight] = scratch.each_mut().map(|line| &mut line[..inner]);
        let both = |y: usize, x: usize| [&row(warped, y)[x..][..inner], &later.row(y)[x..][..inner]];
        let [left, middle, right] = [both(y, SPOILT_EDGE - 1), both(y, SPOILT_EDGE), both(y, SPOILT_EDGE + 1)];
        let [above, below] = [both(y - 1, SPOILT_EDGE), both(y + 1, SPOILT_EDGE)];
        let vectors = &row(&field.0, y)[SPOILT_EDGE..][..inner];
        let unspoilt = size.map(|side| side - 2 * SPOILT_EDGE);
        for (x, (weight, vector)) in weight.iter_mut().zip(vectors).enumerate() {
            *weight = if is_inside([x, y - SPOILT_EDGE], *vector, unspoilt) { 1.0 } else { 0.0 };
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
            for (sum, (a, b)) in sums[SPOILT_EDGE..].iter_mut().zip(a.iter().zip(b)) {
                *sum += a * b;
            }
        }
    }
}

/// The sums for each cell. `warped` is the earlier frame, moved along `field`. Pixels from outside it are left out.
pub fn of(warped: &Array2<f32>, later: &Level, field: &Field) -> Array2<Sums> {
    let [width, height] = later.size();
    let mut cells = Array2::<Sums>::default((height.div_ceil(CELL), width.div_ceil(CELL)));
    if width.min(height) <= 2 * SPOILT_EDGE {
        return cells;
    }
    let line = || vec![0.0; width.next_multiple_of(CELL)];
    let workspace = || (Columns(std::array::from_fn(|_| line())), std::array::from_fn(|_| line()));
    let rows = cells.axis_iter_mut(Axis(0)).into_par_iter().with_min_len(ROWS_IN_A_TASK).enumerate();
    rows.for_each_init(workspace, |(columns, scratch), (index, cells)| {
        let cells = cells.into_slice().expect("rows are contiguous");
        vectorised(
            #[inline(always)]
            || {
                columns.0.iter_mut().for_each(|sums| sums.fill(0.0));
                for y in (CELL * index).max(SPOILT_EDGE)..(CELL * (index + 1)).min(height - SPOILT_EDGE) {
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

/// Each cell's sums over the window around it. `likeness` gives a further weight, from the cell's index in the flattened
/// array and that of another.
pub fn pooled(cells: &Array2<Sums>, likeness: impl Fn(usize, usize) -> f32 + Sync) -> Array2<Sums> {
    let (height, width) = cells.dim();
    let reach = WINDOW.len() / 2;
    let along = |cells: &Array2<Sums>, is_down: bool| {
        let cells = cells.as_slice().expect("the cells are contiguous");
        Array2::from_shape_fn((height, width), |(y, x)| {
            let (place, length, stride) = if is_down { (y, height, width) } else { (x, width, 1) };
            let own = y * width + x;
            let mut sums = Sums::default();
            for (lag, weight) in WINDOW.iter().enumerate() {
                if (reach..length + reach).contains(&(place + lag)) {
                    let other = own + lag * stride - reach * stride;
                    sums += cells[other] * (weight * likeness(own, other));
                }
            }
            sums
        })
    };
    along(&along(cells, false), true)
}

/// [`pooled`] for one cell.
pub fn window(cells: &Array2<Sums>, (y, x): (usize, usize), likeness: impl Fn(usize, usize) -> f32) -> Sums {
    let width = cells.ncols();
    let around = |middle: usize, length: usize| {
        let places = (0..WINDOW.len()).map(move |lag| (middle + lag).wrapping_sub(WINDOW.len() / 2));
        places.zip(WINDOW).filter(move |(place, _)| *place < length)
    };
    let mut sums = Sums::default();
    for (row, down) in around(y, cells.nrows()) {
        for (column, across) in around(x, width) {
            sums += cells[[row, column]] * (down * across * likeness(y * width + x, row * width + column));
        }
    }
    sums
}

/// The sums over blocks with this many cells along each side.
pub fn merged(cells: &Array2<Sums>, side: usize) -> Array2<Sums> {
    let mut blocks = Array2::<Sums>::default((cells.nrows().div_ceil(side), cells.ncols().div_ceil(side)));
    for y in 0..cells.nrows() {
        for (block, cells) in blocks.row_mut(y / side).into_iter().zip(row(cells, y).chunks(side)) {
            cells.iter().for_each(|cell| *block += *cell);
        }
    }
    blocks
}
