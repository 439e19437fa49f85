//! The physical distance between samples. It changes how frequencies are shown, never what is stored.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::{Result, ensure};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Spacing {
    pub step: f64,
    #[serde(default)]
    pub unit: String,
}

impl Spacing {
    pub fn new(step: f64, unit: &str) -> Self {
        Self { step, unit: unit.into() }
    }

    /// Cycles per unit at the edge of the plane.
    pub fn nyquist(&self) -> f64 {
        0.5 / self.step
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Sampling {
    pub x: Spacing,
    pub y: Spacing,
}

impl Sampling {
    pub fn check(&self) -> Result<()> {
        for (axis, Spacing { step, .. }) in [("x", &self.x), ("y", &self.y)] {
            ensure!((1e-30..=1e30).contains(step), Invalid, "sampling.{axis}.step is {step}; it must be above 0");
        }
        Ok(())
    }
}
