//! The filters that motion estimation needs. They are designed by least squares when they are first used.

use std::f64::consts::PI;
use std::sync::LazyLock;

use faer::Mat;

use crate::engine::numeric::dense::least_squares;
use crate::engine::numeric::{linspace, unit_vector};

/// The length of the interpolator that moves frames, and of that which moves the smoothed levels of a pyramid.
pub const LONG: usize = 8;
pub const SHORT: usize = 4;
/// Positions are rounded to one part in this many of a pixel, which is finer than any estimate.
pub const PHASES: usize = 256;
/// Each is fitted up to this fraction of Nyquist. A wider band would cost accuracy at low frequencies.
const LONG_BAND: f64 = 0.85;
const SHORT_BAND: f64 = 0.5;
/// Errors are weighted as a photograph's amplitude spectrum falls: by 1 / (frequency + this).
const SPECTRUM_KNEE: f64 = 0.03;

/// The pyramid's low-pass reaches this far to each side.
pub const LOW_PASS_REACH: usize = 3;
/// Its pass band ends at the first, and its stop band starts at the second. Halving then folds little below 0.4.
const LOW_PASS_EDGES: [f64; 2] = [0.1, 0.6];
const POINTS_IN_A_BAND: usize = 48;

static LONG_TAPS: LazyLock<Vec<f64>> = LazyLock::new(|| all_phases(LONG, LONG_BAND));
static SHORT_TAPS: LazyLock<Vec<f64>> = LazyLock::new(|| all_phases(SHORT, SHORT_BAND));

/// The taps of the pyramid's low-pass.
pub static LOW_PASS: LazyLock<Vec<f32>> = LazyLock::new(low_pass);

/// For each phase, the taps that give the value that far after a sample. `TAPS` is [`LONG`] or [`SHORT`].
pub fn interpolator<const TAPS: usize>() -> &'static [[f64; TAPS]] {
    if TAPS == LONG { LONG_TAPS.as_chunks().0 } else { SHORT_TAPS.as_chunks().0 }
}

/// The taps that lie before the sample from which the phase is measured.
pub const fn taps_before(length: usize) -> usize {
    length / 2 - 1
}

fn all_phases(length: usize, band: f64) -> Vec<f64> {
    (0..PHASES).flat_map(|phase| fractional_delay(length, band, phase as f64 / PHASES as f64)).collect()
}

fn fractional_delay(length: usize, band: f64, fraction: f64) -> Vec<f64> {
    if fraction == 0.0 {
        return unit_vector(length, taps_before(length));
    }
    let frequencies = linspace(0.0, band, POINTS_IN_A_BAND);
    // Even rows hold real parts, and odd rows imaginary parts.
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
    let frequencies = [linspace(0.0, pass, POINTS_IN_A_BAND), linspace(stop, 1.0, POINTS_IN_A_BAND)].concat();
    let cosine = |row: usize, lag: usize| if lag == 0 { 1.0 } else { 2.0 * (PI * frequencies[row] * lag as f64).cos() };
    let wanted: Vec<f64> = frequencies.iter().map(|f| f64::from(*f <= pass)).collect();
    let half = least_squares(Mat::from_fn(frequencies.len(), LOW_PASS_REACH + 1, cosine).as_ref(), &wanted);
    let taps: Vec<f64> = (0..=2 * LOW_PASS_REACH).map(|tap| half[tap.abs_diff(LOW_PASS_REACH)]).collect();
    let dc_gain: f64 = taps.iter().sum();
    taps.iter().map(|tap| (tap / dc_gain) as f32).collect()
}
