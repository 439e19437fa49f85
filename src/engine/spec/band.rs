//! A band: a region of the plane, the gain wanted there, and the tolerance.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Parity, Profile, Shape};
use crate::engine::numeric::{Complex, Point, magnitude};
use crate::engine::{Result, ensure};

/// A region of the frequency plane, with its gain and tolerance. The region is the union of the `inside` shapes, or the
/// whole plane if there are none, minus the union of the `outside` shapes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Band {
    pub gain: f64,
    /// How far the magnitude may deviate from the gain.
    pub tolerance: f64,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inside: Vec<Shape>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outside: Vec<Shape>,
    /// A function of frequency that multiplies the gain.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub profile: Option<Profile>,
}

impl Band {
    pub fn new(gain: f64, tolerance: f64, inside: Vec<Shape>, outside: Vec<Shape>) -> Self {
        Self { gain, tolerance, inside, outside, profile: None }
    }

    /// Returns the complex target at `f`, without the design's delay.
    pub fn value_at(&self, f: Point) -> Complex {
        self.profile.as_ref().map_or(self.gain.into(), |profile| self.gain * profile.at(f))
    }

    /// Returns the target amplitude at `f`. It is signed if the target is symmetric or antisymmetric, and a magnitude
    /// otherwise.
    pub fn target_at(&self, f: Point) -> f64 {
        match self.parity() {
            Parity::Even => self.value_at(f).re,
            Parity::Odd => self.value_at(f).im,
            Parity::Mixed | Parity::Complex => magnitude(self.value_at(f)),
        }
    }

    pub fn parity(&self) -> Parity {
        self.profile.as_ref().map_or(Parity::Even, Profile::parity)
    }

    pub fn is_antisymmetric(&self) -> bool {
        self.parity() == Parity::Odd
    }

    /// Returns the target magnitude at `f`.
    pub fn gain_at(&self, f: Point) -> f64 {
        self.target_at(f).abs()
    }

    /// Returns whether the two bands may ask for incompatible magnitudes: their profiles differ, or their ranges of
    /// gain do not overlap.
    pub fn opposes(&self, other: &Self) -> bool {
        self.profile != other.profile || (self.gain - other.gain).abs() > self.tolerance + other.tolerance
    }

    pub fn shapes(&self) -> impl Iterator<Item = &Shape> {
        self.inside.iter().chain(&self.outside)
    }

    pub fn shapes_mut(&mut self) -> impl Iterator<Item = &mut Shape> {
        self.inside.iter_mut().chain(&mut self.outside)
    }

    /// Returns the band with its frequencies scaled by `by` along each axis.
    pub fn stretched(&self, by: Point) -> Self {
        let shapes = |shapes: &[Shape]| shapes.iter().map(|shape| shape.stretched(by)).collect();
        let profile = self.profile.as_ref().map(|profile| profile.stretched(by));
        Self { inside: shapes(&self.inside), outside: shapes(&self.outside), profile, ..*self }
    }

    /// Returns "pass" or "stop", for use in messages.
    pub fn role(&self) -> &'static str {
        if self.gain == 0.0 { "stop" } else { "pass" }
    }

    pub fn check(&self) -> Result<()> {
        let Self { gain, tolerance, .. } = self;
        ensure!((0.0..=1e9).contains(gain), Invalid, "gain is {gain}; it is a magnitude, from 0 to 1e9");
        ensure!(*tolerance > 0.0, Invalid, "tolerance is {tolerance}; it must be above 0, such as 0.01");
        ensure!((1e-15..=1e9).contains(tolerance), Invalid, "tolerance is {tolerance:e}; it must be from 1e-15 to 1e9");
        if let Some(profile) = &self.profile {
            profile.check().map_err(|error| error.within("profile"))?;
        }
        for (field, shapes) in [("inside", &self.inside), ("outside", &self.outside)] {
            for (index, shape) in shapes.iter().enumerate() {
                shape.check().map_err(|error| error.within(format!("{field}[{index}]")))?;
            }
        }
        Ok(())
    }
}
