//! What a design asks for besides its bands.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::numeric::Point;
use crate::engine::numeric::programme::chebyshev::Limit;
use crate::engine::spec::Spec;

/// What the optimal methods do where there is no band.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Transition {
    /// Stay between the lowest band and the highest, and as near to a raised cosine as the bands allow.
    #[default]
    Smooth,
    /// Keep the magnitude from rising above the highest band.
    Bounded,
    Free,
}

impl Transition {
    pub fn limit(self, spec: &Spec) -> Limit {
        /// A free transition is still held to this many times the top gain, to keep the arithmetic sound.
        const FREE_CEILING: f64 = 1e6;
        let top = spec.top();
        let high = if self == Self::Free { top.gain * FREE_CEILING } else { top.gain };
        let either_sign = Limit { low: -high, high, below: top.tolerance, above: top.tolerance };
        let bottom = spec.bottom();
        // The response of a real kernel cannot follow a delay to the plane's edge, and must be free to fall to zero.
        let floor = if spec.needs_a_general_kernel() { bottom.gain.min(0.0) } else { bottom.gain };
        if self == Self::Smooth { Limit { low: floor, below: bottom.tolerance, ..either_sign } } else { either_sign }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conditions {
    pub transition: Transition,
    /// The gain at DC, where that is to be exact.
    pub dc_gain: Option<f64>,
    /// A derivative's output for a unit ramp along x and along y, where that is to be exact.
    pub dc_slope: Option<Point>,
    pub bits: Option<u32>,
}
