//! Continues periodic patterns beyond the edges. A border rule breaks a pattern of stripes at the edge, and a notch
//! filter would then leave a frame of stripes.
//!
//! Near each edge, every peak of the spectrum is demodulated to find its amplitude and phase along that edge. The rest
//! of the image is extended by the border rule.

use std::f64::consts::PI;

use ndarray::{Array2, ArrayView1, ArrayView2, ArrayViewMut2, s};

use crate::engine::analysis::spectrum::faults::peaks::{self, Sinusoid, is_at_nyquist};
use crate::engine::apply::border::{Extension, Extensions};
use crate::engine::filter::System;
use crate::engine::numeric::{Complex, Point, point};
use crate::engine::raster::{Sample, Tile};

/// Patterns are sought in a central square of at most this side, which bounds the time on a large image.
const SEARCHED_SIDE: usize = 1024;
/// The length of the shortest Hann window used to measure a pattern. It is empirical: a shorter window gives a noisier
/// estimate, and a longer one follows changes in the pattern less closely.
const SHORTEST_WINDOW: usize = 48;
/// The window's length times the radius of the pattern's notch. It is empirical: a shorter window would let in the
/// scene as well, and continue that too.
const WINDOW_TIMES_RADIUS: f64 = 2.5;
/// The least and greatest distance over which patterns are continued, in samples. Both are empirical.
const MARGINS: [usize; 2] = [64, 256];

/// A periodic pattern: its frequency, and the length of the window that measures it.
#[derive(Clone, Copy)]
struct Pattern {
    frequency: Point,
    window: usize,
}

impl Pattern {
    fn of(peak: &Sinusoid) -> Self {
        let radius = peak.spread.radii.max_norm() + peak.skirt;
        Self { frequency: peak.frequency, window: ((WINDOW_TIMES_RADIUS / radius) as usize).max(SHORTEST_WINDOW) }
    }

    fn transposed(&self) -> Self {
        Self { frequency: point(self.frequency.y, self.frequency.x), ..*self }
    }
}

/// Returns how far to continue the patterns of a plane whose longer side is `side`. The distance covers the filter's
/// support, up to a limit beyond which the continuation would be a guess.
pub fn margin_for(system: &System, side: usize) -> usize {
    let support = if system.has_coefficients() { system.span() } else { side };
    support.clamp(MARGINS[0], MARGINS[1])
}

fn hann(index: usize, length: usize) -> f64 {
    (PI * (index as f64 + 0.5) / length as f64).sin().powi(2)
}

/// Returns `plane` with `margin` more samples on every side, or `None` if it has no periodic pattern.
pub fn continued<T: Sample>(plane: ArrayView2<T>, margin: usize, extensions: Extensions) -> Option<Array2<T>> {
    let middle = Tile::whole([plane.ncols(), plane.nrows()]).middle(SEARCHED_SIDE);
    let found = peaks::find(&[plane.slice(s![middle.rows(), middle.columns()]).mapv(T::widened)]);
    if found.is_empty() {
        return None;
    }
    let patterns: Vec<Pattern> = found.iter().map(Pattern::of).collect();
    let transposed: Vec<Pattern> = patterns.iter().map(Pattern::transposed).collect();
    let mut padded = Array2::zeros((plane.nrows() + 2 * margin, plane.ncols() + 2 * margin));
    let mut rows = padded.slice_mut(s![margin..margin + plane.nrows(), ..]);
    rows.slice_mut(s![.., margin..margin + plane.ncols()]).assign(&plane);
    widen(rows, margin, &patterns, extensions[0]);
    widen(padded.view_mut().reversed_axes(), margin, &transposed, extensions[1]);
    Some(padded)
}

/// Fills the first and the last `margin` columns.
fn widen<T: Sample>(mut padded: ArrayViewMut2<T>, margin: usize, patterns: &[Pattern], extension: Extension) {
    let width = padded.ncols() - 2 * margin;
    let depth = patterns.iter().map(|pattern| pattern.window).max().unwrap_or(1).min(width);
    for (first, beyond) in [(0, -(margin as isize)..0), (width - depth, width as isize..(width + margin) as isize)] {
        let mut strip = padded.slice(s![.., margin + first..margin + first + depth]).mapv(T::widened);
        strip -= strip.mean().unwrap_or(0.0);
        let is_at_end = beyond.start > 0;
        let amplitudes: Vec<_> =
            patterns.iter().map(|pattern| subtract_pattern(&mut strip, pattern, is_at_end)).collect();
        for x in beyond {
            let terms = extension.terms(x, width);
            let wave = |f: Point, x: isize| Complex::cis(PI * f.x * (x - first as isize) as f64);
            // The correction is the continued pattern minus the border rule's extension of it.
            let correction =
                |f| terms.iter().fold(wave(f, x), |sum, (at, weight)| sum - weight * wave(f, *at as isize));
            let corrections: Vec<Complex> = patterns.iter().map(|pattern| correction(pattern.frequency)).collect();
            for (y, mut row) in padded.outer_iter_mut().enumerate() {
                let by_border_rule: f64 = terms.iter().map(|(at, weight)| weight * row[margin + at].widened()).sum();
                let total_correction: f64 = amplitudes
                    .iter()
                    .zip(&corrections)
                    .map(|(amplitude, correction)| (amplitude[y] * correction).re)
                    .sum();
                row[margin.wrapping_add_signed(x)] = T::of(by_border_rule + total_correction);
            }
        }
    }
}

/// Subtracts the pattern Re(a(y) exp(jπ fx x)) from the strip. Returns the complex amplitude a for each row, measured
/// at the strip's end if `is_at_end`, and otherwise at its start.
fn subtract_pattern(strip: &mut Array2<f64>, pattern: &Pattern, is_at_end: bool) -> Vec<Complex> {
    let f = pattern.frequency;
    let (height, width) = strip.dim();
    let depth = pattern.window.min(width);
    let first = if is_at_end { width - depth } else { 0 };
    let waves: Vec<Complex> = (0..width).map(|x| Complex::cis(PI * f.x * x as f64)).collect();
    let across: Vec<Complex> = (0..depth).map(|x| waves[first + x].conj() * hann(x, depth)).collect();
    let row_phase = |y: usize| Complex::cis(PI * f.y * y as f64);
    let demodulated = |row: ArrayView1<f64>| -> Complex {
        row.iter().skip(first).zip(&across).map(|(value, wave)| wave * value).sum()
    };
    let row_amplitudes: Vec<Complex> =
        strip.outer_iter().enumerate().map(|(y, row)| demodulated(row) * row_phase(y).conj()).collect();
    let length = pattern.window.min(height);
    let down: Vec<f64> = (0..length).map(|y| hann(y, length)).collect();
    // Each of the two Hann windows has a mean of 1/2. Except at Nyquist, a real sinusoid also has only half of its
    // amplitude at the positive frequency.
    let scale = if is_at_nyquist(f) { 4.0 } else { 8.0 } / (depth * length) as f64;
    let amplitude = |y: usize| {
        let near = &row_amplitudes[y.saturating_sub(length / 2).min(height - length)..][..length];
        near.iter().zip(&down).map(|(demodulated, weight)| demodulated * weight).sum::<Complex>() * scale * row_phase(y)
    };
    let amplitudes: Vec<Complex> = (0..height).map(amplitude).collect();
    for ((y, x), value) in strip.indexed_iter_mut() {
        *value -= (amplitudes[y] * waves[x]).re;
    }
    amplitudes
}
