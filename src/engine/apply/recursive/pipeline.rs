//! Runs several stages in one pass over the rows. Each stage keeps only the few rows that are still needed, so the data
//! passes through memory once however many stages there are. Those rows are the whole state of the pass.
//!
//! A row is cut into as many segments as a register has lanes, and register i holds sample i of each segment. Moving
//! one sample along the row then moves a whole register, so no load straddles a cache line, and the recursion runs on
//! all segments at once.

use pulp::{Arch, Simd, WithSimd};

use super::feedback::Feedback;
use super::tap_runs::{Tap, TapRuns, WIDE};
use crate::engine::apply::simd::{lane_count, lanes};
use crate::engine::apply::transpose::transpose;
use crate::engine::raster::{Sample, aligned};

/// The order of a row's samples.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    Plain,
    /// The order that the stages work in, with one sample of each segment in each register. Such a row is padded, so it
    /// can be longer than a plain one.
    Interleaved,
}

/// One difference equation: a weighted sum of `taps`, and then a recursion along the row.
#[derive(Clone, Default)]
pub struct Stage {
    pub taps: Vec<Tap>,
    /// The denominator's coefficients in the row being computed, nearest first.
    pub feedback: Vec<f64>,
    pub leftward: bool,
}

/// The stages of one pass, in order.
#[derive(Clone, Default)]
pub struct Stages {
    pub stages: Vec<Stage>,
    /// The number of rows by which the output lags the input.
    pub delay: usize,
}

impl Stages {
    /// Returns the estimated cycles per register of outputs.
    pub fn cycles(&self) -> f64 {
        // These costs are empirical. The cost of a pass covers interleaving its rows and restoring their order.
        const PER_TAP: f64 = 0.7;
        const PER_PLAIN_STAGE: f64 = 2.0;
        const PER_RECURSIVE_STAGE: f64 = 10.0;
        const PER_PASS: f64 = 14.0;
        let stage = |stage: &Stage| {
            let overhead = if stage.feedback.is_empty() { PER_PLAIN_STAGE } else { PER_RECURSIVE_STAGE };
            PER_TAP * stage.taps.len() as f64 + overhead
        };
        self.stages.iter().map(stage).sum::<f64>() + if self.stages.is_empty() { 0.0 } else { PER_PASS }
    }

    /// Returns the greatest horizontal offset of any tap, which is the padding that a row needs on each side.
    fn padding(&self) -> usize {
        self.stages.iter().flat_map(|stage| &stage.taps).map(|tap| tap.left.unsigned_abs()).fold(1, usize::max)
    }

    /// Returns the length of a row of `width` samples once it is interleaved. Each segment is at least as long as the
    /// padding and the feedback, and is rounded up for the inner loops.
    pub fn row_length<W: Sample>(&self, width: usize, arch: Arch) -> usize {
        let lanes = lane_count::<W>(arch);
        let shortest = self.stages.iter().map(|stage| stage.feedback.len()).fold(self.padding(), usize::max);
        lanes * width.div_ceil(lanes).max(shortest).next_multiple_of(lanes.max(WIDE))
    }

    /// Starts a pass, at rest, over rows of `width` samples.
    pub fn start<W: Sample>(&self, width: usize, arch: Arch) -> Pass<W> {
        self.start_with_length(width, self.row_length::<W>(width, arch), arch)
    }

    /// Starts a pass like [`Self::start`], but with a `row_length` to match another pass. That must be at least this
    /// pass's own row length.
    pub fn start_with_length<W: Sample>(&self, width: usize, row_length: usize, arch: Arch) -> Pass<W> {
        let stages = &self.stages;
        let lanes = lane_count::<W>(arch);
        let taps = || stages.iter().flat_map(|stage| &stage.taps);
        let padding = self.padding();
        let segment = row_length / lanes;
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
        Pass { stages, store: Vec::new(), length: end, rings, width, row_length, padding, arch }
    }
}

/// A running pass, which takes one input row at a time and returns one output row.
pub struct Pass<W> {
    stages: Vec<(TapRuns<W>, Option<Feedback<W>>)>,
    /// The input row and the output row in plain order, followed by the rows of each signal.
    store: Vec<W>,
    length: usize,
    /// For each signal, the offsets of its rows in `store`, newest first.
    rings: Vec<Vec<usize>>,
    width: usize,
    row_length: usize,
    /// The number of registers of padding on each side of a row.
    padding: usize,
    arch: Arch,
}

impl<W: Sample> Pass<W> {
    pub fn bytes(&self) -> usize {
        self.length * size_of::<W>()
    }

