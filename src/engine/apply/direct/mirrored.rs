//! Direct convolution with a small kernel that is symmetric about both axes, as most designed kernels are.
//!
//! Rows that share their weights are added first, and columns that do so are added last, so only a quarter of the taps
//! are multiplied. The kernel's size is a compile-time constant, so every loop is unrolled except the one along the
//! row.

use ndarray::Array2;
use pulp::{Arch, Simd, WithSimd};

use super::columns::nearly_equal;
use crate::engine::apply::operator::{Input, Operator, Rows};
use crate::engine::apply::simd::{BLOCK, lanes, load, prefetch, store};
use crate::engine::filter::Kernel;
use crate::engine::raster::{Sample, Tile, aligned};

/// The number of outputs computed at a time along a row. Their input rows and column sums fit in the first-level cache
/// together.
const RUN: usize = 4 * BLOCK;
/// The number of inputs that a run needs, rounded up to whole blocks.
const SPAN: usize = RUN + BLOCK;
/// The most rows or columns in a quarter of the kernel. The FFT is faster for larger kernels.
const LARGEST_QUARTER: usize = 8;

/// A square kernel that is symmetric about both axes.
#[derive(Clone)]
pub struct Mirrored {
    /// The top left quarter of the kernel, including the middle row and column.
    quarter: Array2<f64>,
    /// The offset from an output to the first input that it needs.
    start: [isize; 2],
}

impl Mirrored {
    /// The `[width, height]` of a tile. The size is empirical: wide for long sequential reads, and short so that the
    /// input of a run stays in cache.
    pub const TILE: [usize; 2] = [4096, 32];

    /// Returns `None` unless the kernel is square, has an odd side from 3 to 15, and is symmetric about both axes.
    pub fn new(kernel: &Kernel) -> Option<Self> {
        let taps = kernel.real_part();
        let side = taps.nrows();
        let quarter = side.div_ceil(2);
        let is_mirrored = |line: usize| {
            nearly_equal(taps.row(line), taps.row(side - 1 - line))
                && nearly_equal(taps.column(line), taps.column(side - 1 - line))
        };
        let fits = taps.is_square() && side % 2 == 1 && (2..=LARGEST_QUARTER).contains(&quarter);
        (fits && (0..quarter).all(is_mirrored)).then(|| Self {
            quarter: taps.slice(ndarray::s![..quarter, ..quarter]).to_owned(),
            start: kernel.extent().map(|[_, greatest]| -greatest),
        })
    }

    /// Returns the estimated cycles per register of outputs.
    pub fn cycles(&self) -> f64 {
        /// Empirical costs: of each tap in the quarter, and of the additions that fold each of its rows and columns.
        const CYCLES_PER_TAP: f64 = 0.7;
        const CYCLES_PER_LINE: f64 = 1.5;
        CYCLES_PER_TAP * self.quarter.len() as f64 + CYCLES_PER_LINE * self.quarter.nrows() as f64
    }

    pub fn operator<W: Sample>(&self, arch: Arch) -> Box<dyn Operator<W>> {
        let weight = |row, column| W::of(self.quarter.get([row, column]).copied().unwrap_or(0.0));
        let weights = std::array::from_fn(|row| std::array::from_fn(|column| weight(row, column)));
        Box::new(MirrorConvolver { weights, quarter: self.quarter.nrows(), start: self.start, arch })
    }
}

struct MirrorConvolver<W> {
    weights: [[W; LARGEST_QUARTER]; LARGEST_QUARTER],
    quarter: usize,
    start: [isize; 2],
    arch: Arch,
}

impl<W: Sample> Operator<W> for MirrorConvolver<W> {
    fn run(&self, input: &dyn Input<W>, tile: Tile, scratch: &mut Vec<W>, output: &mut Rows<W>) {
        let margin = 2 * self.quarter - 2;
        let height = tile.height + margin;
        let (sums, copy) =
            aligned(scratch, (LARGEST_QUARTER + 1 + height) * SPAN).split_at_mut((LARGEST_QUARTER + 1) * SPAN);
        for first in (0..tile.width).step_by(RUN) {
            let columns = first..tile.width.min(first + RUN);
            let x = (tile.x + first) as isize + self.start[0];
            let y = tile.y as isize + self.start[1];
            let (samples, stride) = input.in_place(x, y, [SPAN, height]).unwrap_or_else(|| {
                for (y, row) in (y..).zip(copy.chunks_exact_mut(SPAN)) {
                    input.read(x, y, &mut row[..columns.len() + margin]);
                }
                (copy, SPAN)
            });
            self.arch.dispatch(Run { convolver: self, samples, stride, sums, output, columns });
        }
    }
}

/// The work on one run: up to [`RUN`] columns of a tile, down all of its rows.
struct Run<'a, 'b, W> {
    convolver: &'a MirrorConvolver<W>,
    samples: &'a [W],
    stride: usize,
    /// Scratch space: one span for each column of the quarter, and one for a row of outputs.
    sums: &'a mut [W],
    output: &'a mut Rows<'b, W>,
    columns: std::ops::Range<usize>,
}

