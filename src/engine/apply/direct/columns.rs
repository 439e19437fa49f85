//! Convolution by a [`Stencil`] that moves down the rows.
//!
//! Direct convolution has one column sum for each distinct column of the kernel, so a kernel that is symmetric left to
//! right needs half as many. A sum of separable passes has one for each singular vector. In both cases, rows that share
//! their weights are added first.

use faer::Mat;
use ndarray::Array2;
use pulp::Arch;

use super::stencil::{GROUP, RunStencil, Stencil};
use crate::engine::apply::operator::{Input, Operator, Rows};
use crate::engine::apply::simd::{BLOCK, whole_blocks};
use crate::engine::filter::Kernel;
use crate::engine::raster::{Sample, Tile, aligned};

/// A kernel written as weighted sums down the columns, which are then combined along the row.
#[derive(Clone)]
pub struct Columns {
    /// The weights of each column sum, from the topmost input row down.
    columns: Vec<Vec<f64>>,
    /// The terms of the output: the index of a column sum, how far to the right it is read, and its weight.
    row_terms: Vec<(usize, usize, f64)>,
    /// Whether the kernel is symmetric top to bottom, so that rows that share their weights are added first.
    folded: bool,
    size: [usize; 2],
    /// The offset from an output to the first input that it needs.
    start: [isize; 2],
}

/// Returns the kernel's real taps rotated by 180°, so that correlating with them is convolving with the kernel.
pub fn correlation(kernel: &Kernel) -> Array2<f64> {
    kernel.flipped(true, true).real_part()
}

impl Columns {
    fn new(kernel: &Kernel, columns: Vec<Vec<f64>>, row_terms: Vec<(usize, usize, f64)>) -> Self {
        let size = kernel.size();
        let taps = kernel.real_part();
        let folded =
            size[1] > 1 && (0..size[1] / 2).all(|row| nearly_equal(taps.row(row), taps.row(size[1] - 1 - row)));
        Self { columns, row_terms, folded, size, start: kernel.extent().map(|[_, greatest]| -greatest) }
    }

    /// Decomposes `kernel` exactly, with one column sum for each distinct non-zero column.
    pub fn direct(kernel: &Kernel) -> Self {
        let mut columns = Vec::<Vec<f64>>::new();
        let mut row_terms = Vec::new();
        for (shift, column) in correlation(kernel).columns().into_iter().enumerate() {
            if column.iter().any(|tap| *tap != 0.0) {
                let known = columns.iter().position(|other| nearly_equal(other, column));
                row_terms.push((known.unwrap_or(columns.len()), shift, 1.0));
                if known.is_none() {
                    columns.push(column.to_vec());
                }
            }
        }
        Self::new(kernel, columns, row_terms)
    }

    /// Approximates `kernel` by the fewest separable passes for which the absolute errors of the taps sum to at most
    /// `tolerance`. Returns `None` if the SVD fails.
    pub fn separable(kernel: &Kernel, tolerance: f64) -> Option<Self> {
        let mut remainder = correlation(kernel);
        let svd = Mat::from_fn(remainder.nrows(), remainder.ncols(), |row, column| remainder[[row, column]])
            .thin_svd()
            .ok()?;
        let mut columns = Vec::new();
        let mut row_terms = Vec::new();
        for rank in 0..svd.U().ncols() {
            if remainder.iter().map(|tap| tap.abs()).sum::<f64>() <= tolerance {
                break;
            }
            let column: Vec<f64> = svd.U().col(rank).iter().map(|u| u * svd.S()[rank]).collect();
            for ((r, c), tap) in remainder.indexed_iter_mut() {
                *tap -= column[r] * svd.V()[(c, rank)];
            }
            row_terms.extend(svd.V().col(rank).iter().enumerate().map(|(shift, v)| (rank, shift, *v)));
            columns.push(column);
        }
        Some(Self::new(kernel, columns, row_terms))
    }

    /// Returns the number of weights in a column sum, after folding.
    fn rows(&self) -> usize {
        if self.folded { self.size[1].div_ceil(2) } else { self.size[1] }
    }

