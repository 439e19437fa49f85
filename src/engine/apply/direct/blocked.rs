//! Direct convolution in blocks of four output rows, whose sums stay in registers.
//!
//! The kernel is cut into segments: parts of its columns that all have the same height. The compiler knows that height,
//! so a segment's weights stay in registers too, and each input sample is loaded once for all the rows that it reaches.

use ndarray::Array2;
use pulp::{Arch, Simd, WithSimd};

use super::columns::{alike, correlation};
use crate::engine::apply::operator::{Input, Operator, Rows};
use crate::engine::apply::simd::{BLOCK, lanes, load, prefetch};
use crate::engine::filter::Kernel;
use crate::engine::raster::{Sample, Tile, aligned};

/// Output rows that share each load.
const ROWS: usize = 4;

/// Rows that are copied together where the input cannot be read in place.
const BAND: usize = 4 * ROWS;

/// The weights of a taller segment would not fit in sixteen registers beside the sums.
const TALLEST_SEGMENT: usize = 7;
/// A lower segment would need more loads than multiplies.
const LOWEST_SEGMENT: usize = 3;
/// The input rows that a block of the tallest segments reads.
const MOST_INPUT_ROWS: usize = TALLEST_SEGMENT + ROWS - 1;

/// A smaller kernel waits for memory anyway, and prefetching only slows it.
const FEWEST_TERMS_TO_PREFETCH: usize = 15;

/// Cycles for one tap and one register of outputs, measured on AVX2 with 3×3 to 11×11 kernels.
const CYCLES_PER_TAP: f64 = 0.55;
/// Cycles to start a segment, and the extra cycles for each tap of a folded one. They were measured in the same way.
const CYCLES_PER_SEGMENT: f64 = 0.5;
const CYCLES_PER_FOLDED_TAP: f64 = 0.25;

#[derive(Clone)]
struct Segment<W> {
    /// The first row and the column of the kernel that it covers.
    row: usize,
    column: usize,
    weights: [W; TALLEST_SEGMENT],
}

#[derive(Clone)]
pub struct Blocked {
    /// A folded kernel has segments for its left half only.
    segments: Vec<Segment<f64>>,
    segment_height: usize,
    /// The kernel is mirrored left to right, so samples that share a weight are added first.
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
    pub const TILE: [usize; 2] = [4096, 128];

    /// Returns `None` if the kernel is lower than a segment, or so large that another algorithm must be cheaper.
    pub fn new(kernel: &Kernel) -> Option<Self> {
        let taps = correlation(kernel);
        let size @ [width, height] = kernel.size();
        if width.max(height) > BLOCK {
            return None;
        }
        let folded = width > 1 && (0..width / 2).all(|x| alike(taps.column(x), taps.column(width - 1 - x)));
        // The middle column of a folded kernel is paired with itself.
        let tap = |(y, x)| taps[[y, x]] * if folded && 2 * x + 1 == width { 0.5 } else { 1.0 };
        let taps = Array2::from_shape_fn((height, if folded { width.div_ceil(2) } else { width }), tap);
        let start = kernel.extent().map(|[_, greatest]| -greatest);
        let with_segments_of =
            |segment_height| Self { segments: segments_of(&taps, segment_height), segment_height, folded, size, start };
        let choices = (LOWEST_SEGMENT..=TALLEST_SEGMENT.min(height)).map(with_segments_of);
        choices.min_by(|a, b| a.cycles().total_cmp(&b.cycles()))
    }

    /// Cycles for a register of outputs.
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
        // The two ends of a row are done separately, so that the middle can be read in place.
        let left_end = BLOCK.min(tile.width);
        let right_end = tile.width.saturating_sub(2 * BLOCK).max(left_end);
        let spans = [0..left_end, left_end..right_end, right_end..tile.width];
        for (index, band) in output.chunks_mut(BAND).enumerate() {
            for span in spans.iter().filter(|span| !span.is_empty()) {
                let x = (tile.x + span.start) as isize + start[0];
                let y = (tile.y + index * BAND) as isize + start[1];
                let size = [span.len() + BLOCK + width - 1, band.len().next_multiple_of(ROWS) + height - 1];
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

struct Block<'a, W> {
    convolver: &'a BlockConvolver<W>,
    samples: &'a [W],
    stride: usize,
    /// Rows past the end of the tile are empty.
    output: [&'a mut [W]; ROWS],
    /// Input rows that the next band will read.
    upcoming: Option<[&'a [W]; ROWS]>,
}

struct Unrolled<'a, W, const HEIGHT: usize, const FOLDED: bool>(Block<'a, W>);

impl<W: Sample, const HEIGHT: usize, const FOLDED: bool> WithSimd for Unrolled<'_, W, HEIGHT, FOLDED> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if const { S::REGISTER_COUNT >= 32 } { self.run::<S, 4>(simd) } else { self.run::<S, 2>(simd) }
    }
}

impl<W: Sample, const HEIGHT: usize, const FOLDED: bool> Unrolled<'_, W, HEIGHT, FOLDED> {
    /// Each step makes `WIDE` registers of each output row.
    #[inline(always)]
    fn run<S: Simd, const WIDE: usize>(self, simd: S) {
        let Block { convolver: BlockConvolver { shape, segments, .. }, samples, stride, mut output, upcoming } = self.0;
        let [width, height] = shape.size;
        let step = WIDE * lanes::<W, S>();
        // All rows get the same length, so that one check of the bounds serves for a whole segment.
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
                let right = row * stride + x + width - 1 - column;
                // Adds an input row to the output rows that it reaches. The compiler would not unroll a loop this long.
                macro_rules! add_rows {
                    ($($y:literal)*) => {$(if const { $y < HEIGHT + ROWS - 1 } {
                        let values = pair_sums::<W, S, WIDE, FOLDED>(simd, rows[$y], left, right);
                        add_row::<W, S, WIDE, HEIGHT>(simd, &mut sums, $y, values, weights);
                    })*};
                }
                add_rows!(0 1 2 3 4 5 6 7 8 9);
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

/// The samples at `left`, plus those at `right` if the kernel is folded.
#[inline(always)]
fn pair_sums<W: Sample, S: Simd, const WIDE: usize, const FOLDED: bool>(
    simd: S,
    row: &[W],
    left: usize,
    right: usize,
) -> [W::Lanes<S>; WIDE] {
    let mut values = load::<W, S, WIDE>(row, left);
    if FOLDED {
        let others = load::<W, S, WIDE>(row, right);
        for v in 0..WIDE {
            values[v] = W::sum(simd, values[v], others[v]);
        }
    }
    values
}

#[inline(always)]
fn add_row<W: Sample, S: Simd, const WIDE: usize, const HEIGHT: usize>(
    simd: S,
    sums: &mut [[W::Lanes<S>; WIDE]; ROWS],
    y: usize,
    values: [W::Lanes<S>; WIDE],
    weights: &[W; TALLEST_SEGMENT],
) {
    for row in (y + 1).saturating_sub(HEIGHT)..ROWS.min(y + 1) {
        let weight = weights[y - row].splat(simd);
        for v in 0..WIDE {
            sums[row][v] = W::multiply_add(simd, weight, values[v], sums[row][v]);
        }
    }
}

#[cold]
fn store_tail<W: Copy>(row: &mut [W], x: usize, values: &[W]) {
    for (to, value) in row.iter_mut().skip(x).zip(values) {
        *to = *value;
    }
}
