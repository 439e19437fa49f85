//! The weighted sum of one stage of a pipeline. Neighbouring taps are grouped into runs, which share their loads.

use std::ops::Range;

use pulp::Simd;

use super::feedback::{Feedback, HISTORY};
use crate::engine::apply::simd::{lanes, prefetch, store};
use crate::engine::raster::Sample;

/// The number of registers of outputs that are summed at once.
pub const WIDE: usize = 8;

/// The most taps in a run. [`TapRuns::sum`] has an unrolled loop for each length up to this.
const LONGEST_RUN: usize = 4;

/// A weighted sample of a signal, `back` rows earlier and `left` columns to the left.
/// Signal 0 is the input, and signal n is the output of the nth stage.
#[derive(Clone, Copy)]
pub struct Tap {
    pub signal: usize,
    pub back: usize,
    pub left: isize,
    pub weight: f64,
}

/// The runs of one stage. Each is its leftmost tap, and the weights from that tap rightward.
pub struct TapRuns<W>(Vec<(Tap, Vec<W>)>);

impl<W: Sample> TapRuns<W> {
    pub fn new(taps: &[Tap]) -> Self {
        let mut taps = taps.to_vec();
        taps.sort_by_key(|tap| (tap.signal, tap.back, -tap.left));
        let lines = taps.chunk_by(|a, b| (a.signal, a.back, a.left - 1) == (b.signal, b.back, b.left));
        let runs = lines.flat_map(|line| line.chunks(line.len().div_ceil(line.len().div_ceil(LONGEST_RUN))));
        Self(runs.map(|run| (run[0], run.iter().map(|tap| W::of(tap.weight)).collect())).collect())
    }

    /// Fills `span` of the buffer with the weighted sum. `rows[signal][back]` is the offset of that row, in which each
    /// column is one register.
    ///
    /// This loop also solves a short recursion along the row from rest, because the other taps hide its latency. It
    /// prefetches the `upcoming` rows too.
    #[inline(always)]
    pub fn sum<S: Simd>(
        &self,
        simd: S,
        buffer: &mut [W],
        rows: &[Vec<usize>],
        span: Range<usize>,
        feedback: Option<&Feedback<W>>,
        upcoming: [&[W]; 2],
    ) {
        let lanes = lanes::<W, S>();
        let start = |tap: &Tap| (rows[tap.signal][tap.back] / lanes).wrapping_add_signed(-tap.left);
        let runs: Vec<(usize, &[W])> = self.0.iter().map(|(tap, weights)| (start(tap), &weights[..])).collect();
        let mut history = [W::zero().splat(simd); HISTORY];
        let groups = span.len() / lanes / WIDE;
        let is_leftward = feedback.is_some_and(Feedback::is_leftward);
        for group in 0..groups {
            for row in upcoming {
                prefetch(row.get(group * WIDE * lanes..(group + 1) * WIDE * lanes).unwrap_or_default());
            }
            let column = WIDE * if is_leftward { groups - 1 - group } else { group };
            let registers = &bytemuck::cast_slice(buffer)[column..];
            let mut sums = [W::zero().splat(simd); WIDE];
            for &(start, weights) in &runs {
                match *weights {
                    [a, b, c, d] => add_run(simd, &mut sums, &registers[start..], [a, b, c, d]),
                    [a, b, c] => add_run(simd, &mut sums, &registers[start..], [a, b, c]),
                    [a, b] => add_run(simd, &mut sums, &registers[start..], [a, b]),
                    _ => add_run(simd, &mut sums, &registers[start..], [weights[0]]),
                }
            }
            if let Some(feedback) = feedback {
                feedback.continue_from(simd, &mut history, &mut sums);
            }
            store::<W, S>(buffer, span.start + column * lanes, &sums);
        }
    }
}

#[inline(always)]
fn add_run<W: Sample, S: Simd, const N: usize>(
    simd: S,
    sums: &mut [W::Lanes<S>; WIDE],
    values: &[W::Lanes<S>],
    weights: [W; N],
) {
    let values = &values[..WIDE + N - 1];
    for (i, sum) in sums.iter_mut().enumerate() {
        for (k, weight) in weights.iter().enumerate() {
            *sum = W::multiply_add(simd, weight.splat(simd), values[i + k], *sum);
        }
    }
}
