//! Computes and trims a filter's impulse response.

use ndarray::{Array2, Zip};

use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::{Complex, Point, fft, largest, magnitude, point, smallest};

/// The longest FFT period, in samples, with which an infinite impulse response is computed.
pub const LONGEST_PERIOD: usize = 1024;

/// Returns the impulse response for plotting. An FIR filter's is complete. An infinite response is cropped to the
/// square around the origin that contains its visible samples.
pub fn response(system: &System) -> Kernel {
    /// Samples under this fraction of the peak do not show in a plot.
    const VISIBLE: f64 = 2e-3;
    system.as_kernel().unwrap_or_else(|| {
        // A taper gets the longer period, since tapers are used for the bands with the widest impulse responses.
        let period = if system.has_coefficients() { 256 } else { LONGEST_PERIOD };
        let whole = wrapped(system, period);
        let peak = largest(whole.terms().map(|term| magnitude(term.value)));
        let visible = whole.terms().filter(|term| magnitude(term.value) > VISIBLE * peak);
        let radius =
            visible.map(|term| term.x.abs().max(term.y.abs()) as usize).max().unwrap_or(0).clamp(4, period / 4);
        Kernel::from_terms(whole.cropped([2 * radius + 1; 2]).terms())
    })
}

/// Returns an infinite impulse response, aliased with this `period`, with its origin in the middle.
pub fn wrapped(system: &System, period: usize) -> Kernel {
    centred(&one_period(system, period))
}

/// Returns the impulse response of any frequency response, aliased and centred as by [`wrapped`].
pub fn of_response(period: usize, response: impl Fn(Point) -> Complex + Sync) -> Kernel {
    let axis = fft::frequencies(period);
    let mut values = Array2::zeros((period, period));
    Zip::indexed(&mut values).par_for_each(|(row, column), value| *value = response(point(axis[column], axis[row])));
    centred(&fft::inverse(values))
}

/// Moves the origin of a periodic array from its first entry to its middle.
fn centred(periodic: &Array2<Complex>) -> Kernel {
    let period = periodic.nrows();
    let from_middle = |index: usize| (index + period.div_ceil(2)) % period;
    let values =
        Array2::from_shape_fn((period, period), |(row, column)| periodic[[from_middle(row), from_middle(column)]]);
    Kernel { values, origin: [period as isize / 2; 2] }
}

/// Crops a kernel to the smallest square around the origin that loses at most the fraction `share` of its energy. A
/// constant is then added to the taps to restore the gain at DC.
pub fn trimmed(whole: &Kernel, share: f64) -> Kernel {
    let mut rings = vec![0.0; whole.size()[0].max(whole.size()[1])];
    for term in whole.terms() {
        rings[term.x.unsigned_abs().max(term.y.unsigned_abs())] += term.value.norm_sqr();
    }
    let mut allowed = share * rings.iter().sum::<f64>();
    while let Some(outermost) = rings.pop_if(|energy| *energy <= allowed) {
        allowed -= outermost;
    }
    let kernel = whole.cropped([2 * rings.len().max(1) - 1; 2]);
    let dc_correction = (whole.values.sum() - kernel.values.sum()) / kernel.values.len() as f64;
    kernel.map(|value| value + dc_correction)
}

/// Returns the smallest sample of the impulse response. If the response is infinite, a result within `rounding` of 0 is
/// returned as 0.
pub fn least_sample(system: &System, rounding: f64) -> f64 {
    let least = |samples: &Array2<Complex>| smallest(samples.iter().map(|sample| sample.re));
    match system.as_kernel() {
        Some(kernel) => least(&kernel.values),
        None => Some(least(&one_period(system, LONGEST_PERIOD))).filter(|least| least.abs() > rounding).unwrap_or(0.0),
    }
}

/// Returns an infinite impulse response, aliased with this `period`, with its origin at index `[0, 0]`.
fn one_period(system: &System, period: usize) -> Array2<Complex> {
    let axis = fft::frequencies(period);
    fft::inverse(system.response_on_grid(&axis, &axis).mapv(|h| if h.is_finite() { h } else { 0.0.into() }))
}
