//! The physical distance between samples.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::unit::{Dimension, PIXELS, PRESUMED_METRES, Quantity, Unit};
use crate::engine::numeric::{Point, point, significant};
use crate::engine::{Error, Result, ensure, failure};

/// The equatorial radius of the WGS 84 ellipsoid, in metres.
const EARTH_RADIUS: f64 = 6_378_137.0;
/// The square of the WGS 84 ellipsoid's eccentricity.
const EARTH_ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;
/// Two spacings count as equal if their relative difference is under this, which allows for a value that was written
/// with fewer digits.
const SAME_SPACING: f64 = 1e-4;

/// The distance between samples along one axis.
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

    /// Returns the Nyquist frequency, in cycles per unit.
    pub fn nyquist(&self) -> f64 {
        0.5 / self.step
    }

    pub fn dimension(&self) -> Option<Dimension> {
        Unit::named(&self.unit).map(|unit| unit.dimension)
    }

    /// Returns whether the unit is a known physical one, and not pixels.
    pub fn is_physical(&self) -> bool {
        self.dimension().is_some_and(|dimension| dimension != Dimension::Pixels)
    }

    /// Returns the spacing in the named unit, if the units are convertible.
    pub fn step_in(&self, name: &str) -> Option<f64> {
        match (Unit::named(&self.unit), Unit::named(name)) {
            (Some(own), Some(other)) => (own.dimension == other.dimension).then(|| self.step * own.size / other.size),
            _ => (self.unit == name).then_some(self.step),
        }
    }
}

/// The distance between samples along x and along y.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Sampling {
    pub x: Spacing,
    pub y: Spacing,
    /// The latitude in degrees, at which spacings in longitude and latitude are converted to lengths.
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

    /// Multiplies the spacings along x and y by these factors.
    pub fn stretched(&self, [across, down]: [f64; 2]) -> Self {
        let x = Spacing::new(across * self.x.step, &self.x.unit);
        let y = Spacing::new(down * self.y.step, &self.y.unit);
        Self { x, y, latitude: self.latitude }
    }

    /// Returns whether either axis has a physical unit.
    pub fn is_physical(&self) -> bool {
        self.x.is_physical() || self.y.is_physical()
    }

    /// Returns a note for the user if the unit was assumed.
    pub fn presumption(&self) -> Option<&'static str> {
        (self.x.unit == PRESUMED_METRES).then_some("the file names no unit, so its spacing is assumed to be in metres")
    }

    /// Converts spacings in degrees to metres on the ground. Returns `None` unless both are angles and the latitude is
    /// known.
    pub fn on_the_ground(&self) -> Option<Self> {
        let (sine, cosine) = self.latitude?.to_radians().sin_cos();
        // The radii of the parallel and of the meridian's curvature, on the ellipsoid at this latitude.
        let w_squared = 1.0 - EARTH_ECCENTRICITY_SQUARED * sine * sine;
        let parallel = EARTH_RADIUS * cosine / w_squared.sqrt();
        let meridian = EARTH_RADIUS * (1.0 - EARTH_ECCENTRICITY_SQUARED) / w_squared.powf(1.5);
        let arc =
            |spacing: &Spacing, radius: f64| Some(Spacing::new(spacing.step_in("deg")?.to_radians() * radius, "m"));
        Some(Self::new(arc(&self.x, parallel)?, arc(&self.y, meridian)?))
    }

    /// Returns the sampling in metres if [`Self::on_the_ground`] can convert it, and otherwise unchanged.
    pub fn grounded(&self) -> Self {
        self.on_the_ground().unwrap_or_else(|| self.clone())
    }

    /// Returns the unit along x as the user would type it.
    pub fn unit_to_type(&self) -> &str {
        if self.x.unit == PRESUMED_METRES { "m" } else { &self.x.unit }
    }

    /// Returns the spacing along an axis in the named unit, if it is convertible.
    pub fn step_in(&self, axis: usize, unit: &str) -> Option<f64> {
        self.along(axis).step_in(unit).or_else(|| self.on_the_ground()?.along(axis).step_in(unit))
    }

    /// Returns the factors that convert a frequency on this sampling's plane to the same physical frequency on the
    /// plane of `data`. The factor is 1 along an axis whose units are not convertible. Returns `None` if both factors
    /// are 1.
    pub fn stretch_to(&self, data: &Self) -> Option<Point> {
        // A degree has different lengths at different latitudes, so compare in metres where possible.
        let own = if data.on_the_ground().is_some() || data.x.dimension() == Some(Dimension::Length) {
            self.grounded()
        } else {
            self.clone()
        };
        let [x, y] = [0, 1].map(|axis| {
            let Spacing { step, unit } = own.along(axis);
            let factor = data.step_in(axis, unit).map(|other| other / step);
            factor.filter(|factor| (factor - 1.0).abs() > SAME_SPACING).unwrap_or(1.0)
        });
        (x != 1.0 || y != 1.0).then_some(point(x, y))
    }

    /// Returns whether the two samplings have convertible units along an axis.
    pub fn converts_to(&self, other: &Self, axis: usize) -> bool {
        let converts = |from: &Self, to: &Self| from.step_in(axis, &to.along(axis).unit).is_some();
        converts(self, other) || converts(other, self)
    }

    /// Returns a cell's height divided by its width, if their units are convertible and the cell is not square.
    pub fn aspect(&self) -> Option<f64> {
        let ground = self.grounded();
        let aspect = ground.y.step_in(&ground.x.unit)? / ground.x.step;
        ((aspect - 1.0).abs() > SAME_SPACING).then_some(aspect)
    }

    pub fn check(&self) -> Result<()> {
        for (axis, Spacing { step, .. }) in [("x", &self.x), ("y", &self.y)] {
            ensure!(
                (1e-30..=1e30).contains(step),
                Invalid,
                "sampling.{axis}.step is {step}; it must be above 0, from 1e-30 to 1e30"
            );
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
        ensure!(!unit.is_empty(), Invalid, "the spacing {value} needs a unit; write it as {value}m, or 25m,4ms");
        ensure!(value > 0.0, Invalid, "a spacing must be above 0; write it as 25m, or 25m,4ms");
        Unit::known(&unit)?;
        Ok(Self { step: value, unit })
    }
}

/// Parses one spacing for both axes, or one along x and one along y, as in `25m,4ms`.
impl FromStr for Sampling {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let sampling = match text.split(',').collect::<Vec<_>>()[..] {
            [both] => Self::new(both.parse()?, both.parse()?),
            [x, y] => Self::new(x.parse()?, y.parse()?),
            _ => return Err(failure!(Invalid, "give one spacing, or one along x and one along y, as in 25m,4ms")),
        };
        sampling.check()?;
        Ok(sampling)
    }
}

/// The spacings within a page, and optionally the spacing between pages, as in `0.1um,0.1um,0.4um`.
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
        // Three numbers with no unit give only the proportions of a voxel.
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
