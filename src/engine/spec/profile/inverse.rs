//! How a blur is undone.

use std::f64::consts::PI;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::blur::Blur;
use crate::engine::numeric::{Complex, Point, magnitude, point};
use crate::engine::{Result, within};

/// How a blur B is undone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Inverse {
    /// 1 / B where that is under `cap`, and falling smoothly to zero where B does.
    Capped { cap: f64 },
    /// So many steps of Landweber's iteration: (1 − (1 − B²)ⁿ) / B.
    Iterative { steps: u32 },
    /// B / (B² + noise × (f² + 0.15)), scaled to 1 at DC: Wiener's, for a spectrum that falls as 1 / (f² + 0.15).
    Wiener { noise: f64 },
}

impl Inverse {
    /// The squared frequency under which the spectrum that Wiener's inverse assumes levels off.
    pub(super) const SPECTRUM_KNEE: f64 = 0.15;

    /// The c for which the greatest value of B³ / (B⁴ + c) is `cap`.
    pub(super) fn capping_term(cap: f64) -> f64 {
        27.0 / (256.0 * cap.powi(4))
    }

    /// The response that undoes `blur` at `f`.
    pub fn of(&self, blur: &Blur, f: Point) -> Complex {
        if blur.is_symmetric() {
            return without_a_seam(f, |f| self.gain(blur.at(f).re, f)).into();
        }
        self.of_response(blur.at(f), f)
    }

    /// The response that undoes a blur whose own is `response` at `f`. It may jump at the plane's periodic edges.
    pub fn of_response(&self, response: Complex, f: Point) -> Complex {
        let size = magnitude(response);
        if size > 0.0 { response.conj() * (self.gain(size, f) / size) } else { Complex::ZERO }
    }

    /// The gain at `f`, where the blur's is `b`.
    fn gain(&self, b: f64, f: Point) -> f64 {
        match self {
            Self::Capped { cap } => b.powi(3) / (b.powi(4) + Self::capping_term(*cap)),
            Self::Iterative { .. } if b.abs() < 1e-9 => 0.0,
            Self::Iterative { steps } => (1.0 - (1.0 - (b * b).min(1.0)).powi(*steps as i32)) / b,
            Self::Wiener { noise } => {
                b * (1.0 + Self::SPECTRUM_KNEE * noise) / (b * b + noise * (f.dot(f) + Self::SPECTRUM_KNEE))
            }
        }
    }

    pub fn check(&self) -> Result<()> {
        match self {
            Self::Capped { cap } => within("cap", *cap, 1.0, 1e4),
            Self::Iterative { steps } => within("steps", f64::from(*steps), 1.0, 1e5),
            Self::Wiener { noise } => within("noise", *noise, 1e-9, 1e6),
        }
    }
}

/// An oblique target jumps at the plane's periodic edges, which no kernel can. Near each edge, this fades it into
/// its mirror image, so that the two sides agree.
fn without_a_seam(f: Point, target: impl Fn(Point) -> f64) -> f64 {
    let edge = |f: f64| (0.5 * PI * ((f.abs() - 0.85) / 0.15).clamp(0.0, 1.0)).sin().powi(2);
    if f.reach() <= 0.85 {
        return target(f);
    }
    let mirrored = 0.5 * (1.0 - (1.0 - edge(f.x)) * (1.0 - edge(f.y)));
    (1.0 - mirrored) * target(f) + mirrored * target(point(-f.x, f.y))
}
