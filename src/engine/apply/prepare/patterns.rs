//! Carries periodic patterns on beyond the edges. A border rule breaks a pattern of stripes there, and a notch
//! filter would then leave a frame of them.
//!
//! Near each edge, every peak of the spectrum is demodulated to get its amplitude and phase along that edge.
//! The rest of the image goes on by the border rule.

use std::f64::consts::PI;

use ndarray::{Array2, ArrayView2, s};

use crate::engine::analysis::spectrum::peaks;
use crate::engine::apply::border::Extension;
use crate::engine::numeric::{Complex, Point, point};
use crate::engine::raster::{Sample, Tile};

/// The side of the Hann window under which a pattern is measured.
const WINDOW: usize = 48;

fn hann(index: usize, length: usize) -> f64 {
    (PI * (index as f64 + 0.5) / length as f64).sin().powi(2)
}

/// `plane` with `margin` more samples on every side.
pub fn continued<T: Sample>(plane: ArrayView2<T>, margin: usize, extension: Extension) -> Array2<T> {
    let middle = Tile::whole([plane.ncols(), plane.nrows()]).middle(1024);
    let found = peaks::find(&plane.slice(s![middle.rows(), middle.columns()]).mapv(T::widened));
    let (along, across): (Vec<_>, Vec<_>) =
        found.iter().map(|p| (p.frequency, point(p.frequency.y, p.frequency.x))).unzip();
    let mut padded = Array2::zeros((plane.nrows() + 2 * margin, plane.ncols() + 2 * margin));
    let mut rows = padded.slice_mut(s![margin..margin + plane.nrows(), ..]);
    rows.slice_mut(s![.., margin..margin + plane.ncols()]).assign(&plane);
    widen(rows, margin, &along, extension);
    widen(padded.view_mut().reversed_axes(), margin, &across, extension);
    padded
}

/// Fills the first and the last `margin` columns.
fn widen<T: Sample>(mut padded: ndarray::ArrayViewMut2<T>, margin: usize, frequencies: &[Point], extension: Extension) {
    let width = padded.ncols() - 2 * margin;
    let depth = WINDOW.min(width);
    for (first, beyond) in [(0, -(margin as isize)..0), (width - depth, width as isize..(width + margin) as isize)] {
        let mut strip = padded.slice(s![.., margin + first..margin + first + depth]).mapv(T::widened);
        strip -= strip.mean().unwrap_or(0.0);
        let amplitudes: Vec<_> = frequencies.iter().map(|f| take_pattern(&mut strip, *f)).collect();
        for x in beyond {
            let terms = extension.terms(x, width);
            let wave = |f: &Point, x: isize| Complex::cis(PI * f.x * (x - first as isize) as f64);
            // The pattern as it goes on, less what the border rule makes of it.
            let mend = |f| terms.iter().fold(wave(f, x), |mend, (at, weight)| mend - weight * wave(f, *at as isize));
            let mends: Vec<Complex> = frequencies.iter().map(mend).collect();
            for (y, mut row) in padded.outer_iter_mut().enumerate() {
                let ruled: f64 = terms.iter().map(|(at, weight)| weight * row[margin + at].widened()).sum();
                let mended: f64 = amplitudes.iter().zip(&mends).map(|(amplitude, mend)| (amplitude[y] * mend).re).sum();
                row[margin.wrapping_add_signed(x)] = T::of(ruled + mended);
            }
        }
    }
}

/// Takes Re(a(y) exp(jπ fx x)) out of the strip, and returns a.
fn take_pattern(strip: &mut Array2<f64>, f: Point) -> Vec<Complex> {
    let (height, depth) = strip.dim();
    let waves: Vec<Complex> = (0..depth).map(|x| Complex::cis(PI * f.x * x as f64)).collect();
    let turn = |y: usize| Complex::cis(PI * f.y * y as f64);
    let probe = |row: ndarray::ArrayView1<f64>| -> Complex {
        row.iter().zip(&waves).enumerate().map(|(x, (value, wave))| wave.conj() * value * hann(x, depth)).sum()
    };
    let probes: Vec<Complex> = strip.outer_iter().enumerate().map(|(y, row)| probe(row) * turn(y).conj()).collect();
    // A real sinusoid is two complex ones, unless it lies at Nyquist. A Hann window's mean is a half.
    let length = WINDOW.min(height);
    let scale = if (f * 2.0).wrapped().reach() < 0.01 { 4.0 } else { 8.0 } / (depth * length) as f64;
    let amplitude = |y: usize| {
        let near = &probes[y.saturating_sub(length / 2).min(height - length)..][..length];
        near.iter().enumerate().map(|(i, probe)| probe * hann(i, length)).sum::<Complex>() * scale * turn(y)
    };
    let amplitudes: Vec<Complex> = (0..height).map(amplitude).collect();
    for ((y, x), value) in strip.indexed_iter_mut() {
        *value -= (amplitudes[y] * waves[x]).re;
    }
    amplitudes
}
