//! Direct convolution in blocks of four rows, whose sums stay in registers. It reads the input where it lies and
//! writes the output in place, so a small kernel costs little more than a copy.

use ndarray::Array2;
use pulp::{Arch, Simd, WithSimd};

use super::columns::{alike, correlation};
use crate::engine::apply::operator::{Input, Operator, Rows};
use crate::engine::apply::simd::{BLOCK, lanes, load};
use crate::engine::filter::Kernel;
use crate::engine::raster::{Sample, Tile, aligned};

/// Output rows that share each load.
const ROWS: usize = 4;

/// Rows that are copied together where the input cannot be read in place.
const BAND: usize = 4 * ROWS;

#[derive(Clone)]
pub struct Blocked {
    /// In the order in which they meet the input. Of a folded kernel, only the left half.
    taps: Array2<f64>,
    /// The kernel is mirrored left to right, so samples that share a weight are added first.
    folded: bool,
    width: usize,
    /// From an output to the first input that it needs.
    start: [isize; 2],
}

impl Blocked {
    pub const TILE: [usize; 2] = [4096, 128];

    /// `None` for a kernel too low to fill the block, or so large that another algorithm must be cheaper.
    pub fn new(kernel: &Kernel) -> Option<Self> {
        let taps = correlation(kernel);
        let [width, height] = kernel.size();
        if height < ROWS - 1 || width.max(height) > BLOCK {
            return None;
        }
        let folded = width > 1 && (0..width / 2).all(|x| alike(taps.column(x), taps.column(width - 1 - x)));
        // The middle column of a folded kernel is paired with itself.
        let tap = |(y, x)| taps[[y, x]] * if folded && 2 * x + 1 == width { 0.5 } else { 1.0 };
        let taps = Array2::from_shape_fn((height, if folded { width.div_ceil(2) } else { width }), tap);
        Some(Self { taps, folded, width, start: kernel.extent().map(|[_, greatest]| -greatest) })
    }

    /// Cycles for a register of outputs.
    pub fn cycles(&self) -> f64 {
        self.taps.len() as f64 * if self.folded { 1.05 } else { 0.7 }
    }

    pub fn operator<W: Sample>(&self, arch: Arch) -> Box<dyn Operator<W>> {
        let (height, columns) = self.taps.dim();
        let weight = |y: usize, x, row| W::of(self.taps.get([y.wrapping_sub(row), x]).copied().unwrap_or(0.0));
        let places = ndarray::indices((height + ROWS - 1, columns)).into_iter();
        let weights = places.map(|(y, x)| std::array::from_fn(|row| weight(y, x, row))).collect();
        Box::new(BlockConvolver { weights, shape: self.clone(), arch })
    }
}

struct BlockConvolver<W> {
    shape: Blocked,
    /// For each input sample of a block, its weight in each output row.
    weights: Vec<[W; ROWS]>,
    arch: Arch,
}

impl<W: Sample> Operator<W> for BlockConvolver<W> {
    fn run(&self, input: &dyn Input<W>, tile: Tile, scratch: &mut Vec<W>, output: &mut Rows<W>) {
        let Blocked { width, start, ref taps, .. } = self.shape;
        // The ends are apart so that the middle can lie within the raster.
        let cuts =
            [0, BLOCK.min(tile.width), tile.width.saturating_sub(2 * BLOCK).max(BLOCK).min(tile.width), tile.width];
        for (index, band) in output.chunks_mut(BAND).enumerate() {
            for span in cuts.windows(2).map(|pair| pair[0]..pair[1]).filter(|span| !span.is_empty()) {
                let x = (tile.x + span.start) as isize + start[0];
                let y = (tile.y + index * BAND) as isize + start[1];
                let size = [span.len() + BLOCK + width - 1, band.len().next_multiple_of(ROWS) + taps.nrows() - 1];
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
                    self.arch.dispatch(Block { convolver: self, samples, stride, output });
                }
            }
        }
    }
}

struct Block<'a, W> {
    convolver: &'a BlockConvolver<W>,
    samples: &'a [W],
    stride: usize,
    /// Rows past the end of the tile are empty.
    output: [&'a mut [W]; ROWS],
}

impl<W: Sample> WithSimd for Block<'_, W> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match (self.convolver.shape.folded, S::REGISTER_COUNT >= 32) {
            // Three registers across would leave none spare of sixteen, and the sums would spill.
            (false, false) => self.sweep::<S, 2, false>(simd),
            (false, true) => self.sweep::<S, 4, false>(simd),
            (true, false) => self.sweep::<S, 2, true>(simd),
            (true, true) => self.sweep::<S, 4, true>(simd),
        }
    }
}

impl<W: Sample> Block<'_, W> {
    #[inline(always)]
    fn sweep<S: Simd, const WIDE: usize, const FOLDED: bool>(self, simd: S) {
        let Self { convolver: BlockConvolver { shape, weights, .. }, samples, stride, mut output } = self;
        let (height, columns) = shape.taps.dim();
        let width = shape.width;
        let step = WIDE * lanes::<W, S>();
        for x in (0..output[0].len()).step_by(step) {
            let mut sums = [[W::zero().splat(simd); WIDE]; ROWS];
            // Adds input row `y` to the output rows that it reaches.
            macro_rules! add {
                ($y:expr, $rows:expr) => {
                    let line = &samples[$y * stride + x..][..step + width - 1];
                    let pairs = line.windows(step).zip(line.windows(step).rev());
                    for ((left, right), weights) in pairs.zip(&weights[$y * columns..][..columns]) {
                        let mut values = load::<W, S, WIDE>(left, 0);
                        let others = load::<W, S, WIDE>(right, 0);
                        for v in 0..WIDE * usize::from(FOLDED) {
                            values[v] = W::sum(simd, values[v], others[v]);
                        }
                        for row in $rows {
                            let weight = weights[row].splat(simd);
                            for v in 0..WIDE {
                                sums[row][v] = W::multiply_add(simd, weight, values[v], sums[row][v]);
                            }
                        }
                    }
                };
            }
            add!(0, 0..1);
            add!(1, 0..2);
            add!(2, 0..3);
            for y in 3..height {
                add!(y, 0..4);
            }
            add!(height, 1..4);
            add!(height + 1, 2..4);
            add!(height + 2, 3..4);
            for (row, sums) in output.iter_mut().zip(sums) {
                match row.get_mut(x..x + step) {
                    Some(whole) => whole.copy_from_slice(bytemuck::cast_slice(&sums)),
                    None => store_tail(row, x, bytemuck::cast_slice(&{ sums })),
                }
            }
        }
    }
}

#[cold]
fn store_tail<W: Copy>(row: &mut [W], x: usize, values: &[W]) {
    for (to, value) in row.iter_mut().skip(x).zip(values) {
        *to = *value;
    }
}
