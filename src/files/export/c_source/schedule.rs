//! Groups the stages into passes over the image, and gives each signal a buffer for the rows that must be kept.
//!
//! All stages of a pass run in one loop over the rows, each lagging the loop by a fixed number of rows. A signal that
//! is read only in its own pass needs a few line buffers. A signal that a later pass reads needs a buffer for the whole
//! frame.

use std::ops::Range;

use super::graph::{Graph, Order, Signal};

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Down,
    Up,
    /// The pass has a single stage, which runs its own loops.
    Diagonal,
}

pub struct Pass {
    pub direction: Direction,
    pub stages: Range<Signal>,
}

pub struct Schedule {
    pub passes: Vec<Pass>,
    /// The number of rows by which each stage lags the loop of its pass.
    pub lags: Vec<usize>,
    /// The index of each signal's buffer.
    pub buffer_of: Vec<usize>,
    /// The number of rows in each buffer. `None` means the whole frame.
    pub buffer_rows: Vec<Option<usize>>,
}

fn passes(graph: &Graph) -> Vec<Pass> {
    // A pass has no direction until one of its stages needs one.
    let mut passes: Vec<(Option<Direction>, Range<Signal>)> = Vec::new();
    for (signal, stage) in graph.stages.iter().enumerate() {
        let needed = match stage.order {
            Order::Any | Order::Rows { upward: None, .. } => None,
            Order::Rows { upward: Some(upward), .. } => Some(if upward { Direction::Up } else { Direction::Down }),
            Order::Diagonals(_) => Some(Direction::Diagonal),
        };
        let can_join = |own: Option<Direction>| {
            ![own, needed].contains(&Some(Direction::Diagonal)) && (own.is_none() || needed.is_none() || own == needed)
        };
        match passes.last_mut().filter(|(own, _)| can_join(*own)) {
            Some((own, stages)) => (*own, stages.end) = (own.or(needed), signal + 1),
            None => passes.push((needed, signal..signal + 1)),
        }
    }
    passes
        .into_iter()
        .map(|(direction, stages)| Pass { direction: direction.unwrap_or(Direction::Down), stages })
        .collect()
}

impl Schedule {
    /// Schedules a graph, whose last stage must be the one that writes the output.
    pub fn new(graph: &Graph) -> Self {
        let passes = passes(graph);
        let count = graph.stages.len();
        let mut lags = vec![0; count];
        let mut rows = vec![Some(1); count];
        let mut last_pass_to_read = vec![0; count];
        for (index, pass) in passes.iter().enumerate() {
            let sign = if pass.direction == Direction::Up { -1 } else { 1 };
            let streams = |signal: Signal| pass.direction != Direction::Diagonal && pass.stages.contains(&signal);
            for signal in pass.stages.clone() {
                let taps = &graph.stages[signal].taps;
                let earlier = taps.iter().filter(|tap| tap.signal != signal && streams(tap.signal));
                let lag = earlier.map(|tap| lags[tap.signal] as isize - sign * tap.y).fold(0, isize::max);
                lags[signal] = lag as usize;
                last_pass_to_read[signal] = index;
                for tap in taps {
                    let age = lag - lags[tap.signal] as isize + sign * tap.y;
                    let kept = rows[tap.signal].filter(|_| streams(tap.signal));
                    rows[tap.signal] = kept.map(|kept: usize| kept.max(age as usize + 1));
                    last_pass_to_read[tap.signal] = index;
                }
            }
        }

        // A frame buffer is reused once the last pass that reads it has ended. The output needs no buffer.
        let mut buffers: Vec<(Option<usize>, usize)> = Vec::new();
        let mut buffer_of = Vec::new();
        for (index, pass) in passes.iter().enumerate() {
            for signal in pass.stages.clone().filter(|signal| signal + 1 < count) {
                let is_free = |(kept, needed_until): &(Option<usize>, usize)| kept.is_none() && *needed_until < index;
                let free = buffers.iter().position(is_free).filter(|_| rows[signal].is_none());
                let buffer = free.unwrap_or(buffers.len());
                buffers.resize(buffers.len().max(buffer + 1), (None, 0));
                buffers[buffer] = (rows[signal], last_pass_to_read[signal]);
                buffer_of.push(buffer);
            }
        }
        Self { passes, lags, buffer_of, buffer_rows: buffers.into_iter().map(|(rows, _)| rows).collect() }
    }
}
