//! Computes one row of a convolution in two passes: weighted sums down the columns, then a weighted sum along the row.
//!
//! Loads that straddle cache lines are slow. This order needs one such load per column instead of one per tap.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use crate::engine::apply::simd::{BLOCK, lanes, load, store, whole_blocks};
use crate::engine::raster::Sample;

/// The most columns whose sums stay in registers together.
pub const GROUP: usize = 5;

/// The weights of both passes, laid out for the inner loops.
pub struct Stencil<W> {
    /// For each group of columns, the number of columns and their weights for every row.
    groups: Vec<(usize, Vec<[W; GROUP]>)>,
    /// The terms of the output: an offset into the buffer of column sums, and a weight.
    row_terms: Vec<(usize, W)>,
    folded: bool,
    /// The number of outputs computed at a time, small enough for their column sums to stay in the first-level cache.
    run: usize,
    /// The number of samples that are read from each row beyond the last block of the output.
    overhang: usize,
}

/// The approximate number of samples in a run's column sums and output. It is an empirical choice, which in f32 takes
/// 10 kB of the first-level cache and leaves the rest for the input rows.
const SAMPLES_PER_RUN: usize = 2500;

impl<W: Sample> Stencil<W> {
    /// Builds a stencil. Each of `columns` has one weight per row. Each of `row_terms` gives a column, how far to the
    /// right it is read, and its weight in the output. If `folded`, the rows come in pairs that are added before they
    /// are weighted.
    pub fn new(columns: &[Vec<f64>], row_terms: &[(usize, usize, f64)], folded: bool) -> Self {
        let group_count = columns.len().div_ceil(GROUP).max(1);
        let group_size = columns.len().div_ceil(group_count).max(1);
        let groups = columns.chunks(group_size).map(|group| {
            let weights = |row| std::array::from_fn(|j| W::of(group.get(j).map_or(0.0, |column| column[row])));
            (group.len(), (0..group[0].len()).map(weights).collect())
        });
        let overhang = whole_blocks(row_terms.iter().map(|(_, shift, _)| *shift).max().unwrap_or(0));
        let run = whole_blocks(SAMPLES_PER_RUN / (columns.len() + 2)).max(2 * overhang);
        let place = |&(column, shift, weight): &(usize, usize, f64)| (column * (run + overhang) + shift, W::of(weight));
        Self { groups: groups.collect(), row_terms: row_terms.iter().map(place).collect(), folded, run, overhang }
    }

    /// Returns the length of scratch space needed for the column sums and one run of the output.
    pub fn scratch_length(&self) -> usize {
        self.groups.iter().map(|(count, _)| count * (self.run + self.overhang)).sum::<usize>() + self.run
    }
}

/// The work of applying a stencil to produce one output row.
pub struct RunStencil<'a, W> {
    pub stencil: &'a Stencil<W>,
    pub samples: &'a [W],
    /// The offset in `samples` of each row, or of each pair of rows if the stencil is folded.
    pub rows: &'a [[usize; 2]],
    pub output: &'a mut [W],
    pub scratch: &'a mut [W],
}

impl<W: Sample> WithSimd for RunStencil<'_, W> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self {
            stencil: &Stencil { ref groups, ref row_terms, folded, run, overhang },
            samples,
            rows,
            output,
            scratch,
        } = self;
        let stride = run + overhang;
        for (index, output) in output.chunks_mut(run).enumerate() {
            let count = whole_blocks(output.len());
            let reused = if index == 0 { 0 } else { overhang };
            let mut rest = &mut *scratch;
            for (columns, weights) in groups {
                let sums = rest.split_off_mut(..columns * stride).expect("the scratch holds every column");
                for sum in sums.chunks_exact_mut(stride) {
                    for i in (0..reused).step_by(BLOCK) {
                        sum.copy_within(run + i..run + i + BLOCK, i);
                    }
                }
                let samples = &samples[index * run..];
                let span = reused..count + overhang;
                simd.vectorize(ColumnSums { samples, rows, weights, folded, sums, stride, span });
            }
            let at = self.stencil.scratch_length() - run;
            simd.vectorize(WeightedSum { buffer: scratch, span: at..at + count, taps: row_terms });
            output.copy_from_slice(&scratch[at..][..output.len()]);
        }
    }
}

/// Computes several weighted sums of the same rows at once, so that each load feeds several multiplications.
struct ColumnSums<'a, W> {
    samples: &'a [W],
    rows: &'a [[usize; 2]],
    weights: &'a [[W; GROUP]],
    folded: bool,
    /// The column sums, one after another. Each is `stride` long, and only its `span` is written.
    sums: &'a mut [W],
    stride: usize,
    span: Range<usize>,
}

impl<W: Sample> WithSimd for ColumnSums<'_, W> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match (self.sums.len() / self.stride, S::REGISTER_COUNT >= 32) {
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

impl<W: Sample> ColumnSums<'_, W> {
    #[inline(always)]
    fn blocked<S: Simd, const COUNT: usize, const WIDE: usize>(self, simd: S) {
        for i in self.span.step_by(WIDE * lanes::<W, S>()) {
            let samples = &self.samples[i..];
            let mut sums = [[W::zero().splat(simd); WIDE]; COUNT];
            for (&[first, second], weights) in self.rows.iter().zip(self.weights) {
                let mut values = load::<W, S, WIDE>(samples, first);
                if self.folded {
                    let others = load::<W, S, WIDE>(samples, second);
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
                store::<W, S>(self.sums, j * self.stride + i, sum);
            }
        }
    }
}

/// Computes `buffer[span.start + i] = Σ weight × buffer[offset + i]` over the `taps`.
struct WeightedSum<'a, W> {
    buffer: &'a mut [W],
    span: Range<usize>,
    taps: &'a [(usize, W)],
}

impl<W: Sample> WithSimd for WeightedSum<'_, W> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if 8 * lanes::<W, S>() <= BLOCK { self.blocked::<S, 8>(simd) } else { self.blocked::<S, 4>(simd) }
    }
}

impl<W: Sample> WeightedSum<'_, W> {
    #[inline(always)]
    fn blocked<S: Simd, const WIDE: usize>(self, simd: S) {
        for i in (0..self.span.len()).step_by(WIDE * lanes::<W, S>()) {
            let samples = &self.buffer[i..];
            let mut sums = [W::zero().splat(simd); WIDE];
            for &(offset, weight) in self.taps {
                let values = load::<W, S, WIDE>(samples, offset);
                let weight = weight.splat(simd);
                for v in 0..WIDE {
                    sums[v] = W::multiply_add(simd, weight, values[v], sums[v]);
                }
            }
            store::<W, S>(self.buffer, self.span.start + i, &sums);
        }
    }
}