    /// Lets `fill` write the next input row, and returns the next output row.
    pub fn push(&mut self, fill: impl FnOnce(&mut [W])) -> &[W] {
        if self.stages.is_empty() {
            let row = &mut aligned(&mut self.store, self.length)[..self.width];
            fill(row);
            return row;
        }
        self.push_as([Layout::Plain; 2], [&[]; 2], fill);
        self.output(Layout::Plain)
    }

    /// Lets `fill` write the next input row, and computes the next output row, in the given layouts. Also prefetches
    /// the `upcoming` rows, which the caller will use next.
    pub fn push_as(&mut self, [input, output]: [Layout; 2], upcoming: [&[W]; 2], fill: impl FnOnce(&mut [W])) {
        for ring in &mut self.rings {
            ring.rotate_right(1);
        }
        fill(self.row(input, 0, self.rings[0][0]));
        self.arch.dispatch(RunStages { pass: self, input, output, upcoming });
    }

    /// Returns the latest output row. `layout` must be the one that it was computed in.
    pub fn output(&mut self, layout: Layout) -> &[W] {
        self.row(layout, self.row_length, self.rings[self.stages.len()][0])
    }

    /// Returns the row at the offset `plain` or `interleaved`, according to `layout`.
    fn row(&mut self, layout: Layout, plain: usize, interleaved: usize) -> &mut [W] {
        let store = aligned(&mut self.store, self.length);
        match layout {
            Layout::Plain => &mut store[plain..][..self.width],
            Layout::Interleaved => &mut store[interleaved..][..self.row_length],
        }
    }
}

/// Runs every stage on one row.
struct RunStages<'a, W> {
    pass: &'a mut Pass<W>,
    input: Layout,
    output: Layout,
    upcoming: [&'a [W]; 2],
}

impl<W: Sample> WithSimd for RunStages<'_, W> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let &mut Pass { ref stages, ref mut store, length, ref rings, row_length, padding, arch, .. } = self.pass;
        let buffer = aligned(store, length);
        let lanes = lanes::<W, S>();
        if self.input == Layout::Plain {
            let (plain, row) = buffer.split_at_mut(rings[0][0]);
            interleave::<W, S>(arch, &plain[..row_length], &mut row[..row_length]);
        }
        let pad =
            |buffer: &mut [W], at: usize| pad(&mut buffer[at - padding * lanes..], padding * lanes, row_length, lanes);
        pad(buffer, rings[0][0]);
        for ((taps, feedback), ring) in stages.iter().zip(&rings[1..]) {
            let span = ring[0]..ring[0] + row_length;
            let short_feedback = feedback.as_ref().filter(|feedback| feedback.is_short());
            taps.sum(simd, buffer, rings, span.clone(), short_feedback, std::mem::take(&mut self.upcoming));
            if let Some(feedback) = feedback {
                if !feedback.is_short() {
                    feedback.solve_from_rest(simd, &mut buffer[span.clone()]);
                }
                feedback.join_segments(simd, &mut buffer[span]);
            }
            pad(buffer, ring[0]);
        }
        if self.output == Layout::Plain {
            let (plain, row) = buffer.split_at_mut(rings[stages.len()][0]);
            deinterleave::<W, S>(arch, &row[..row_length], &mut plain[row_length..][..row_length]);
        }
    }
}

#[inline(always)]
fn interleave<W: Sample, S: Simd>(arch: Arch, plain: &[W], interleaved: &mut [W]) {
    let lanes = lanes::<W, S>();
    let segment = plain.len() / lanes;
    for (index, square) in interleaved.chunks_exact_mut(lanes * lanes).enumerate() {
        transpose::<W, S>(arch, (&plain[index * lanes..], segment), (square, lanes));
    }
}

#[inline(always)]
fn deinterleave<W: Sample, S: Simd>(arch: Arch, interleaved: &[W], plain: &mut [W]) {
    let lanes = lanes::<W, S>();
    let segment = plain.len() / lanes;
    for (index, square) in interleaved.chunks_exact(lanes * lanes).enumerate() {
        transpose::<W, S>(arch, (square, lanes), (&mut plain[index * lanes..], segment));
    }
}

/// Fills the padding of an interleaved row. Each segment is padded with samples of its neighbours, and the two ends of
/// the row with zeros.
fn pad<W: Sample>(padded: &mut [W], side: usize, row: usize, lanes: usize) {
    padded.copy_within(row..row + side - 1, 1);
    padded.copy_within(side + 1..2 * side, side + row);
    for register in (0..side).step_by(lanes) {
        padded[register] = W::zero();
        padded[side + row + register + lanes - 1] = W::zero();
    }
}
