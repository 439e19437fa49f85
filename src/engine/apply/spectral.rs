//! Overlap-save: each block is transformed, multiplied by the response and transformed back, and its margins,
//! where the transform wraps around, are thrown away.
//!
//! Two real blocks share one complex transform, as its real and imaginary parts. A real filter keeps them apart.

use std::sync::Arc;

use num_complex::Complex;
use rustfft::{Fft, FftPlanner};

use super::operator::{Emit, Input, Margins, Operator};
use crate::engine::filter::System;
use crate::engine::numeric::fft::frequencies;
use crate::engine::raster::{Sample, Tile, aligned};

/// Columns transformed together: two cache lines of each row.
const BATCH: usize = 16;

#[derive(Clone, Copy, Debug)]
pub struct Blocks {
    /// `[width, height]` of the transform.
    pub period: [usize; 2],
    pub margins: Margins,
    /// The transform is one period of the extended input, so every output needs all of it.
    pub whole_period: bool,
}

impl Blocks {
    /// The cheapest blocks for a raster of `size`.
    pub fn best(margins: Margins, size: [usize; 2]) -> Option<Self> {
        let lengths = |axis: usize| {
            let (margin, most) = (margins.total()[axis], margins.total()[axis] + size[axis]);
            let smooth = (4..15).flat_map(|power| [2 << power, 3 << power]);
            smooth.filter(move |length| *length > margin && *length <= (2 * most).max(32))
        };
        let all =
            lengths(0).flat_map(|x| lengths(1).map(move |y| Self { period: [x, y], margins, whole_period: false }));
        all.filter(Self::fits_in_memory).min_by(|a, b| a.cycles(size).total_cmp(&b.cycles(size)))
    }

    pub fn fits_in_memory(&self) -> bool {
        self.period[0] * self.period[1] <= 1 << 27
    }

    fn kept(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.period[axis] - self.margins.total()[axis])
    }

    pub fn tile_size(&self) -> [usize; 2] {
        [2 * self.kept()[0], self.kept()[1]]
    }

    /// Cycles for a pixel of a raster of `size`, the sampling of the response included.
    pub fn cycles(&self, size: [usize; 2]) -> f64 {
        let area = (self.period[0] * self.period[1]) as f64;
        let tiles: usize = (0..2).map(|axis| size[axis].div_ceil(self.tile_size()[axis])).product();
        let beyond_cache = 1.0 + 0.12 * (area / 1e5).log2().max(0.0);
        let awkward = if self.period.iter().all(|length| length >> length.trailing_zeros() <= 3) { 1.0 } else { 2.0 };
        area * (tiles as f64 * (9.0 + 0.9 * area.log2()) * beyond_cache * awkward + 150.0) / (size[0] * size[1]) as f64
    }

    pub fn operator<W: Sample>(&self, system: &System) -> Box<dyn Operator<W>> {
        let [xs, ys] = self.period.map(frequencies);
        let scale = 1.0 / (xs.len() * ys.len()) as f64;
        let mut response = Vec::with_capacity(xs.len() * ys.len());
        for xs in xs.chunks(256) {
            let part = system.response_on_grid(xs, &ys);
            response.extend(part.t().iter().map(|h| Complex::new(W::of(h.re * scale), W::of(h.im * scale))));
        }
        let mut planner = FftPlanner::new();
        let transforms = self.period.map(|length| [planner.plan_fft_forward(length), planner.plan_fft_inverse(length)]);
        Box::new(OverlapSave { blocks: *self, response, transforms })
    }
}

struct OverlapSave<W> {
    blocks: Blocks,
    /// Column by column.
    response: Vec<Complex<W>>,
    /// Forward and inverse, along x and along y.
    transforms: [[Arc<dyn Fft<W>>; 2]; 2],
}

impl<W: Sample> Operator<W> for OverlapSave<W> {
    fn run(&self, input: &dyn Input<W>, tile: Tile, scratch: &mut Vec<W>, emit: &mut Emit<W>) {
        let Blocks { period: [width, height], margins, whole_period } = self.blocks;
        let ([x, y], [[left, _], [top, _]], kept) = (margins.corner(tile), margins.0, self.blocks.kept()[0]);
        let [[forward_x, inverse_x], [forward_y, inverse_y]] = &self.transforms;
        let spare = self.transforms.iter().flatten().map(|fft| fft.get_inplace_scratch_len()).max().unwrap_or(0);
        // The extra cache line keeps the rows of a column out of one another's cache sets.
        let stride = width.next_multiple_of(8) + 8;
        let complex_length = (height * (stride + BATCH) + spare).next_multiple_of(8);
        let (complex, line) = aligned(scratch, 2 * complex_length + kept + width).split_at_mut(2 * complex_length);
        let (block, rest) = bytemuck::cast_slice_mut::<W, Complex<W>>(complex).split_at_mut(height * stride);
        let (columns, spare) = rest.split_at_mut(height * BATCH);
        let needed =
            if whole_period { [width, height] } else { [0, 1].map(|axis| tile.size()[axis] + margins.total()[axis]) };
        line.fill(W::zero());
        for (index, row) in block.chunks_mut(stride).enumerate() {
            if index >= needed[1] {
                row.fill(Complex::default());
                continue;
            }
            input.read(x, y + index as isize, &mut line[..needed[0]]);
            row.iter_mut().zip(line.iter().zip(&line[kept..])).for_each(|(z, (re, im))| *z = Complex::new(*re, *im));
            forward_x.process_with_scratch(&mut row[..width], spare);
        }
        for (first, response) in (0..width).step_by(BATCH).zip(self.response.chunks(BATCH * height)) {
            let (columns, count) = (&mut columns[..response.len()], response.len() / height);
            transpose(&block[first..], stride, columns, height, [count, height]);
            forward_y.process_with_scratch(columns, spare);
            pulp::Arch::new().dispatch(
                #[inline(always)]
                || columns.iter_mut().zip(response).for_each(|(z, h)| *z *= h),
            );
            inverse_y.process_with_scratch(columns, spare);
            transpose(&columns[top..], height, &mut block[top * stride + first..], stride, [tile.height, count]);
        }
        for (index, row) in block.chunks_mut(stride).skip(top).take(tile.height).enumerate() {
            inverse_x.process_with_scratch(&mut row[..width], spare);
            let (first, second) = line.split_at_mut(kept);
            first.iter_mut().zip(second).zip(&row[left..]).for_each(|((re, im), z)| (*re, *im) = (z.re, z.im));
            emit(index, &line[..tile.width]);
        }
    }
}

/// Transposes a `[width, height]` part of `from` into `to`, in squares of four so that each moves through registers.
fn transpose<T: Copy>(from: &[T], from_stride: usize, to: &mut [T], to_stride: usize, [width, height]: [usize; 2]) {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            for y in (0..height / 4).map(|y| 4 * y) {
                for x in (0..width / 4).map(|x| 4 * x) {
                    let square: [&[T]; 4] = std::array::from_fn(|i| &from[(y + i) * from_stride + x..][..4]);
                    for i in 0..4 {
                        to[(x + i) * to_stride + y..][..4].copy_from_slice(&[
                            square[0][i],
                            square[1][i],
                            square[2][i],
                            square[3][i],
                        ]);
                    }
                }
            }
        },
    );
    for y in 0..height {
        let done = if y < height / 4 * 4 { width / 4 * 4 } else { 0 };
        (done..width).for_each(|x| to[x * to_stride + y] = from[y * from_stride + x]);
    }
}
