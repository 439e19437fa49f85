//! Regularised inverses of a blur.

use std::f64::consts::PI;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::blur::Blur;
use crate::engine::numeric::{Complex, Point, magnitude, point};
use crate::engine::{Result, within};

/// How to invert a blur whose frequency response is B.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Inverse {
    /// Close to 1 / B where that is under `cap`. The gain peaks at `cap`, and falls smoothly to zero where B does.
    Capped { cap: f64 },
    /// The result of n iterations of Landweber's method, (1 − (1 − B²)ⁿ) / B, where n is `steps`.
    Iterative { steps: u32 },
    /// The Wiener inverse for a scene whose spectrum falls as 1 / (f² + 0.15). It is B / (B² + noise × (f² + 0.15)),
    /// scaled to 1 at DC.
    Wiener { noise: f64 },
}

impl Inverse {
    /// The Wiener inverse assumes a spectrum that levels off below this squared frequency. The value is an empirical
    /// choice, on which saved designs depend.
    pub const SPECTRUM_KNEE: f64 = 0.15;

    /// Returns the c for which the maximum of B³ / (B⁴ + c) is `cap`.
    pub(super) fn capping_term(cap: f64) -> f64 {
        27.0 / (256.0 * cap.powi(4))
    }

    /// Returns the response of the inverse of `blur` at `f`.
    pub fn of(&self, blur: &Blur, f: Point) -> Complex {
        if blur.is_symmetric() {
            return without_a_seam(f, |f| self.gain(blur.at(f).re, f)).into();
        }
        self.of_response(blur.at(f), f)
    }

    /// Returns the inverse's response at `f`, where the blur has this `response`. Unlike [`Self::of`], it never smooths
    /// the jump at the plane's periodic edges.
    pub fn of_response(&self, response: Complex, f: Point) -> Complex {
        let size = magnitude(response);
        if size > 0.0 { response.conj() * (self.gain(size, f) / size) } else { Complex::ZERO }
    }

    /// Returns the inverse's gain at `f`, where the blur's gain is `b`.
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

/// Makes a target continuous across the plane's periodic edges. An oblique target jumps there, which no kernel can
/// follow. Near each edge, the target is therefore blended with its mirror image, so that the two sides agree.
fn without_a_seam(f: Point, target: impl Fn(Point) -> f64) -> f64 {
    /// The blend runs from this fraction of Nyquist to the edge. The value is an empirical choice: a wider blend is
    /// easier for a kernel to follow, but changes more of the target.
    const BLEND_START: f64 = 0.85;
    const BLEND_WIDTH: f64 = 0.15;
    let edge = |f: f64| (0.5 * PI * ((f.abs() - BLEND_START) / BLEND_WIDTH).clamp(0.0, 1.0)).sin().powi(2);
    if f.max_norm() <= BLEND_START {
        return target(f);
    }
    let mirrored = 0.5 * (1.0 - (1.0 - edge(f.x)) * (1.0 - edge(f.y)));
    (1.0 - mirrored) * target(f) + mirrored * target(point(-f.x, f.y))
}
