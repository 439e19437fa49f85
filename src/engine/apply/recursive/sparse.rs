//! Runs a sparse kernel as a single stage that uses only its non-zero taps.

use super::pipeline::{Stage, Stages};
use super::tap_runs::Tap;
use crate::engine::filter::Kernel;

pub fn stages(kernel: &Kernel) -> Stages {
    let [_, [top, _]] = kernel.extent();
    let delay = top.min(0).unsigned_abs();
    let taps = kernel.terms().map(|term| Tap {
        signal: 0,
        back: delay.wrapping_add_signed(term.y),
        left: term.x,
        weight: term.value.re,
    });
    Stages { stages: vec![Stage { taps: taps.collect(), ..Stage::default() }], delay }
}
