//! The three inner loops, compiled for each instruction set and chosen at run time.
//!
//! Each works within one buffer, on a span that is a whole number of [`BLOCK`]s.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use crate::engine::raster::Sample;

/// Samples in four of the widest registers.
pub const BLOCK: usize = 64;

pub fn whole_blocks(length: usize) -> usize {
    length.next_multiple_of(BLOCK)
}

const fn lanes<W: Sample, S: Simd>() -> usize {
    size_of::<W::Lanes<S>>() / size_of::<W>()
}

#[inline(always)]
fn load<W: Sample, S: Simd, const N: usize>(buffer: &[W], at: usize) -> [W::Lanes<S>; N] {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&buffer[at..at + N * lanes::<W, S>()]))
}

#[inline(always)]
fn store<W: Sample, S: Simd>(buffer: &mut [W], at: usize, values: &[W::Lanes<S>]) {
    buffer[at..at + values.len() * lanes::<W, S>()].copy_from_slice(bytemuck::cast_slice(values));
}

/// `buffer[span.start + i] = Σ weight × buffer[offset + i]` over the `taps`.
pub struct WeightedSum<'a, W> {
    pub buffer: &'a mut [W],
    pub span: Range<usize>,
    pub taps: &'a [(usize, W)],
}

impl<W: Sample> WithSimd for WeightedSum<'_, W> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for i in (0..self.span.len()).step_by(4 * lanes::<W, S>()) {
            let mut sums = [W::zero().splat(simd); 4];
            for &(offset, weight) in self.taps {
                let (values, weight) = (load::<W, S, 4>(self.buffer, offset + i), weight.splat(simd));
                for v in 0..4 {
                    sums[v] = W::multiply_add(simd, weight, values[v], sums[v]);
                }
            }
            store::<W, S>(self.buffer, self.span.start + i, &sums);
        }
    }
}

/// The most columns whose sums stay in registers together.
pub const GROUP: usize = 5;

/// Several weighted sums of the same rows at once, so that each load feeds several multiplications.
pub struct ColumnSums<'a, W> {
    pub buffer: &'a mut [W],
    /// Where the first sum goes. The others follow, each `stride` further on.
    pub span: Range<usize>,
    pub stride: usize,
    /// Where each row starts. With `folded`, the two rows of a pair are added before they are weighted.
    pub rows: &'a [[usize; 2]],
    pub folded: bool,
    /// For each row, its weight in each of the `count` sums.
    pub weights: &'a [[W; GROUP]],
    pub count: usize,
}

impl<W: Sample> ColumnSums<'_, W> {
    #[inline(always)]
    fn blocked<S: Simd, const COUNT: usize, const WIDE: usize>(self, simd: S) {
        for i in (0..self.span.len()).step_by(WIDE * lanes::<W, S>()) {
            let mut sums = [[W::zero().splat(simd); WIDE]; COUNT];
            for (&[first, second], weights) in self.rows.iter().zip(self.weights) {
                let mut values = load::<W, S, WIDE>(self.buffer, first + i);
                if self.folded {
                    let others = load::<W, S, WIDE>(self.buffer, second + i);
                    for v in 0..WIDE {
                        values[v] = W::sum(simd, values[v], others[v]);
                    }
                }
                for j in 0..COUNT {
                    let weight = weights[j].splat(simd);
                    for v in 0..WIDE {
                        sums[j][v] = W::multiply_add(simd, weight, values[v], sums[j][v]);
                    }
                }
            }
            for (j, sum) in sums.iter().enumerate() {
                store::<W, S>(self.buffer, self.span.start + j * self.stride + i, sum);
            }
        }
    }
}

impl<W: Sample> WithSimd for ColumnSums<'_, W> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match (self.count, S::REGISTER_COUNT >= 32) {
            (1, _) => self.blocked::<S, 1, 4>(simd),
            (2, _) => self.blocked::<S, 2, 4>(simd),
            (3, true) => self.blocked::<S, 3, 4>(simd),
            (3, false) => self.blocked::<S, 3, 2>(simd),
            (4, true) => self.blocked::<S, 4, 4>(simd),
            (4, false) => self.blocked::<S, 4, 2>(simd),
            (_, true) => self.blocked::<S, GROUP, 4>(simd),
            (_, false) => self.blocked::<S, GROUP, 2>(simd),
        }
    }
}

/// The recursion y(i) = v(i) − Σ a(k) y(i − k) along a row, solved a register at a time: each register of
/// outputs is a fixed combination of its own inputs and of the outputs just before it.
pub struct Feedback<W> {
    leftward: bool,
    /// A register of weights for each input in the register.
    from_inputs: Vec<W>,
    /// A register of weights for each earlier output, the nearest first.
    from_outputs: Vec<W>,
}

struct LaneCount<W>(std::marker::PhantomData<W>);

impl<W: Sample> WithSimd for LaneCount<W> {
    type Output = usize;

    fn with_simd<S: Simd>(self, _: S) -> usize {
        lanes::<W, S>()
    }
}

pub fn lane_count<W: Sample>(arch: Arch) -> usize {
    arch.dispatch(LaneCount::<W>(std::marker::PhantomData))
}

impl<W: Sample> Feedback<W> {
    /// `coefficients` are a(1), a(2), ….
    pub fn new(coefficients: &[f64], leftward: bool, arch: Arch) -> Self {
        let (lanes, order) = (lane_count::<W>(arch), coefficients.len());
        // The register that follows from a single 1 at `place`, in a line of earlier outputs and then inputs.
        let response = |place: usize| {
            let mut line: Vec<f64> = (0..order + lanes).map(|i| f64::from(i == place)).collect();
            for i in order..order + lanes {
                line[i] -= coefficients.iter().enumerate().map(|(k, a)| a * line[i - 1 - k]).sum::<f64>();
            }
            (0..lanes).map(move |lane| W::of(line[order + if leftward { lanes - 1 - lane } else { lane }]))
        };
        let from_inputs =
            (0..lanes).flat_map(|lane| response(order + if leftward { lanes - 1 - lane } else { lane })).collect();
        Self { leftward, from_inputs, from_outputs: (0..order).rev().flat_map(response).collect() }
    }
}

/// Runs a [`Feedback`] over `span` in place. The samples just before it are the earlier outputs.
pub struct RunFeedback<'a, W> {
    pub buffer: &'a mut [W],
    pub span: Range<usize>,
    pub feedback: &'a Feedback<W>,
}

impl<W: Sample> WithSimd for RunFeedback<'_, W> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (lanes, Feedback { leftward, from_inputs, from_outputs }) = (lanes::<W, S>(), self.feedback);
        let from_inputs = &from_inputs[..lanes * lanes];
        for i in (0..self.span.len()).step_by(lanes) {
            let at = if *leftward { self.span.end - lanes - i } else { self.span.start + i };
            let mut sums = [W::zero().splat(simd); 2];
            for (j, input) in self.buffer[at..at + lanes].iter().enumerate() {
                sums[j % 2] =
                    W::multiply_add(simd, input.splat(simd), load::<W, S, 1>(from_inputs, j * lanes)[0], sums[j % 2]);
            }
            let mut sum = W::sum(simd, sums[0], sums[1]);
            for (k, weights) in from_outputs.chunks_exact(lanes).enumerate() {
                let output = self.buffer[if *leftward { at + lanes + k } else { at - 1 - k }];
                sum = W::multiply_add(simd, output.splat(simd), load::<W, S, 1>(weights, 0)[0], sum);
            }
            store::<W, S>(self.buffer, at, &[sum]);
        }
    }
}
