//! The conditions that a design imposes in addition to its bands.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::numeric::Point;
use crate::engine::numeric::programme::chebyshev::Limit;
use crate::engine::spec::Spec;

/// How the optimal methods constrain the response in the transition region, between the bands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Transition {
    /// The amplitude stays between the lowest and highest band gains, and as close to a raised cosine as the bands
    /// allow.
    #[default]
    Smooth,
    /// The magnitude does not rise above the highest band gain.
    Bounded,
    /// The response may take almost any value.
    Free,
}

impl Transition {
    /// Returns the limits on the amplitude in the transition region.
    pub fn limit(self, spec: &Spec) -> Limit {
        /// Even a free transition is limited to this multiple of the top gain, to keep the solver numerically stable.
        const FREE_CEILING: f64 = 1e6;
        let top = spec.top();
        let high = if self == Self::Free { top.gain * FREE_CEILING } else { top.gain };
        let either_sign = Limit { low: -high, high, below: top.tolerance, above: top.tolerance };
        let bottom = spec.bottom();
        // A real kernel cannot follow a delay up to the plane's edge, so its response must be allowed to fall to zero.
        let floor = if spec.needs_a_general_kernel() { bottom.gain.min(0.0) } else { bottom.gain };
        if self == Self::Smooth { Limit { low: floor, below: bottom.tolerance, ..either_sign } } else { either_sign }
    }
}

/// The conditions under which a method runs, after the design's defaults have been resolved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conditions {
    pub transition: Transition,
    /// The gain at DC, if it must be exact.
    pub dc_gain: Option<f64>,
    /// A derivative's output for a unit ramp along x and along y, if it must be exact.
    pub dc_slope: Option<Point>,
    pub bits: Option<u32>,
}
