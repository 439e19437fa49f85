//! The derivatives of a response at DC, written as moments of its impulse response.
//!
//! The moment with the powers `[a, b]` is Σ h(x, y) xᵃ yᵇ. It equals the derivative ∂ᵃ⁺ᵇH / ∂fxᵃ ∂fyᵇ at DC, divided by
//! (−jπ)ᵃ⁺ᵇ.

use std::f64::consts::PI;

use crate::engine::numeric::Complex;
use crate::engine::numeric::series::{Series, factorial};

#[derive(Clone, Copy, Debug)]
pub struct Moment {
    pub powers: [usize; 2],
    pub value: f64,
}

/// Returns one moment of a real filter, from the Taylor series of its response at DC.
pub fn moment_of(response: &Series, [a, b]: [usize; 2]) -> f64 {
    let derivative = response.coefficient([a, b]) * factorial(a) * factorial(b);
    (derivative / Complex::new(0.0, -PI).powu((a + b) as u32)).re
}
