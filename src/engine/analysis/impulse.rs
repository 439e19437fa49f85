//! A filter's impulse response.

use crate::engine::filter::{Kernel, System, Term};
use crate::engine::numeric::{fft, largest, magnitude};

/// All of an FIR filter's. Of an endless one, the square around the origin in which it is visible beside its peak.
pub fn response(system: &System) -> Kernel {
    const PERIOD: usize = 256;
    system.as_kernel().unwrap_or_else(|| {
        let axis = fft::frequencies(PERIOD);
        let periodic =
            fft::inverse(system.response_on_grid(&axis, &axis).mapv(|h| if h.is_finite() { h } else { 0.0.into() }));
        let term = |((row, column), value): ((usize, usize), &_)| Term {
            x: fft::signed_index(column, PERIOD),
            y: fft::signed_index(row, PERIOD),
            value: *value,
        };
        let terms = || periodic.indexed_iter().map(term);
        let peak = largest(periodic.iter().map(|h| magnitude(*h)));
        let distance = |term: &Term| term.x.abs().max(term.y.abs());
        let reach = terms()
            .filter(|term| magnitude(term.value) > 2e-3 * peak)
            .map(|term| distance(&term))
            .max()
            .unwrap_or(0)
            .clamp(4, 64);
        Kernel::from_terms(terms().filter(|term| distance(term) <= reach))
    })
}
