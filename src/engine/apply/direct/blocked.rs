//! Direct convolution in blocks of three output rows, whose sums stay in registers.
//!
//! The kernel is cut into segments, which are parts of its columns that all have the same height. That height is a
//! compile-time constant, so the loop over a segment's rows is unrolled, and each input sample is loaded once for all
//! the output rows that it contributes to.

use ndarray::Array2;
use pulp::{Arch, Simd, WithSimd};

use super::columns::{correlation, nearly_equal};
use crate::engine::apply::operator::{Input, Operator, Rows};
use crate::engine::apply::simd::{BLOCK, lanes, load, prefetch};
use crate::engine::filter::Kernel;
use crate::engine::raster::{Sample, Tile, aligned};

/// A block is `ROWS` output rows high and `WIDE` registers wide. Its twelve sums hide the latency of a fused
/// multiply-add, and with three weights and a sample they fill sixteen registers.
pub const ROWS: usize = 3;
const WIDE: usize = 4;

/// The number of output rows whose input is copied together when it cannot be read in place.
const BAND: usize = 4 * ROWS;

/// The greatest height of a segment. Each height is compiled separately, and taller segments save too few loads to
/// justify that.
const TALLEST_SEGMENT: usize = 7;
/// The least height of a segment. A shorter segment would need more loads than multiplies.
const SHORTEST_SEGMENT: usize = 3;
/// The number of input rows that a block reads with the tallest segments.
const MOST_INPUT_ROWS: usize = TALLEST_SEGMENT + ROWS - 1;

/// Only kernels with at least this many terms prefetch their input. A smaller kernel is limited by memory bandwidth,
/// and prefetching only slows it down.
const FEWEST_TERMS_TO_PREFETCH: usize = 15;

/// The cycles per tap for one register of outputs, measured on AVX2 with 3×3 to 11×11 kernels.
const CYCLES_PER_TAP: f64 = 0.5;
/// The cycles to start a segment, and the extra cycles per tap of a folded one. Both were measured in the same way.
const CYCLES_PER_SEGMENT: f64 = 0.4;
const CYCLES_PER_FOLDED_TAP: f64 = 0.25;

/// Consecutive taps from one column of the kernel.
#[derive(Clone)]
struct Segment<W> {
    /// The kernel row at which the segment starts.
    row: usize,
    column: usize,
    weights: [W; TALLEST_SEGMENT],
}

/// A kernel prepared for blocked convolution.
#[derive(Clone)]
pub struct Blocked {
    /// The segments that have a non-zero tap. A folded kernel has segments for its left half only.
    segments: Vec<Segment<f64>>,
    segment_height: usize,
    /// Whether the kernel is symmetric left to right, so that samples that share a weight are added first.
    folded: bool,
    size: [usize; 2],
    /// The offset from an output to the first input that it needs.
    start: [isize; 2],
}

/// Cuts `taps` into segments of `segment_height` rows, and leaves out those that hold only zeros. Where the height does
/// not divide the kernel's, the last segment of a column overlaps the one above it, with zeros in the shared rows.
fn segments_of(taps: &Array2<f64>, segment_height: usize) -> Vec<Segment<f64>> {
    let (height, width) = taps.dim();
    let mut segments = Vec::new();
    for first_own_row in (0..height).step_by(segment_height) {
        let row = first_own_row.min(height - segment_height);
        let own_rows = first_own_row..row + segment_height;
        for column in 0..width {
            let weight = |down: usize| if own_rows.contains(&(row + down)) { taps[[row + down, column]] } else { 0.0 };
            segments.push(Segment { row, column, weights: std::array::from_fn(weight) });
        }
    }
    segments.retain(|segment| segment.weights.iter().any(|weight| *weight != 0.0));
    segments
}

impl Blocked {
    /// The `[width, height]` of a tile. The size is empirical: wide tiles give long sequential reads, and a limited
    /// height leaves tiles for every thread.
    pub const TILE: [usize; 2] = [4096, 10 * BAND];

