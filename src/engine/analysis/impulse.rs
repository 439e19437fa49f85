//! A filter's impulse response.

use ndarray::Array2;

use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::{Complex, fft, largest, magnitude, smallest};

/// The longest period over which an endless response is followed.
pub const LONGEST_PERIOD: usize = 1024;

/// All of an FIR filter's. Of an endless one, the square around the origin in which it is visible beside its peak.
pub fn response(system: &System) -> Kernel {
    /// Fainter samples do not show in a plot.
    const VISIBLE: f64 = 2e-3;
    system.as_kernel().unwrap_or_else(|| {
        // A taper is chosen for the bands that need the widest responses.
        let period = if system.has_coefficients() { 256 } else { LONGEST_PERIOD };
        let whole = wrapped(system, period);
        let peak = largest(whole.terms().map(|term| magnitude(term.value)));
        let visible = whole.terms().filter(|term| magnitude(term.value) > VISIBLE * peak);
        let reach = visible.map(|term| term.x.abs().max(term.y.abs()) as usize).max().unwrap_or(0).clamp(4, period / 4);
        Kernel::from_terms(whole.cropped([2 * reach + 1; 2]).terms())
    })
}

/// An endless response, wrapped around after `period` samples, with its origin in the middle.
pub fn wrapped(system: &System, period: usize) -> Kernel {
    let periodic = one_period(system, period);
    let from_middle = |index: usize| (index + period.div_ceil(2)) % period;
    let values =
        Array2::from_shape_fn((period, period), |(row, column)| periodic[[from_middle(row), from_middle(column)]]);
    Kernel { values, origin: [period as isize / 2; 2] }
}

/// The least tap, or the least sample of an endless response. Of the latter, one within `rounding` of 0 is 0.
pub fn least_sample(system: &System, rounding: f64) -> f64 {
    let least = |samples: &Array2<Complex>| smallest(samples.iter().map(|sample| sample.re));
    match system.as_kernel() {
        Some(kernel) => least(&kernel.values),
        None => Some(least(&one_period(system, LONGEST_PERIOD))).filter(|least| least.abs() > rounding).unwrap_or(0.0),
    }
}

/// An endless response, wrapped around.
fn one_period(system: &System, period: usize) -> Array2<Complex> {
    let axis = fft::frequencies(period);
    fft::inverse(system.response_on_grid(&axis, &axis).mapv(|h| if h.is_finite() { h } else { 0.0.into() }))
}
