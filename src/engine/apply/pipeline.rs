//! Stages fused into one pass over the rows. Each keeps only the few rows that later work needs, so the data
//! passes through memory once however many stages there are, and those rows are all the state there is.

use pulp::Arch;

use super::simd::{Feedback, RunFeedback, WeightedSum, whole_blocks};
use crate::engine::raster::{Sample, aligned};

/// A weighted sample of a signal, `back` rows earlier and `left` columns to the left.
/// Signal 0 is the input, and signal n is the output of the nth stage.
#[derive(Clone, Copy)]
pub struct Tap {
    pub signal: usize,
    pub back: usize,
    pub left: isize,
    pub weight: f64,
}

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
        self.stages
            .iter()
            .map(|stage| 1.8 * stage.taps.len() as f64 + if stage.feedback.is_empty() { 2.0 } else { 32.0 })
            .sum()
    }
}

pub struct Pipeline<W> {
    stages: Vec<(Vec<Tap>, Option<Feedback<W>>)>,
    pub delay: usize,
    /// For each signal, the first row of its ring and the number of rows.
    rings: Vec<(usize, usize)>,
    /// Zeros on each side of a row.
    padding: usize,
    arch: Arch,
}

impl<W: Sample> Pipeline<W> {
    pub fn new(Stages { stages, delay }: &Stages, arch: Arch) -> Self {
        let taps = || stages.iter().flat_map(|stage| &stage.taps);
        let mut rings: Vec<(usize, usize)> = Vec::new();
        for signal in 0..=stages.len() {
            let depth = taps().filter(|tap| tap.signal == signal).map(|tap| tap.back).max().unwrap_or(0) + 1;
            rings.push((rings.last().map_or(0, |(first, depth)| first + depth), depth));
        }
        let reach =
            taps().map(|tap| tap.left.unsigned_abs()).chain(stages.iter().map(|stage| stage.feedback.len())).max();
        let compiled = |stage: &Stage| {
            (
                stage.taps.clone(),
                (!stage.feedback.is_empty()).then(|| Feedback::new(&stage.feedback, stage.leftward, arch)),
            )
        };
        let padding = reach.unwrap_or(0).max(1).next_multiple_of(16);
        Self { stages: stages.iter().map(compiled).collect(), delay: *delay, rings, padding, arch }
    }

    /// Starts a pass, at rest, over rows of `width` samples.
    pub fn start(&self, width: usize) -> Pass<'_, W> {
        let stride = whole_blocks(width) + 2 * self.padding;
        let rows: usize = self.rings.iter().map(|(_, depth)| depth).sum();
        Pass { pipeline: self, store: Vec::new(), length: rows * stride, stride, width, row: 0, taps: Vec::new() }
    }
}

pub struct Pass<'a, W> {
    pipeline: &'a Pipeline<W>,
    store: Vec<W>,
    length: usize,
    stride: usize,
    width: usize,
    row: usize,
    taps: Vec<(usize, W)>,
}

impl<W: Sample> Pass<'_, W> {
    pub fn bytes(&self) -> usize {
        self.length * size_of::<W>()
    }

    /// Lets `fill` write the next input row, and returns the next output row.
    pub fn push(&mut self, fill: impl FnOnce(&mut [W])) -> &[W] {
        let Pipeline { stages, rings, padding, arch, .. } = self.pipeline;
        let buffer = aligned(&mut self.store, self.length);
        let start = |signal: usize, back: usize| {
            let (first, depth) = rings[signal];
            (first + (self.row + depth - back) % depth) * self.stride + padding
        };
        fill(&mut buffer[start(0, 0)..][..self.width]);
        for (index, (taps, feedback)) in stages.iter().enumerate() {
            self.taps.clear();
            self.taps.extend(
                taps.iter().map(|tap| (start(tap.signal, tap.back).wrapping_add_signed(-tap.left), W::of(tap.weight))),
            );
            let span = start(index + 1, 0)..start(index + 1, 0) + whole_blocks(self.width);
            arch.dispatch(WeightedSum { buffer, span: span.clone(), taps: &self.taps });
            if let Some(feedback) = feedback {
                arch.dispatch(RunFeedback { buffer, span, feedback });
            }
        }
        let output = start(stages.len(), 0);
        self.row += 1;
        &buffer[output..][..self.width]
    }
}
