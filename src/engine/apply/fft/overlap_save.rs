//! Overlap-save convolution. Each block is transformed, multiplied by the response and transformed back. Its margins,
//! where the circular convolution wraps around, are discarded.
//!
//! Two real blocks share one complex transform, as its real and imaginary parts. A real filter does not mix them.

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::lane_fft::{LaneFft, Packed, complex_product};
use crate::engine::apply::operator::{Input, Margins, Operator, Rows};
use crate::engine::apply::simd::{lane_count, lanes, load, prefetch, store};
use crate::engine::apply::transpose::transpose;
use crate::engine::filter::System;
use crate::engine::raster::{Sample, Tile, aligned, zeroed_vec};

/// Rows are prefetched this far ahead, because a block's rows are too short for the hardware prefetcher. The distance
/// is empirical.
const PREFETCH_ROWS: usize = 3;
/// The largest block, in samples. Its response alone takes a gigabyte in f32.
const MAX_AREA: usize = 1 << 27;

// The cost model, in cycles with eight lanes. Its form follows the algorithm, and its numbers are empirical. They only
// rank block sizes and algorithms, so an error in them costs speed and not accuracy.
/// The cycles per point for loading, multiplying and storing, and per point and factor of two for the transforms.
const CYCLES_PER_POINT: f64 = 3.0;
const CYCLES_PER_POINT_AND_OCTAVE: f64 = 0.45;
/// Blocks of more than `CACHED_AREA` points overflow the cache, and slow down by this fraction with each doubling.
const CACHED_AREA: f64 = 3e4;
const SLOWDOWN_PER_DOUBLING: f64 = 0.14;
/// The wait for memory at the start of each row of a block.
const CYCLES_PER_ROW: f64 = 400.0;

/// The geometry of the blocks.
#[derive(Clone, Copy, Debug)]
pub struct FftBlocks {
    /// The transform's `[width, height]`.
    pub period: [usize; 2],
    margins: Margins,
}

impl FftBlocks {
    /// Returns the cheapest blocks for a raster of `size`. Sampling the response at one frequency takes
    /// `response_cycles` cycles.
    pub fn best(margins: Margins, size: [usize; 2], response_cycles: f64) -> Option<Self> {
        let lengths = |axis: usize| (4..16).map(|power| 1 << power).filter(move |n| *n > margins.total()[axis]);
        let all = lengths(0).flat_map(|x| lengths(1).map(move |y| Self { period: [x, y], margins }));
        all.filter(|blocks| blocks.area() <= MAX_AREA)
            .min_by(|a, b| a.cycles(size, response_cycles).total_cmp(&b.cycles(size, response_cycles)))
    }

    pub fn area(&self) -> usize {
        self.period[0] * self.period[1]
    }

    /// Returns the size of the part of a block that is left once its margins are discarded.
    fn kept(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.period[axis] - self.margins.total()[axis])
    }

    /// Returns the size of a tile, which is the output of two blocks side by side.
    pub fn tile_size(&self) -> [usize; 2] {
        [2 * self.kept()[0], self.kept()[1]]
    }

    /// Estimates the cycles per pixel for a raster of `size`, with eight lanes. This includes sampling the response.
    pub fn cycles(&self, size: [usize; 2], response_cycles: f64) -> f64 {
        let area = self.area() as f64;
        let tiles: usize = (0..2).map(|axis| size[axis].div_ceil(self.tile_size()[axis])).product();
        let cache_penalty = 1.0 + SLOWDOWN_PER_DOUBLING * (area / CACHED_AREA).log2().max(0.0);
        let arithmetic = CYCLES_PER_POINT + CYCLES_PER_POINT_AND_OCTAVE * area.log2();
        let per_point = arithmetic * cache_penalty + CYCLES_PER_ROW / self.period[0] as f64;
        area * (tiles as f64 * per_point + response_cycles) / (size[0] * size[1]) as f64
    }

    pub fn operator<W: Sample>(&self, system: &System, arch: Arch) -> Box<dyn Operator<W>> {
        let transforms = self.period.map(LaneFft::<W>::new);
        let lanes = lane_count::<W>(arch);
        let [xs, ys] = transforms.each_ref().map(LaneFft::frequencies);
        let mut response = zeroed_vec(2 * self.area());
        response.par_chunks_mut(2 * 64 * xs.len()).zip(ys.par_chunks(64)).for_each(|(packed, ys)| {
            for (row, gains) in system.response_on_grid(&xs, ys).outer_iter().enumerate() {
                let entries = packed[2 * lanes * xs.len() * (row / lanes) + row % lanes..].chunks_mut(2 * lanes);
                for (entry, h) in entries.zip(gains) {
                    entry[0] = W::of(h.re);
                    entry[lanes] = W::of(h.im);
                }
            }
        });
        Box::new(OverlapSave { blocks: *self, response, transforms, arch })
    }
}

