//! Finds the initial shift between two frames by phase correlation (Kuglin and Hines, 1975). The shift may be large,
//! and is in whole pixels.

use std::f64::consts::PI;

use ndarray::{Array2, ArrayView2, s};

use super::field::Vector;
use super::pyramid::Pyramid;
use crate::engine::numeric::{Complex, fft, magnitude};

/// The correlation runs on the finest level that has at most this many pixels, which trades resolution for speed.
const MOST_PIXELS: usize = 100 * 100;
/// The fraction of the plane, at each edge, over which the Tukey window falls to zero. The value is empirical: a longer
/// taper suppresses the frame's edges better, but discards more of the picture.
const TAPERED_FRACTION: f64 = 0.15;
/// A shift is accepted only if it reduces the mismatch to less than this fraction of the unshifted mismatch. Between
/// frames of pure noise, even the best shift does not. The value is an empirical choice.
const CLEARLY_BETTER: f32 = 0.7;

fn spectrum(plane: ArrayView2<f32>) -> Array2<Complex> {
    let window = |length: usize| -> Vec<f64> {
        let rise = |index: usize| (index.min(length - 1 - index) as f64 + 0.5) / (TAPERED_FRACTION * length as f64);
        (0..length).map(|index| 0.5 - 0.5 * (PI * rise(index).min(1.0)).cos()).collect()
    };
    let [across, down] = [window(plane.ncols()), window(plane.nrows())];
    fft::forward(Array2::from_shape_fn(plane.dim(), |(y, x)| (f64::from(plane[[y, x]]) * across[x] * down[y]).into()))
}

/// Returns 1 minus the correlation coefficient of the parts that overlap when `earlier` is moved by (dx, dy).
fn mismatch(earlier: ArrayView2<f32>, later: ArrayView2<f32>, [dx, dy]: [isize; 2]) -> f32 {
    let overlap = |plane: ArrayView2<f32>, dx: isize, dy: isize| {
        let span = |shift: isize, length: usize| shift.max(0)..length as isize + shift.min(0);
        let part = plane.slice(s![span(dy, plane.nrows()), span(dx, plane.ncols())]);
        &part - part.mean().unwrap_or(0.0)
    };
    let [a, b] = [overlap(earlier, -dx, -dy), overlap(later, dx, dy)];
    1.0 - (&a * &b).sum() / ((&a * &a).sum() * (&b * &b).sum()).sqrt()
}

/// Returns the initial shift, in pixels of the finest level.
pub fn shift(earlier: &Pyramid, later: &Pyramid) -> Vector {
    let level = earlier.level_within(MOST_PIXELS);
    let [a, b] = [earlier, later].map(|pyramid| pyramid.levels[level].plane());
    let mut cross = spectrum(b);
    // Whiten only half way, by the square root of the magnitude, so that frequencies that contain mostly noise do not
    // dominate.
    cross.zip_mut_with(&spectrum(a), |b, a| {
        *b *= a.conj();
        *b /= magnitude(*b).sqrt().max(f64::MIN_POSITIVE);
    });
    let correlation = fft::inverse(cross);
    let peak = correlation.indexed_iter().max_by(|a, b| a.1.re.total_cmp(&b.1.re));
    let (y, x) = peak.map_or((0, 0), |(place, _)| place);
    let found = [fft::signed_index(x, a.ncols()), fft::signed_index(y, a.nrows())];
    let is_better = mismatch(a, b, found) < CLEARLY_BETTER * mismatch(a, b, [0; 2]);
    if is_better { found.map(|pixels| (pixels << level) as f32) } else { [0.0; 2] }
}
