//! The poles of 1-D analogue low-pass prototypes, normalised to a half-power frequency of 1 rad/s.

use std::f64::consts::PI;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::numeric::search::golden_minimum;
use crate::engine::numeric::{Complex, polynomial};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Prototype {
    #[default]
    Butterworth,
    Chebyshev,
    Gaussian,
}

impl Prototype {
    /// Returns each real pole, and one pole of each conjugate pair. `ripple` is the Chebyshev ripple, in decibels.
    pub fn poles(self, order: usize, ripple: f64) -> Vec<Complex> {
        let on_ellipse = |across: f64, up: f64| {
            (0..order)
                .map(move |k| PI * (2 * k + 1) as f64 / (2 * order) as f64)
                .map(move |t| Complex::new(-across * t.sin(), up * t.cos()))
        };
        let poles: Vec<Complex> = match self {
            Self::Butterworth => on_ellipse(1.0, 1.0).collect(),
            Self::Chebyshev => {
                let spread = (10f64.powf(ripple / 10.0) - 1.0).sqrt().recip().asinh() / order as f64;
                on_ellipse(spread.sinh(), spread.cosh()).collect()
            }
            // 1 / |H|² is the truncated Taylor series of exp(ω²), and s² = −ω².
            Self::Gaussian => {
                let series: Vec<Complex> =
                    (0..=order).rev().map(|k| (1..=k).fold(1.0, |term, n| term / n as f64).into()).collect();
                polynomial::roots(&series).into_iter().map(|square| -(-square).sqrt()).collect()
            }
        };
        let power =
            |w: f64| poles.iter().map(|p| p.norm_sqr() / (Complex::new(0.0, w) - p).norm_sqr()).product::<f64>();
        // Search for the half-power frequency. For Chebyshev's it lies beyond the ripples, which end at 1.
        let edge = if self == Self::Chebyshev { 1.0 } else { 0.1 };
        let (half_power, _) =
            golden_minimum(edge, 1.0 + 8.0 / (order * order) as f64 + 0.2, 50, |w| (power(w).ln() + 2f64.ln()).abs());
        poles
            .iter()
            .filter(|p| p.im > -1e-9)
            .map(|p| Complex::new(p.re, if p.im > 1e-9 { p.im } else { 0.0 }) / half_power)
            .collect()
    }
}