struct OverlapSave<W> {
    blocks: FftBlocks,
    /// The frequency response as [`Packed`] values, with neighbouring rows of the spectrum in the lanes.
    response: Vec<W>,
    /// The transforms along x and along y.
    transforms: [LaneFft<W>; 2],
    arch: Arch,
}

impl<W: Sample> Operator<W> for OverlapSave<W> {
    fn run(&self, input: &dyn Input<W>, tile: Tile, scratch: &mut Vec<W>, output: &mut Rows<W>) {
        self.arch.dispatch(RunTile { plan: self, input, tile, scratch, output });
    }
}

struct RunTile<'a, 'b, W> {
    plan: &'a OverlapSave<W>,
    input: &'a dyn Input<W>,
    tile: Tile,
    scratch: &'a mut Vec<W>,
    output: &'a mut Rows<'b, W>,
}

impl<W: Sample> WithSimd for RunTile<'_, '_, W> {
    type Output = ();

    /// Filters one tile. The block is stored as vertical strips, each one register wide.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { plan: OverlapSave { blocks, response, transforms: [along_x, along_y], arch }, input, tile, .. } =
            self;
        let FftBlocks { period: [width, height], margins } = *blocks;
        let lanes = lanes::<W, S>();
        let [x, y] = margins.corner(tile);
        let [[left, _], [top, _]] = margins.0;
        let kept = blocks.kept()[0];
        // The extra entry keeps the strips from mapping to the same cache sets.
        let stride = height + 1;
        let strips = width / lanes;
        let (line, packed) = aligned(self.scratch, 2 * width * (1 + stride + lanes)).split_at_mut(2 * width);
        let (transposed, block) = bytemuck::cast_slice_mut::<W, Packed<W, S>>(packed).split_at_mut(width);

        let needed = [0, 1].map(|axis| tile.size()[axis] + margins.total()[axis]);
        // Scaling first keeps the sums from overflowing.
        let scale = W::of(1.0 / blocks.area() as f64).splat(simd);
        let in_place = input.in_place(x, y, [kept + width, height]);
        line.fill(W::zero());
        for row in 0..height {
            let samples = match in_place {
                Some((samples, stride)) => &samples[row * stride..],
                None if row < needed[1] => {
                    input.read(x, y + row as isize, &mut line[..needed[0]]);
                    &*line
                }
                None => {
                    line.fill(W::zero());
                    &*line
                }
            };
            if let Some((samples, stride)) = in_place.filter(|_| row + PREFETCH_ROWS < height) {
                prefetch(&samples[(row + PREFETCH_ROWS) * stride..][..kept + width]);
            }
            for strip in 0..strips {
                let [re] = load::<W, S, 1>(samples, strip * lanes);
                let [im] = load::<W, S, 1>(samples, kept + strip * lanes);
                block[strip * stride + row] = [W::product(simd, re, scale), W::product(simd, im, scale)];
            }
        }
        for strip in block.chunks_exact_mut(stride) {
            along_y.forward(simd, &mut strip[..height]);
        }
        for (group, response) in bytemuck::cast_slice::<W, Packed<W, S>>(response).chunks_exact(width).enumerate() {
            for (strip, square) in block.chunks_exact(stride).zip(transposed.chunks_exact_mut(lanes)) {
                transpose_packed::<W, S>(*arch, &strip[group * lanes..], square);
            }
            along_x.forward(simd, transposed);
            for (value, gain) in transposed.iter_mut().zip(response) {
                *value = complex_product::<W, S>(simd, *value, *gain, false);
            }
            along_x.inverse(simd, transposed);
            for (strip, square) in block.chunks_exact_mut(stride).zip(transposed.chunks_exact(lanes)) {
                transpose_packed::<W, S>(*arch, square, &mut strip[group * lanes..]);
            }
        }
        let wanted = left / lanes..(left + kept).div_ceil(lanes);
        for strip in wanted.clone() {
            along_y.inverse(simd, &mut block[strip * stride..][..height]);
        }
        for row in 0..tile.height {
            prefetch(self.output.get(row + PREFETCH_ROWS).map_or(&[], |row| row));
            for strip in wanted.clone() {
                let [re, im] = block[strip * stride + top + row];
                store::<W, S>(line, strip * lanes, &[re]);
                store::<W, S>(line, width + strip * lanes, &[im]);
            }
            for (half, part) in self.output[row].chunks_mut(kept).zip(line.chunks(width)) {
                half.copy_from_slice(&part[left..][..half.len()]);
            }
        }
    }
}

#[inline(always)]
fn transpose_packed<W: Sample, S: Simd>(arch: Arch, from: &[Packed<W, S>], to: &mut [Packed<W, S>]) {
    let n = lanes::<W, S>();
    let from: &[W] = bytemuck::cast_slice(&from[..n]);
    let to: &mut [W] = bytemuck::cast_slice_mut(&mut to[..n]);
    for part in [0, n] {
        transpose::<W, S>(arch, (&from[part..], 2 * n), (&mut to[part..], 2 * n));
    }
}
