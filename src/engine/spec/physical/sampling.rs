//! The physical distance between samples.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::unit::{Dimension, PIXELS, PRESUMED_METRES, Quantity, Unit};
use crate::engine::numeric::{Point, point, significant};
use crate::engine::{Error, Result, ensure, failure};

/// The WGS 84 ellipsoid: its equatorial radius in metres, and the square of its eccentricity.
const EARTH_RADIUS: f64 = 6_378_137.0;
const EARTH_ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;
/// Steps that differ by less than this share are the same step, written with other digits.
const SAME_STEP: f64 = 1e-4;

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

    pub fn dimension(&self) -> Option<Dimension> {
        Unit::named(&self.unit).map(|unit| unit.dimension)
    }

    /// Whether it measures something, and does not only count samples.
    pub fn is_physical(&self) -> bool {
        self.dimension().is_some_and(|dimension| dimension != Dimension::Pixels)
    }

    /// The step in the unit of that name, if the two convert.
    pub fn step_in(&self, name: &str) -> Option<f64> {
        match (Unit::named(&self.unit), Unit::named(name)) {
            (Some(own), Some(other)) => (own.dimension == other.dimension).then(|| self.step * own.size / other.size),
            _ => (self.unit == name).then_some(self.step),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Sampling {
    pub x: Spacing,
    pub y: Spacing,
    /// In degrees. It turns steps of longitude and latitude into lengths.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub latitude: Option<f64>,
}

impl Sampling {
    pub fn new(x: Spacing, y: Spacing) -> Self {
        Self { x, y, latitude: None }
    }

    pub fn pixels() -> Self {
        Self::new(Spacing::new(1.0, PIXELS), Spacing::new(1.0, PIXELS))
    }

    pub fn along(&self, axis: usize) -> &Spacing {
        [&self.x, &self.y][axis]
    }

    /// With the steps along x and y so many times as long.
    pub fn stretched(&self, [across, down]: [f64; 2]) -> Self {
        let x = Spacing::new(across * self.x.step, &self.x.unit);
        let y = Spacing::new(down * self.y.step, &self.y.unit);
        Self { x, y, latitude: self.latitude }
    }

    /// Along either axis.
    pub fn is_physical(&self) -> bool {
        self.x.is_physical() || self.y.is_physical()
    }

    /// What to say where the unit is a guess.
    pub fn presumption(&self) -> Option<&'static str> {
        (self.x.unit == PRESUMED_METRES).then_some("the file names no unit, so its steps are taken for metres")
    }

    /// Steps in degrees as metres on the ground, if the latitude is known.
    pub fn on_the_ground(&self) -> Option<Self> {
        let (sine, cosine) = self.latitude?.to_radians().sin_cos();
        let flattening = 1.0 - EARTH_ECCENTRICITY_SQUARED * sine * sine;
        let parallel = EARTH_RADIUS * cosine / flattening.sqrt();
        let meridian = EARTH_RADIUS * (1.0 - EARTH_ECCENTRICITY_SQUARED) / flattening.powf(1.5);
        let arc =
            |spacing: &Spacing, radius: f64| Some(Spacing::new(spacing.step_in("deg")?.to_radians() * radius, "m"));
        Some(Self::new(arc(&self.x, parallel)?, arc(&self.y, meridian)?))
    }

    /// In metres where [`Self::on_the_ground`] can give them, and otherwise as it is.
    pub fn grounded(&self) -> Self {
        self.on_the_ground().unwrap_or_else(|| self.clone())
    }

    /// The step along an axis in the unit of that name, if it converts.
    pub fn step_in(&self, axis: usize, unit: &str) -> Option<f64> {
        self.along(axis).step_in(unit).or_else(|| self.on_the_ground()?.along(axis).step_in(unit))
    }

    /// Along each axis, how many times further out a wave lies on the plane of `data` than on this one. It is 1 along an
    /// axis whose units do not convert, and `None` if it is 1 along both.
    pub fn stretch_to(&self, data: &Self) -> Option<Point> {
        // Degrees at two latitudes are different lengths.
        let own = if data.on_the_ground().is_some() || data.x.dimension() == Some(Dimension::Length) {
            self.grounded()
        } else {
            self.clone()
        };
        let [x, y] = [0, 1].map(|axis| {
            let Spacing { step, unit } = own.along(axis);
            let factor = data.step_in(axis, unit).map(|other| other / step);
            factor.filter(|factor| (factor - 1.0).abs() > SAME_STEP).unwrap_or(1.0)
        });
        (x != 1.0 || y != 1.0).then_some(point(x, y))
    }

    /// Whether the two measure the same kind of thing along an axis.
    pub fn converts_to(&self, other: &Self, axis: usize) -> bool {
        let converts = |from: &Self, to: &Self| from.step_in(axis, &to.along(axis).unit).is_some();
        converts(self, other) || converts(other, self)
    }

    /// A cell's height over its width, if both are lengths and they differ.
    pub fn aspect(&self) -> Option<f64> {
        let ground = self.grounded();
        let aspect = ground.y.step_in(&ground.x.unit)? / ground.x.step;
        ((aspect - 1.0).abs() > SAME_STEP).then_some(aspect)
    }

    pub fn check(&self) -> Result<()> {
        for (axis, Spacing { step, .. }) in [("x", &self.x), ("y", &self.y)] {
            ensure!((1e-30..=1e30).contains(step), Invalid, "sampling.{axis}.step is {step}; it must be above 0");
        }
        let latitude = self.latitude.unwrap_or(0.0);
        ensure!(latitude.abs() < 90.0, Invalid, "the latitude is {latitude}; it must lie between -90 and 90");
        Ok(())
    }
}

impl FromStr for Spacing {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let Quantity { value, unit } = text.parse()?;
        ensure!(!unit.is_empty(), Invalid, "the step {value} needs a unit; write it as {value}m, or 25m,4ms");
        ensure!(value > 0.0, Invalid, "a step must be above 0; write it as 25m, or 25m,4ms");
        Unit::known(&unit)?;
        Ok(Self { step: value, unit })
    }
}

/// One step for both axes, or that along x and that along y: `25m,4ms`.
impl FromStr for Sampling {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let sampling = match text.split(',').collect::<Vec<_>>()[..] {
            [both] => Self::new(both.parse()?, both.parse()?),
            [x, y] => Self::new(x.parse()?, y.parse()?),
            _ => return Err(failure!(Invalid, "give one step, or one along x and one along y, as in 25m,4ms")),
        };
        sampling.check()?;
        Ok(sampling)
    }
}

/// The steps within a page, and perhaps that from page to page: `0.1um,0.1um,0.4um`.
#[derive(Clone, Debug)]
pub struct Spacings {
    pub plane: Sampling,
    pub z: Option<Spacing>,
}

impl FromStr for Spacings {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts: Vec<&str> = text.split(',').map(str::trim).collect();
        let [x, y, z] = parts[..] else { return Ok(Self { plane: text.parse()?, z: None }) };
        // Three bare numbers give only the shape of a voxel.
        let unit = if parts.iter().all(|part| part.parse::<f64>().is_ok()) { PIXELS } else { "" };
        Ok(Self { plane: format!("{x}{unit},{y}{unit}").parse()?, z: Some(format!("{z}{unit}").parse()?) })
    }
}

impl fmt::Display for Spacing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(format!("{} {}", significant(self.step, 4), self.unit).trim())
    }
}

impl fmt::Display for Sampling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} by {}", self.x, self.y)?;
        match self.latitude {
            Some(latitude) => write!(f, " at latitude {}°", significant(latitude, 4)),
            None => Ok(()),
        }
    }
}