    /// Returns the `[width, height]` of a tile. Tiles are wide, for long sequential reads, but the rows in use must fit
    /// the second-level cache.
    pub fn tile_size(&self) -> [usize; 2] {
        /// The number of samples assumed to fit the second-level cache. In f32 they take 256 kB.
        const CACHED_SAMPLES: usize = 64_000;
        // The other numbers are empirical. A tile is several times the kernel's size, so that its margins cost little.
        let min_width = 4 * self.size[0];
        let rows_in_use = self.size[1] + self.columns.len();
        let width = (CACHED_SAMPLES / rows_in_use).clamp(min_width, 8192.max(min_width));
        [whole_blocks(width), (8 * self.size[1]).max(128)]
    }

    /// Returns the estimated cycles per register of outputs.
    pub fn cycles(&self) -> f64 {
        /// An empirical cost, relative to one cycle for a multiply-add or a store.
        const CYCLES_PER_LOAD: f64 = 0.7;
        let multiplies = self.columns.len() * self.rows();
        let loads = self.columns.len().div_ceil(GROUP) * self.size[1];
        let row_terms_and_stores = self.row_terms.len() + self.columns.len();
        multiplies as f64 + CYCLES_PER_LOAD * loads as f64 + row_terms_and_stores as f64
    }

    pub fn operator<W: Sample>(&self, arch: Arch) -> Box<dyn Operator<W>> {
        // The middle row of a folded kernel is added to itself, so its weights are halved.
        let scale = |row: usize| if self.folded && 2 * row + 1 == self.size[1] { 0.5 } else { 1.0 };
        let scaled = |column: &Vec<f64>| (0..self.rows()).map(|row| column[row] * scale(row)).collect();
        let stencil = Stencil::new(&self.columns.iter().map(scaled).collect::<Vec<_>>(), &self.row_terms, self.folded);
        Box::new(ColumnConvolver { stencil, shape: self.clone(), arch })
    }
}

/// Returns whether two sequences of taps are equal, apart from round-off in the design.
pub fn nearly_equal<'a>(a: impl IntoIterator<Item = &'a f64>, b: impl IntoIterator<Item = &'a f64>) -> bool {
    a.into_iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-13 * a.abs())
}

struct ColumnConvolver<W> {
    shape: Columns,
    stencil: Stencil<W>,
    arch: Arch,
}

impl<W: Sample> Operator<W> for ColumnConvolver<W> {
    fn run(&self, input: &dyn Input<W>, tile: Tile, scratch: &mut Vec<W>, output: &mut Rows<W>) {
        let Columns { size: [width, height], start, .. } = &self.shape;
        let stencil = &self.stencil;
        let outputs = whole_blocks(tile.width);
        let inputs = tile.width + width - 1;
        // The extra quarter of a block keeps the rows from mapping to the same cache sets.
        let stride = whole_blocks(outputs + width - 1) + BLOCK / 4;
        let (ring, scratch) =
            aligned(scratch, height * stride + stencil.scratch_length()).split_at_mut(height * stride);
        let mut rows = Vec::with_capacity(*height);
        let corner = [tile.x as isize + start[0], tile.y as isize + start[1]];
        let needed = [outputs + whole_blocks(width - 1), tile.height + height - 1];
        // Read in place only from a padded input, whose rows are aligned to cache lines and map to different cache
        // sets.
        let in_place = input.in_place(corner[0], corner[1], needed);
        if let Some((samples, stride)) = in_place.filter(|(_, stride)| stride % BLOCK == BLOCK / 4) {
            for (row, output) in output.iter_mut().enumerate() {
                rows.clear();
                rows.extend((0..self.shape.rows()).map(|i| [row + i, row + height - 1 - i].map(|line| line * stride)));
                self.arch.dispatch(RunStencil { stencil, samples, rows: &rows, output, scratch });
            }
            return;
        }
        for read in 0..tile.height + height - 1 {
            input.read(corner[0], corner[1] + read as isize, &mut ring[read % height * stride..][..inputs]);
            let Some(row) = read.checked_sub(height - 1) else { continue };
            rows.clear();
            rows.extend((0..self.shape.rows()).map(|i| [row + i, read - i].map(|line| line % height * stride)));
            self.arch.dispatch(RunStencil { stencil, samples: ring, rows: &rows, output: output[row], scratch });
        }
    }
}
