//! Convolution by a [`Stencil`] that moves down the rows.
//!
//! Direct convolution has one column sum for each distinct column of the kernel, so a kernel that is mirrored left
//! to right needs half of them. A sum of separable passes has one for each singular vector. Either way, rows that
//! share their weights are added first.

use faer::Mat;
use ndarray::Array2;
use pulp::Arch;

use super::stencil::{GROUP, RunStencil, Stencil};
use crate::engine::apply::operator::{Input, Operator, Rows};
use crate::engine::apply::simd::{BLOCK, whole_blocks};
use crate::engine::filter::Kernel;
use crate::engine::raster::{Sample, Tile, aligned};

#[derive(Clone)]
pub struct Columns {
    /// The weights of each column sum, from the topmost input row down.
    columns: Vec<Vec<f64>>,
    /// A column sum, how far to the right it is read, and its weight in the output.
    spread: Vec<(usize, usize, f64)>,
    folded: bool,
    size: [usize; 2],
    /// From an output to the first input that it needs.
    start: [isize; 2],
}

/// The taps in the order in which they meet the input.
pub fn correlation(kernel: &Kernel) -> Array2<f64> {
    kernel.flipped(true, true).real_part()
}

impl Columns {
    fn new(kernel: &Kernel, columns: Vec<Vec<f64>>, spread: Vec<(usize, usize, f64)>) -> Self {
        let size = kernel.size();
        let taps = kernel.real_part();
        let folded = size[1] > 1 && (0..size[1] / 2).all(|row| alike(taps.row(row), taps.row(size[1] - 1 - row)));
        Self { columns, spread, folded, size, start: kernel.extent().map(|[_, greatest]| -greatest) }
    }

    pub fn direct(kernel: &Kernel) -> Self {
        let mut columns = Vec::<Vec<f64>>::new();
        let mut spread = Vec::new();
        for (shift, column) in correlation(kernel).columns().into_iter().enumerate() {
            if column.iter().any(|tap| *tap != 0.0) {
                let known = columns.iter().position(|other| alike(other, column));
                spread.push((known.unwrap_or(columns.len()), shift, 1.0));
                if known.is_none() {
                    columns.push(column.to_vec());
                }
            }
        }
        Self::new(kernel, columns, spread)
    }

    /// The fewest separable passes that leave out taps whose magnitudes add up to `tolerance` at most.
    pub fn separable(kernel: &Kernel, tolerance: f64) -> Option<Self> {
        let mut rest = correlation(kernel);
        let svd = Mat::from_fn(rest.nrows(), rest.ncols(), |row, column| rest[[row, column]]).thin_svd().ok()?;
        let mut columns = Vec::new();
        let mut spread = Vec::new();
        for rank in 0..svd.U().ncols() {
            if rest.iter().map(|tap| tap.abs()).sum::<f64>() <= tolerance {
                break;
            }
            let column: Vec<f64> = svd.U().col(rank).iter().map(|u| u * svd.S()[rank]).collect();
            for ((r, c), tap) in rest.indexed_iter_mut() {
                *tap -= column[r] * svd.V()[(c, rank)];
            }
            spread.extend(svd.V().col(rank).iter().enumerate().map(|(shift, v)| (rank, shift, *v)));
            columns.push(column);
        }
        Some(Self::new(kernel, columns, spread))
    }

    fn rows(&self) -> usize {
        if self.folded { self.size[1].div_ceil(2) } else { self.size[1] }
    }

    /// Wide for long runs through memory, but with the rows in hand fitting the second-level cache.
    pub fn tile_size(&self) -> [usize; 2] {
        let width = (64_000 / (self.size[1] + self.columns.len())).clamp(4 * self.size[0], 8192.max(4 * self.size[0]));
        [whole_blocks(width), (8 * self.size[1]).max(128)]
    }

    /// Cycles for a register of outputs.
    pub fn cycles(&self) -> f64 {
        let loads = self.columns.len().div_ceil(GROUP) * self.size[1];
        (self.columns.len() * self.rows()) as f64 + 0.7 * loads as f64 + (self.spread.len() + self.columns.len()) as f64
    }

    pub fn operator<W: Sample>(&self, arch: Arch) -> Box<dyn Operator<W>> {
        // The middle row of a folded kernel is paired with itself.
        let share = |row: usize| if self.folded && 2 * row + 1 == self.size[1] { 0.5 } else { 1.0 };
        let shared = |column: &Vec<f64>| (0..self.rows()).map(|row| column[row] * share(row)).collect();
        let stencil = Stencil::new(&self.columns.iter().map(shared).collect::<Vec<_>>(), &self.spread, self.folded);
        Box::new(ColumnConvolver { stencil, shape: self.clone(), arch })
    }
}

/// Equal but for the rounding of a design.
pub fn alike<'a>(a: impl IntoIterator<Item = &'a f64>, b: impl IntoIterator<Item = &'a f64>) -> bool {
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
        // The odd quarter of a block keeps rows from falling into the same cache sets.
        let stride = whole_blocks(outputs + width - 1) + BLOCK / 4;
        let (ring, scratch) =
            aligned(scratch, height * stride + stencil.scratch_length()).split_at_mut(height * stride);
        let mut rows = Vec::with_capacity(*height);
        let corner = [tile.x as isize + start[0], tile.y as isize + start[1]];
        let needed = [outputs + whole_blocks(width - 1), tile.height + height - 1];
        // Only a padded input keeps its rows on cache lines, and out of one another's sets.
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
