//! The Chebyshev recursion for a filter made by transformation (McClellan and Chan, 1977). Its cost grows with the side
//! of the kernel, not with its area.

use super::pipeline::{Stage, Stages};
use super::tap_runs::Tap;
use crate::engine::filter::{Kernel, Transformation};

/// Builds Clenshaw's recurrence, b(n) = a(n) x + 2 T b(n + 1) − b(n + 2), with one stage for each n from the highest
/// down. Returns `None` unless `record` expands to `taps`.
pub fn stages(record: &Transformation, taps: &Kernel) -> Option<Stages> {
    if !record.gives(taps) {
        return None;
    }
    let series = record.series();
    let lag = record.kernel.size()[1] / 2;
    let stage = |(index, a): (usize, &f64)| {
        let mut taps = vec![Tap { signal: 0, back: index * lag, left: 0, weight: *a }];
        if index >= 1 {
            let factor = if index + 1 == series.len() { 1.0 } else { 2.0 };
            taps.extend(record.kernel.terms().map(|term| Tap {
                signal: index,
                back: lag.wrapping_add_signed(term.y),
                left: term.x,
                weight: factor * term.value.re,
            }));
        }
        if index >= 2 {
            taps.push(Tap { signal: index - 1, back: 2 * lag, left: 0, weight: -1.0 });
        }
        Stage { taps, ..Stage::default() }
    };
    Some(Stages { stages: series.iter().rev().enumerate().map(stage).collect(), delay: (series.len() - 1) * lag })
}
