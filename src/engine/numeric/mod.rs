//! Numerical tools. They know nothing of filters, bands or images.

pub mod amplitude;
pub mod banded;
pub mod basis;
pub mod dense;
mod elementary;
pub mod equalities;
pub mod extrema;
pub mod fft;
pub mod isolines;
pub mod lattice_reduction;
pub mod low_rank;
pub mod nodes;
mod point;
pub mod polynomial;
pub mod programme;
pub mod search;
pub mod series;
mod symmetry;

pub use elementary::{cosines_and_sines, quick_ln};
pub use num_complex::Complex64 as Complex;
pub use point::{Point, point};
pub use symmetry::{Form, Symmetry};

/// Returns `count` evenly spaced values from `from` to `to`, both included.
pub fn linspace(from: f64, to: f64, count: usize) -> Vec<f64> {
    (0..count).map(|i| from + (to - from) * i as f64 / (count - 1).max(1) as f64).collect()
}

/// Returns the largest value, or -∞ if there is none.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NEG_INFINITY, f64::max)
}

/// Returns the smallest value, or ∞ if there is none.
pub fn smallest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::INFINITY, f64::min)
}

pub fn unit_vector(length: usize, index: usize) -> Vec<f64> {
    (0..length).map(|i| f64::from(i == index)).collect()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// Computes `to += factor × from`.
pub fn add_scaled(to: &mut [f64], factor: f64, from: &[f64]) {
    for (to, from) in to.iter_mut().zip(from) {
        *to += factor * from;
    }
}

/// Returns |z|. It omits `hypot`'s guard against overflow, which is several times slower.
pub fn magnitude(z: Complex) -> f64 {
    z.norm_sqr().sqrt()
}

pub fn decibels(gain: f64) -> f64 {
    20.0 * gain.max(1e-300).log10()
}

/// Formats `value` for people to read, with `digits` significant digits. Plain decimals have no trailing zeros.
pub fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return format!("{}", value + 0.0);
    }
    let exponent = value.abs().log10().floor() as i32;
    if !(-4..7).contains(&exponent) {
        return format!("{value:.*e}", digits - 1);
    }
    let text = format!("{value:.*}", (digits as i32 - 1 - exponent).max(0) as usize);
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

/// Runs `work`, compiled for the widest vector instructions that this processor has. The closure must be marked
/// `#[inline(always)]`.
///
/// The `FnOnce` bound matters: any other kind of closure reaches `pulp` through a shim that is not inlined.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}
