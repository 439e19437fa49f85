//! Stages fused into one pass over the rows. Each keeps only the few rows that later work needs, so the data
//! passes through memory once however many stages there are, and those rows are all the state there is.
//!
//! A row is cut into as many segments as a register has lanes, and register i holds sample i of each. A step along
//! the row is then a whole register, so no load straddles a cache line, and the segments are recursed side by side.

use pulp::{Arch, Simd, WithSimd};

use super::feedback::Feedback;
use super::tap_runs::{Tap, TapRuns, WIDE};
use crate::engine::apply::simd::{lane_count, lanes};
use crate::engine::apply::transpose::transpose;
use crate::engine::raster::{Sample, aligned};

#[derive(Clone, Default)]
pub struct Stage {
    pub taps: Vec<Tap>,
    /// The denominator's entries along its own row, the nearest first.
    pub feedback: Vec<f64>,
    pub leftward: bool,
}

#[derive(Clone, Default)]
pub struct Stages {
    pub stages: Vec<Stage>,
    /// How many rows the output lags the input.
    pub delay: usize,
}

impl Stages {
    /// Cycles for a register of outputs.
    pub fn cycles(&self) -> f64 {
        let stage = |stage: &Stage| 0.7 * stage.taps.len() as f64 + if stage.feedback.is_empty() { 2.0 } else { 10.0 };
        self.stages.iter().map(stage).sum::<f64>() + if self.stages.is_empty() { 0.0 } else { 14.0 }
    }

    /// Starts a pass, at rest, over rows of `width` samples.
    pub fn start<W: Sample>(&self, width: usize, arch: Arch) -> Pass<W> {
        let stages = &self.stages;
        let lanes = lane_count::<W>(arch);
        let taps = || stages.iter().flat_map(|stage| &stage.taps);
        let padding = taps().map(|tap| tap.left.unsigned_abs()).max().unwrap_or(0).max(1);
        let shortest = stages.iter().map(|stage| stage.feedback.len()).fold(padding, usize::max);
        let segment = width.div_ceil(lanes).max(shortest).next_multiple_of(lanes.max(WIDE));
        let stride = (segment + 2 * padding) * lanes;
        let mut end = 2 * segment * lanes;
        let ring = |signal: usize| {
            let depth = taps().filter(|tap| tap.signal == signal).map(|tap| tap.back).max().unwrap_or(0) + 1;
            let rows = (0..depth).map(|row| end + row * stride + padding * lanes).collect();
            end += depth * stride;
            rows
        };
        let rings = (0..=stages.len()).map(ring).collect();
        let feedback = |stage: &Stage| {
            (!stage.feedback.is_empty()).then(|| Feedback::new(&stage.feedback, stage.leftward, segment))
        };
        let stages = stages.iter().map(|stage| (TapRuns::new(&stage.taps), feedback(stage))).collect();
        Pass { stages, store: Vec::new(), length: end, rings, width, segment, padding, arch }
    }
}

pub struct Pass<W> {
    stages: Vec<(TapRuns<W>, Option<Feedback<W>>)>,
    /// The input row and the output row in plain order, and then the signals.
    store: Vec<W>,
    length: usize,
    /// For each signal, where its rows start, the newest first.
    rings: Vec<Vec<usize>>,
    width: usize,
    /// Registers in a row, and on each side of it.
    segment: usize,
    padding: usize,
    arch: Arch,
}

impl<W: Sample> Pass<W> {
    pub fn bytes(&self) -> usize {
        self.length * size_of::<W>()
    }

    /// Lets `fill` write the next input row, and returns the next output row.
    pub fn push(&mut self, fill: impl FnOnce(&mut [W])) -> &[W] {
        fill(&mut aligned(&mut self.store, self.length)[..self.width]);
        let output = if self.stages.is_empty() { 0 } else { self.arch.dispatch(RunStages(self)) };
        &aligned(&mut self.store, self.length)[output..][..self.width]
    }
}

/// Runs every stage on one row, and says where the output is.
struct RunStages<'a, W>(&'a mut Pass<W>);

impl<W: Sample> WithSimd for RunStages<'_, W> {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        let &mut Pass { ref stages, ref mut store, length, ref mut rings, segment, padding, arch, .. } = self.0;
        let buffer = aligned(store, length);
        let lanes = lanes::<W, S>();
        let row_length = segment * lanes;
        for ring in rings.iter_mut() {
            ring.rotate_right(1);
        }
        let (plain, row) = buffer.split_at_mut(rings[0][0]);
        for i in (0..segment).step_by(lanes) {
            transpose::<W, S>(arch, (&plain[i..], segment), (&mut row[i * lanes..], lanes));
        }
        let pad =
            |buffer: &mut [W], at: usize| pad(&mut buffer[at - padding * lanes..], padding * lanes, row_length, lanes);
        pad(buffer, rings[0][0]);
        for ((taps, feedback), ring) in stages.iter().zip(&rings[1..]) {
            let span = ring[0]..ring[0] + row_length;
            taps.sum(simd, buffer, rings, span.clone());
            if let Some(feedback) = feedback {
                feedback.run(simd, &mut buffer[span]);
            }
            pad(buffer, ring[0]);
        }
        let last = rings[stages.len()][0];
        let (plain, row) = buffer.split_at_mut(last);
        for i in (0..segment).step_by(lanes) {
            transpose::<W, S>(arch, (&row[i * lanes..], lanes), (&mut plain[row_length + i..], segment));
        }
        row_length
    }
}

/// Continues each segment into its neighbours, and the two ends of the row with zeros.
fn pad<W: Sample>(padded: &mut [W], side: usize, row: usize, lanes: usize) {
    padded.copy_within(row..row + side - 1, 1);
    padded.copy_within(side + 1..2 * side, side + row);
    for register in (0..side).step_by(lanes) {
        padded[register] = W::zero();
        padded[side + row + register + lanes - 1] = W::zero();
    }
}
