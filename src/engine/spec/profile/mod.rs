//! Profiles: gains that vary over a band. Frequencies are fractions of Nyquist, and lengths are in samples.

mod blur;
mod formula;
mod inverse;
mod pedestal;
mod plane_array;
mod point_spread;
mod potential;
mod radial;
mod taylor;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, de};
use serde_json::{Map, Value};

pub use blur::Blur;
pub use formula::{Formula, GaborPhase, Parity, Per};
pub use inverse::Inverse;
pub use plane_array::PlaneArray;
pub use point_spread::PointSpread;
pub use radial::Join;

use crate::engine::numeric::{Complex, Point, point};
use crate::engine::{Result, within};

const UNSCALED: Point = point(1.0, 1.0);

/// A function of frequency that multiplies a band's `gain`.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
pub struct Profile {
    #[serde(flatten)]
    pub formula: Formula,
    /// Whether to use 1 minus the formula.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub complement: bool,
    /// Factors that multiply the frequency along x and y before the formula is applied. They allow for cells that are
    /// not square.
    #[serde(default = "unscaled", skip_serializing_if = "is_unscaled")]
    pub scale: Point,
}

fn unscaled() -> Point {
    UNSCALED
}

fn is_unscaled(scale: &Point) -> bool {
    *scale == UNSCALED
}

impl From<Formula> for Profile {
    fn from(formula: Formula) -> Self {
        Self { formula, complement: false, scale: UNSCALED }
    }
}

impl Profile {
    /// Returns the profile's complex value at `f`.
    pub fn at(&self, f: Point) -> Complex {
        let value = self.formula.at(f.scaled(self.scale));
        if self.complement { 1.0 - value } else { value }
    }

    pub fn is_unscaled(&self) -> bool {
        is_unscaled(&self.scale)
    }

    /// Returns whether the profile is a derivative whose slope is per unit of length.
    pub fn is_per_unit(&self) -> bool {
        matches!(self.formula, Formula::Derivative { per: Per::Unit, .. })
    }

    pub fn parity(&self) -> Parity {
        match self.formula.parity() {
            Parity::Odd if self.complement => Parity::Mixed,
            parity => parity,
        }
    }

    /// Returns the profile with its frequencies scaled by `by` along each axis.
    pub fn stretched(&self, by: Point) -> Self {
        if self.is_per_unit() {
            // The slope is computed from the design's sampling, which changes together with the plane.
            return self.clone();
        }
        let scale = self.scale.divided(by);
        // Where possible, absorb the scale along x into the formula's lengths, so that they remain true counts of
        // samples.
        let Some(formula) = self.formula.lengthened(scale.x) else { return Self { scale, ..self.clone() } };
        let aspect = scale.y / scale.x;
        let is_square = (aspect - 1.0).abs() < 1e-12;
        Self { formula, complement: self.complement, scale: if is_square { UNSCALED } else { point(1.0, aspect) } }
    }

    pub fn check(&self) -> Result<()> {
        within("scale", self.scale.x, 1e-9, 1e9)?;
        within("scale", self.scale.y, 1e-9, 1e9)?;
        self.formula.check()
    }
}

// This is written by hand, because serde cannot reject unknown fields in a flattened formula.
impl<'de> Deserialize<'de> for Profile {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut fields = Map::deserialize(deserializer)?;
        let complement = Option::deserialize(fields.remove("complement").unwrap_or_default())
            .map_err(|error| de::Error::custom(format!("complement: {error}")))?;
        let scale = Option::deserialize(fields.remove("scale").unwrap_or_default())
            .map_err(|error| de::Error::custom(format!("scale: {error}")))?;
        let formula = Formula::deserialize(Value::Object(fields)).map_err(de::Error::custom)?;
        Ok(Self { formula, complement: complement.unwrap_or(false), scale: scale.unwrap_or(UNSCALED) })
    }
}
