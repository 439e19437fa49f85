//! A filter's impulse response.

use ndarray::Array2;

use crate::engine::filter::{Kernel, System, Term};
use crate::engine::numeric::{Complex, fft, largest, magnitude, smallest};

/// All of an FIR filter's. Of an endless one, the square around the origin in which it is visible beside its peak.
pub fn response(system: &System) -> Kernel {
    const PERIOD: usize = 256;
    system.as_kernel().unwrap_or_else(|| {
        let periodic = one_period(system, PERIOD);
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

/// The least tap, or the least sample of an endless response. Of the latter, one within `rounding` of 0 is 0.
pub fn least_sample(system: &System, rounding: f64) -> f64 {
    const PERIOD: usize = 1024;
    let least = |samples: &Array2<Complex>| smallest(samples.iter().map(|sample| sample.re));
    match system.as_kernel() {
        Some(kernel) => least(&kernel.values),
        None => Some(least(&one_period(system, PERIOD))).filter(|least| least.abs() > rounding).unwrap_or(0.0),
    }
}

/// An endless response, wrapped around.
fn one_period(system: &System, period: usize) -> Array2<Complex> {
    let axis = fft::frequencies(period);
    fft::inverse(system.response_on_grid(&axis, &axis).mapv(|h| if h.is_finite() { h } else { 0.0.into() }))
}
