//! Models of blur, and their frequency responses. Lengths are in samples.

use std::f64::consts::PI;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::plane_array::PlaneArray;
use super::point_spread::PointSpread;
use crate::engine::numeric::{Complex, Point};
use crate::engine::{Result, within};

/// A blur. Lengths are in samples, and angles in degrees.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Blur {
    Motion {
        length: f64,
        angle: f64,
    },
    Defocus {
        radius: f64,
    },
    Gaussian {
        sigma: f64,
    },
    /// A symmetric blur, given by its frequency response.
    Measured {
        response: PlaneArray,
    },
    PointSpread {
        rows: PointSpread,
    },
}

/// Returns the frequency response of a Gaussian blur of `sigma` samples.
pub fn gaussian(sigma: f64, f: Point) -> f64 {
    (-0.5 * (PI * sigma).powi(2) * f.dot(f)).exp()
}

impl Blur {
    pub fn at(&self, f: Point) -> Complex {
        let over = |x: f64, wave: fn(f64) -> f64| if x.abs() < 1e-9 { 1.0 } else { wave(x) / x };
        Complex::from(match self {
            Self::Motion { length, angle } => over(0.5 * PI * length * f.dot(Point::toward(*angle)), f64::sin),
            Self::Defocus { radius } => over(PI * radius * f.length(), |x| 2.0 * puruspe::Jn(1, x)),
            Self::Gaussian { sigma } => gaussian(*sigma, f),
            Self::Measured { response } => response.at(f),
            Self::PointSpread { rows } => return rows.at(f),
        })
    }

    /// Removes the constant offset under a point spread function, and returns it. The offset is `given`, or else
    /// estimated.
    pub fn remove_offset(&mut self, given: Option<f64>) -> Result<Option<f64>> {
        let Self::PointSpread { rows } = self else { return Ok(None) };
        Ok(rows.without_offset(given)?.map(|(spread, level)| {
            *rows = spread;
            level
        }))
    }

    /// Returns whether the blur is symmetric by its kind, so that its response is certainly real.
    pub fn is_symmetric(&self) -> bool {
        !matches!(self, Self::PointSpread { .. })
    }

    pub fn check(&self) -> Result<()> {
        match self {
            Self::Motion { length, angle } => {
                within("length", *length, 0.0, 250.0).and(within("angle", *angle, -720.0, 720.0))
            }
            Self::Defocus { radius: size } | Self::Gaussian { sigma: size } => {
                within("the blur's size", *size, 0.0, 100.0)
            }
            Self::Measured { response } => response.check(),
            Self::PointSpread { rows } => rows.check(),
        }
    }
}
