//! Blurs, by their frequency response. Lengths are in samples.

use std::f64::consts::PI;

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::PlaneArray;
use crate::engine::filter::Kernel;
use crate::engine::numeric::{Point, largest, point};
use crate::engine::{Result, ensure, within};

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
    /// The response of a point-spread function.
    Measured {
        response: PlaneArray,
    },
}

pub fn gaussian(sigma: f64, f: Point) -> f64 {
    (-0.5 * (PI * sigma).powi(2) * f.dot(f)).exp()
}

impl Blur {
    /// Scaled to a gain of 1 at DC, and centred on its centre of mass. A zero-phase filter can only undo the
    /// part that is symmetric about that centre.
    pub fn of_point_spread(spread: &Array2<f64>) -> Result<Self> {
        let kernel = Kernel::centred(spread);
        let total = spread.sum();
        ensure!(
            total > 1e-9 * largest(spread.iter().map(|v| v.abs())),
            Invalid,
            "a point-spread function must have a positive sum"
        );
        let centre = kernel
            .terms()
            .fold(Point::ZERO, |sum, term| sum + point(term.x as f64, term.y as f64) * (term.value.re / total));
        let side = (6 * spread.ncols().max(spread.nrows())).clamp(64, 256) & !1;
        let axis: Vec<f64> = (0..side).map(|i| 2.0 * i as f64 / side as f64 - 1.0).collect();
        let response = kernel.response_on_grid(&axis, &axis);
        let centred = |(row, column): (usize, usize)| {
            (response[[row, column]] * num_complex::Complex::cis(PI * centre.dot(point(axis[column], axis[row])))).re
        };
        Ok(Self::Measured {
            response: PlaneArray::new(&Array2::from_shape_fn((side, side), |index| {
                (1e5 * centred(index) / total).round() / 1e5
            }))?,
        })
    }

    pub fn at(&self, f: Point) -> f64 {
        let over = |x: f64, wave: fn(f64) -> f64| if x.abs() < 1e-9 { 1.0 } else { wave(x) / x };
        match self {
            Self::Motion { length, angle } => over(0.5 * PI * length * f.dot(Point::toward(*angle)), f64::sin),
            Self::Defocus { radius } => over(PI * radius * f.length(), |x| 2.0 * puruspe::Jn(1, x)),
            Self::Gaussian { sigma } => gaussian(*sigma, f),
            Self::Measured { response } => response.at(f),
        }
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
        }
    }
}
