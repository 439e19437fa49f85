//! The interpolators and the pyramid's low-pass for motion estimation. They are designed by least squares on first use.

use std::f64::consts::PI;
use std::sync::LazyLock;

use faer::Mat;

use crate::engine::numeric::dense::least_squares;
use crate::engine::numeric::{linspace, unit_vector};

/// The number of taps in the interpolator that moves frames.
pub const LONG: usize = 8;
/// The number of taps in the interpolator that moves the smoothed levels of a pyramid.
pub const SHORT: usize = 4;
/// The number of interpolation phases per pixel. Rounding a position to the nearest phase is finer than any estimate.
pub const PHASES: usize = 256;
/// The long and the short interpolator are fitted up to these fractions of Nyquist. A wider band would cost accuracy at
/// low frequencies.
const LONG_BAND: f64 = 0.85;
const SHORT_BAND: f64 = 0.5;
/// The fit weights errors by 1 / (frequency + `SPECTRUM_KNEE`), because a photograph's amplitude spectrum falls as 1 /
/// frequency. The knee keeps the weight finite at DC, and its value is an empirical choice.
const SPECTRUM_KNEE: f64 = 0.03;

/// The radius of the pyramid's low-pass, in taps.
pub const LOW_PASS_RADIUS: usize = 3;
/// The edges of the low-pass's pass band and stop band, as fractions of Nyquist. Decimation by 2 then aliases little
/// into the frequencies below 0.4.
const LOW_PASS_EDGES: [f64; 2] = [0.1, 0.6];
/// The frequencies per band in the least-squares fits. They far outnumber the taps.
const POINTS_PER_BAND: usize = 48;

static LONG_TAPS: LazyLock<Vec<f64>> = LazyLock::new(|| all_phases(LONG, LONG_BAND));
static SHORT_TAPS: LazyLock<Vec<f64>> = LazyLock::new(|| all_phases(SHORT, SHORT_BAND));

/// The taps of the pyramid's low-pass.
pub static LOW_PASS: LazyLock<Vec<f32>> = LazyLock::new(low_pass);

/// Returns the taps for each phase p, which give the value at p / [`PHASES`] of a pixel after a sample. `TAPS` is
/// [`LONG`] or [`SHORT`].
pub fn interpolator<const TAPS: usize>() -> &'static [[f64; TAPS]] {
    if TAPS == LONG { LONG_TAPS.as_chunks().0 } else { SHORT_TAPS.as_chunks().0 }
}

/// Returns how many of an interpolator's taps lie before the sample from which its phase is measured.
pub const fn taps_before(length: usize) -> usize {
    length / 2 - 1
}

fn all_phases(length: usize, band: f64) -> Vec<f64> {
    (0..PHASES).flat_map(|phase| fractional_delay(length, band, phase as f64 / PHASES as f64)).collect()
}

/// Designs the taps that interpolate at `fraction` of a pixel, by weighted least squares up to the frequency `band`.
/// Their gain at DC is 1.
fn fractional_delay(length: usize, band: f64, fraction: f64) -> Vec<f64> {
    if fraction == 0.0 {
        return unit_vector(length, taps_before(length));
    }
    let frequencies = linspace(0.0, band, POINTS_PER_BAND);
    // Each frequency gives two equations: an even row for the real part, and an odd row for the imaginary part.
    let weighted_wave = |row: usize, place: f64| {
        let f = frequencies[row / 2];
        let (sine, cosine) = (PI * f * place).sin_cos();
        (if row.is_multiple_of(2) { cosine } else { sine }) / (f + SPECTRUM_KNEE)
    };
    let rows = 2 * frequencies.len();
    let waves = Mat::from_fn(rows, length, |row, tap| weighted_wave(row, tap as f64 - taps_before(length) as f64));
    let wanted: Vec<f64> = (0..rows).map(|row| weighted_wave(row, fraction)).collect();
    let taps = least_squares(waves.as_ref(), &wanted);
    let dc_gain: f64 = taps.iter().sum();
    taps.iter().map(|tap| tap / dc_gain).collect()
}

fn low_pass() -> Vec<f32> {
    let [pass, stop] = LOW_PASS_EDGES;
    let frequencies = [linspace(0.0, pass, POINTS_PER_BAND), linspace(stop, 1.0, POINTS_PER_BAND)].concat();
    let cosine = |row: usize, lag: usize| if lag == 0 { 1.0 } else { 2.0 * (PI * frequencies[row] * lag as f64).cos() };
    let wanted: Vec<f64> = frequencies.iter().map(|f| f64::from(*f <= pass)).collect();
    let half = least_squares(Mat::from_fn(frequencies.len(), LOW_PASS_RADIUS + 1, cosine).as_ref(), &wanted);
    let taps: Vec<f64> = (0..=2 * LOW_PASS_RADIUS).map(|tap| half[tap.abs_diff(LOW_PASS_RADIUS)]).collect();
    let dc_gain: f64 = taps.iter().sum();
    taps.iter().map(|tap| (tap / dc_gain) as f32).collect()
}
