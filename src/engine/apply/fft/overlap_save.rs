//! Overlap-save: each block is transformed, multiplied by the response and transformed back, and its margins,
//! where the transform wraps around, are thrown away.
//!
//! Two real blocks share one complex transform, as its real and imaginary parts. A real filter keeps them apart.

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::lane_fft::{LaneFft, Packed, times};
use crate::engine::apply::operator::{Input, Margins, Operator, Rows};
use crate::engine::apply::simd::{lane_count, lanes, load, prefetch, store};
use crate::engine::apply::transpose::transpose;
use crate::engine::filter::System;
use crate::engine::raster::{Sample, Tile, aligned, zeroed_vec};

/// The rows of a block are too short for the processor to foresee, so they are fetched this many ahead.
const AHEAD: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct FftBlocks {
    /// `[width, height]` of the transform.
    pub period: [usize; 2],
    margins: Margins,
}

impl FftBlocks {
    /// The cheapest blocks for a raster of `size`. A point of the response takes `sampling` cycles.
    pub fn best(margins: Margins, size: [usize; 2], sampling: f64) -> Option<Self> {
        let lengths = |axis: usize| (4..16).map(|power| 1 << power).filter(move |n| *n > margins.total()[axis]);
        let all = lengths(0).flat_map(|x| lengths(1).map(move |y| Self { period: [x, y], margins }));
        all.filter(|blocks| blocks.area() <= 1 << 27)
            .min_by(|a, b| a.cycles(size, sampling).total_cmp(&b.cycles(size, sampling)))
    }

    pub fn area(&self) -> usize {
        self.period[0] * self.period[1]
    }

    fn kept(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.period[axis] - self.margins.total()[axis])
    }

    pub fn tile_size(&self) -> [usize; 2] {
        [2 * self.kept()[0], self.kept()[1]]
    }

    /// Cycles for a pixel of a raster of `size` with eight lanes, the sampling of the response included.
    pub fn cycles(&self, size: [usize; 2], sampling: f64) -> f64 {
        let area = self.area() as f64;
        let tiles: usize = (0..2).map(|axis| size[axis].div_ceil(self.tile_size()[axis])).product();
        let beyond_cache = 1.0 + 0.14 * (area / 3e4).log2().max(0.0);
        // Each row of a block starts with a wait for memory.
        let point = (3.0 + 0.45 * area.log2()) * beyond_cache + 400.0 / self.period[0] as f64;
        area * (tiles as f64 * point + sampling) / (size[0] * size[1]) as f64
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
    /// [`Packed`], with neighbouring rows of the spectrum in the lanes.
    response: Vec<W>,
    /// Along x and along y.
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

    /// The block is kept as strips, each one register wide.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { plan: OverlapSave { blocks, response, transforms: [along_x, along_y], arch }, input, tile, .. } =
            self;
        let FftBlocks { period: [width, height], margins } = *blocks;
        let lanes = lanes::<W, S>();
        let [x, y] = margins.corner(tile);
        let [[left, _], [top, _]] = margins.0;
        let kept = blocks.kept()[0];
        // The spare entry keeps the strips out of one another's cache sets.
        let stride = height + 1;
        let strips = width / lanes;
        let (line, packed) = aligned(self.scratch, 2 * width * (1 + stride + lanes)).split_at_mut(2 * width);
        let (turned, block) = bytemuck::cast_slice_mut::<W, Packed<W, S>>(packed).split_at_mut(width);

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
            if let Some((samples, stride)) = in_place.filter(|_| row + AHEAD < height) {
                prefetch(&samples[(row + AHEAD) * stride..][..kept + width]);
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
            for (strip, square) in block.chunks_exact(stride).zip(turned.chunks_exact_mut(lanes)) {
                transpose_packed::<W, S>(*arch, &strip[group * lanes..], square);
            }
            along_x.forward(simd, turned);
            for (value, gain) in turned.iter_mut().zip(response) {
                *value = times::<W, S>(simd, *value, *gain, false);
            }
            along_x.inverse(simd, turned);
            for (strip, square) in block.chunks_exact_mut(stride).zip(turned.chunks_exact(lanes)) {
                transpose_packed::<W, S>(*arch, square, &mut strip[group * lanes..]);
            }
        }
        let wanted = left / lanes..(left + kept).div_ceil(lanes);
        for strip in wanted.clone() {
            along_y.inverse(simd, &mut block[strip * stride..][..height]);
        }
        for row in 0..tile.height {
            prefetch(self.output.get(row + AHEAD).map_or(&[], |row| row));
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