    /// Returns `None` if the kernel has fewer rows than the shortest segment, or is so large that another algorithm
    /// must be cheaper.
    pub fn new(kernel: &Kernel) -> Option<Self> {
        let taps = correlation(kernel);
        let size @ [width, height] = kernel.size();
        if width.max(height) > BLOCK {
            return None;
        }
        let folded = width > 1 && (0..width / 2).all(|x| nearly_equal(taps.column(x), taps.column(width - 1 - x)));
        // The middle column of a folded kernel is added to itself, so its taps are halved.
        let tap = |(y, x)| taps[[y, x]] * if folded && 2 * x + 1 == width { 0.5 } else { 1.0 };
        let taps = Array2::from_shape_fn((height, if folded { width.div_ceil(2) } else { width }), tap);
        let start = kernel.extent().map(|[_, greatest]| -greatest);
        let with_segments_of =
            |segment_height| Self { segments: segments_of(&taps, segment_height), segment_height, folded, size, start };
        let choices = (SHORTEST_SEGMENT..=TALLEST_SEGMENT.min(height)).map(with_segments_of);
        choices.min_by(|a, b| a.cycles().total_cmp(&b.cycles()))
    }

    /// Returns the estimated cycles per register of outputs.
    pub fn cycles(&self) -> f64 {
        let per_tap = CYCLES_PER_TAP + if self.folded { CYCLES_PER_FOLDED_TAP } else { 0.0 };
        self.segments.len() as f64 * (CYCLES_PER_SEGMENT + per_tap * self.segment_height as f64)
    }

    /// The number of products in each output's sum.
    pub fn terms(&self) -> usize {
        self.segments.len() * self.segment_height
    }

    pub fn operator<W: Sample>(&self, arch: Arch) -> Box<dyn Operator<W>> {
        let converted =
            |&Segment { row, column, weights }: &Segment<f64>| Segment { row, column, weights: weights.map(W::of) };
        Box::new(BlockConvolver { segments: self.segments.iter().map(converted).collect(), shape: self.clone(), arch })
    }
}

struct BlockConvolver<W> {
    shape: Blocked,
    segments: Vec<Segment<W>>,
    arch: Arch,
}

impl<W: Sample> Operator<W> for BlockConvolver<W> {
    fn run(&self, input: &dyn Input<W>, tile: Tile, scratch: &mut Vec<W>, output: &mut Rows<W>) {
        let Blocked { size: [width, height], start, .. } = self.shape;
        let size_for = |span: usize, rows: usize| [span + BLOCK + width - 1, rows.next_multiple_of(ROWS) + height - 1];
        // Unless the input is padded, the two ends of a row are computed separately, so that the middle can be read in
        // place.
        let corner = [tile.x as isize + start[0], tile.y as isize + start[1]];
        let is_padded = input.in_place(corner[0], corner[1], size_for(tile.width, tile.height)).is_some();
        let left_end = if is_padded { tile.width } else { BLOCK.min(tile.width) };
        let right_end = tile.width.saturating_sub(2 * BLOCK).max(left_end);
        let spans = [0..left_end, left_end..right_end, right_end..tile.width];
        for (index, band) in output.chunks_mut(BAND).enumerate() {
            for span in spans.iter().filter(|span| !span.is_empty()) {
                let x = corner[0] + span.start as isize;
                let y = corner[1] + (index * BAND) as isize;
                let size = size_for(span.len(), band.len());
                let (samples, stride) = input.in_place(x, y, size).unwrap_or_else(|| {
                    let copy = aligned(scratch, size[0] * size[1]);
                    for (y, row) in (y..).zip(copy.chunks_mut(size[0])) {
                        input.read(x, y, &mut row[..span.len() + width - 1]);
                    }
                    (copy, size[0])
                });
                for (block, rows) in band.chunks_mut(ROWS).enumerate() {
                    let mut rows = rows.iter_mut().map(|row| &mut row[span.clone()]);
                    let output = std::array::from_fn(|_| rows.next().unwrap_or_default());
                    let samples = &samples[block * ROWS * stride..];
                    let ahead = y + (BAND + block * ROWS + height - 1) as isize;
                    let prefetches = self.shape.terms() >= FEWEST_TERMS_TO_PREFETCH;
                    let upcoming = prefetches.then(|| std::array::from_fn(|row| input.source(x, ahead + row as isize)));
                    self.run_block(Block { convolver: self, samples, stride, output, upcoming });
                }
            }
        }
    }
}

