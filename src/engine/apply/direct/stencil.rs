//! One row of a convolution in two steps: weighted sums down the columns, then a weighted sum along the row.
//!
//! Loads that straddle cache lines are slow, and this way there is one for each column, not for each tap.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use crate::engine::apply::simd::{BLOCK, lanes, load, store, whole_blocks};
use crate::engine::raster::Sample;

/// The most columns whose sums stay in registers together.
pub const GROUP: usize = 5;

pub struct Stencil<W> {
    /// For each group of columns: how many there are, and each row's weight in each.
    groups: Vec<(usize, Vec<[W; GROUP]>)>,
    /// Where each term of the output lies among the column sums, and its weight.
    spread: Vec<(usize, W)>,
    folded: bool,
    /// Outputs made at a time: few enough for their column sums to stay in the first-level cache.
    run: usize,
    /// How far the rows are read beyond the last block of the output.
    overhang: usize,
}

impl<W: Sample> Stencil<W> {
    /// `columns` hold a weight for each row. `spread` has a column, how far to the right it is read, and its weight
    /// in the output. With `folded`, rows come in pairs that are added before they are weighted.
    pub fn new(columns: &[Vec<f64>], spread: &[(usize, usize, f64)], folded: bool) -> Self {
        let even_group = columns.len().div_ceil(columns.len().div_ceil(GROUP).max(1)).max(1);
        let groups = columns.chunks(even_group).map(|group| {
            let weights = |row| std::array::from_fn(|j| W::of(group.get(j).map_or(0.0, |column| column[row])));
            (group.len(), (0..group[0].len()).map(weights).collect())
        });
        let overhang = whole_blocks(spread.iter().map(|(_, shift, _)| *shift).max().unwrap_or(0));
        let run = whole_blocks(2500 / (columns.len() + 2)).max(2 * overhang);
        let place = |&(column, shift, weight): &(usize, usize, f64)| (column * (run + overhang) + shift, W::of(weight));
        Self { groups: groups.collect(), spread: spread.iter().map(place).collect(), folded, run, overhang }
    }

    /// The room for the column sums and a run of the output.
    pub fn scratch_length(&self) -> usize {
        self.groups.iter().map(|(count, _)| count * (self.run + self.overhang)).sum::<usize>() + self.run
    }
}

pub struct RunStencil<'a, W> {
    pub stencil: &'a Stencil<W>,
    pub samples: &'a [W],
    /// Where each row, or pair of rows, starts in the samples.
    pub rows: &'a [[usize; 2]],
    pub output: &'a mut [W],
    pub scratch: &'a mut [W],
}

impl<W: Sample> WithSimd for RunStencil<'_, W> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self {
            stencil: &Stencil { ref groups, ref spread, folded, run, overhang },
            samples,
            rows,
            output,
            scratch,
        } = self;
        let stride = run + overhang;
        for (index, output) in output.chunks_mut(run).enumerate() {
            let count = whole_blocks(output.len());
            let known = if index == 0 { 0 } else { overhang };
            let mut rest = &mut *scratch;
            for (columns, weights) in groups {
                let sums = rest.split_off_mut(..columns * stride).expect("the scratch holds every column");
                for sum in sums.chunks_exact_mut(stride) {
                    for i in (0..known).step_by(BLOCK) {
                        sum.copy_within(run + i..run + i + BLOCK, i);
                    }
                }
                let samples = &samples[index * run..];
                let span = known..count + overhang;
                simd.vectorize(ColumnSums { samples, rows, weights, folded, sums, stride, span });
            }
            let at = self.stencil.scratch_length() - run;
            simd.vectorize(WeightedSum { buffer: scratch, span: at..at + count, taps: spread });
            output.copy_from_slice(&scratch[at..][..output.len()]);
        }
    }
}

/// Several weighted sums of the same rows at once, so that each load feeds several multiplications.
struct ColumnSums<'a, W> {
    samples: &'a [W],
    rows: &'a [[usize; 2]],
    weights: &'a [[W; GROUP]],
    folded: bool,
    /// One sum after another, each `stride` long, of which `span` is filled.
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

/// `buffer[span.start + i] = Σ weight × buffer[offset + i]` over the `taps`.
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