impl<W: Sample> WithSimd for Run<'_, '_, W> {
    type Output = ();

    /// Picks the inner loop for the kernel's size. Each keeps as many sums as sixteen registers can hold.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match self.convolver.quarter {
            2 => self.rows::<S, 2, 2, 4>(simd),
            3 => self.rows::<S, 3, 3, 2>(simd),
            4 => self.rows::<S, 4, 4, 2>(simd),
            5 => self.rows::<S, 5, 5, 2>(simd),
            6 => self.rows::<S, 6, 6, 2>(simd),
            7 => self.rows::<S, 7, 4, 2>(simd),
            _ => self.rows::<S, 8, 4, 2>(simd),
        }
    }
}

impl<W: Sample> Run<'_, '_, W> {
    #[inline(always)]
    fn rows<S: Simd, const QUARTER: usize, const GROUP: usize, const WIDE: usize>(self, simd: S) {
        let Self { convolver, samples, stride, sums, output, columns } = self;
        let (sums, line) = sums.as_chunks_mut::<SPAN>().0.split_at_mut(LARGEST_QUARTER);
        let last = 2 * QUARTER - 2;
        for (y, output) in output.iter_mut().enumerate() {
            let row =
                |down: usize| -> &[W; SPAN] { samples[(y + down) * stride..].first_chunk().expect("it holds a span") };
            // Prefetch the output of the next run. The hardware cannot predict it, because the loop moves to another
            // row first.
            prefetch(output.get(columns.end..columns.end + RUN).unwrap_or_default());
            let pairs: [[&[W; SPAN]; 2]; QUARTER] = std::array::from_fn(|down| [row(down), row(last - down)]);
            for first in (0..QUARTER).step_by(GROUP) {
                let sums = sums[first..].first_chunk_mut().expect("there is room for whole groups");
                column_sums::<W, S, QUARTER, GROUP, WIDE>(
                    simd,
                    &pairs,
                    &convolver.weights,
                    first,
                    columns.len() + last,
                    sums,
                );
            }
            let sums = sums.first_chunk().expect("there is one for each column");
            match output[columns.clone()].first_chunk_mut() {
                Some(whole) => row_sums::<W, S, QUARTER>(simd, sums, RUN, whole),
                None => {
                    row_sums::<W, S, QUARTER>(
                        simd,
                        sums,
                        columns.len(),
                        line[0].first_chunk_mut().expect("a span holds a run"),
                    );
                    output[columns.clone()].copy_from_slice(&line[0][..columns.len()]);
                }
            }
        }
    }
}

/// Computes `count` weighted sums down the rows, for each of `GROUP` columns of the quarter from `first` on.
#[inline(always)]
fn column_sums<W: Sample, S: Simd, const QUARTER: usize, const GROUP: usize, const WIDE: usize>(
    simd: S,
    pairs: &[[&[W; SPAN]; 2]; QUARTER],
    weights: &[[W; LARGEST_QUARTER]; LARGEST_QUARTER],
    first: usize,
    count: usize,
    sums: &mut [[W; SPAN]; GROUP],
) {
    let step = WIDE * lanes::<W, S>();
    let first = first.min(LARGEST_QUARTER - GROUP);
    for x in (0..count.div_ceil(step).min(SPAN / step)).map(|index| index * step) {
        let mut totals = [[W::zero().splat(simd); WIDE]; GROUP];
        for (row, [upper, lower]) in pairs.iter().enumerate() {
            let mut values = load::<W, S, WIDE>(*upper, x);
            let others = load::<W, S, WIDE>(*lower, x);
            for v in 0..WIDE * usize::from(row + 1 < QUARTER) {
                values[v] = W::sum(simd, values[v], others[v]);
            }
            for column in 0..GROUP {
                let weight = weights[row][first + column].splat(simd);
                for v in 0..WIDE {
                    totals[column][v] = W::multiply_add(simd, weight, values[v], totals[column][v]);
                }
            }
        }
        for (sum, total) in sums.iter_mut().zip(&totals) {
            store::<W, S>(sum, x, total);
        }
    }
}

/// Computes `count` outputs. Each is the middle column's sum, plus every other column's sum at its two mirrored
/// positions.
#[inline(always)]
fn row_sums<W: Sample, S: Simd, const QUARTER: usize>(
    simd: S,
    sums: &[[W; SPAN]; QUARTER],
    count: usize,
    output: &mut [W; RUN],
) {
    let step = lanes::<W, S>();
    let middle = QUARTER - 1;
    for x in (0..count.div_ceil(step).min(RUN / step)).map(|index| index * step) {
        let [mut total] = load::<W, S, 1>(&sums[middle], x + middle);
        for (column, sum) in sums[..middle].iter().enumerate() {
            let [left] = load::<W, S, 1>(sum, x + column);
            let [right] = load::<W, S, 1>(sum, x + 2 * middle - column);
            total = W::sum(simd, total, W::sum(simd, left, right));
        }
        store::<W, S>(output, x, &[total]);
    }
}