impl<W: Sample> BlockConvolver<W> {
    fn run_block(&self, block: Block<W>) {
        macro_rules! with_height {
            ($($height:literal),*) => {
                match (self.shape.segment_height, self.shape.folded) {
                    $(($height, false) => self.arch.dispatch(Unrolled::<W, $height, false>(block)),
                    ($height, true) => self.arch.dispatch(Unrolled::<W, $height, true>(block)),)*
                    _ => unreachable!("no segment has another height"),
                }
            };
        }
        with_height!(3, 4, 5, 6, 7)
    }
}

/// The input and output of one row of blocks.
struct Block<'a, W> {
    convolver: &'a BlockConvolver<W>,
    samples: &'a [W],
    stride: usize,
    /// The output rows. Any that lie past the end of the tile are empty.
    output: [&'a mut [W]; ROWS],
    /// Input rows to prefetch, because the next band will read them.
    upcoming: Option<[&'a [W]; ROWS]>,
}

/// The inner loop, compiled for one segment height, with or without folding.
struct Unrolled<'a, W, const HEIGHT: usize, const FOLDED: bool>(Block<'a, W>);

impl<W: Sample, const HEIGHT: usize, const FOLDED: bool> WithSimd for Unrolled<'_, W, HEIGHT, FOLDED> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Block { convolver: BlockConvolver { shape, segments, .. }, samples, stride, mut output, upcoming } = self.0;
        let [width, height] = shape.size;
        let step = WIDE * lanes::<W, S>();
        // All rows get the same length, so that one bounds check covers a whole segment.
        let length = (height - HEIGHT) * stride + output[0].len().next_multiple_of(step) + width - 1;
        let mut rows = [&samples[..length]; MOST_INPUT_ROWS];
        for (y, row) in rows.iter_mut().enumerate().take(HEIGHT + ROWS - 1) {
            *row = &samples[y * stride..][..length];
        }
        for x in (0..output[0].len()).step_by(step) {
            for row in upcoming.iter().flatten() {
                prefetch(row.get(x..x + step).unwrap_or_default());
            }
            let mut sums = [[W::zero().splat(simd); WIDE]; ROWS];
            for Segment { row, column, weights } in segments {
                let left = row * stride + x + column;
                let right = if FOLDED { row * stride + x + width - 1 - column } else { left };
                // Add each input row to the output rows that it contributes to. This is a macro because the compiler
                // would not unroll so long a loop.
                macro_rules! add_rows {
                    ($($y:literal)*) => {$(if const { $y < HEIGHT + ROWS - 1 } {
                        let lines = [&rows[$y][left..left + step], &rows[$y][right..right + step]];
                        add_row::<W, S, HEIGHT, FOLDED>(simd, &mut sums, $y, lines, weights);
                    })*};
                }
                add_rows!(0 1 2 3 4 5 6 7 8);
            }
            for (row, sums) in output.iter_mut().zip(sums) {
                match row.get_mut(x..x + step) {
                    Some(whole) => whole.copy_from_slice(bytemuck::cast_slice(&sums)),
                    None => store_tail(row, x, bytemuck::cast_slice(&{ sums })),
                }
            }
        }
    }
}

/// Adds row `y` of a block's input to the sums. Its samples are `left`, plus `right` if the kernel is folded.
#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "the compiler keeps the sums in registers only with plain indices")]
fn add_row<W: Sample, S: Simd, const HEIGHT: usize, const FOLDED: bool>(
    simd: S,
    sums: &mut [[W::Lanes<S>; WIDE]; ROWS],
    y: usize,
    [left, right]: [&[W]; 2],
    weights: &[W; TALLEST_SEGMENT],
) {
    for register in 0..WIDE {
        let [mut value] = load::<W, S, 1>(left, register * lanes::<W, S>());
        if FOLDED {
            value = W::sum(simd, value, load::<W, S, 1>(right, register * lanes::<W, S>())[0]);
        }
        for row in (y + 1).saturating_sub(HEIGHT)..ROWS.min(y + 1) {
            sums[row][register] = W::multiply_add(simd, weights[y - row].splat(simd), value, sums[row][register]);
        }
    }
}

/// Stores as many of `values` as fit in `row` from column `x`.
#[cold]
fn store_tail<W: Copy>(row: &mut [W], x: usize, values: &[W]) {
    for (to, value) in row.iter_mut().skip(x).zip(values) {
        *to = *value;
    }
}
