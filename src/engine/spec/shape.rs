//! The shapes that bands are made of, as users give them.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::figure::{Ellipse, Figure};
use crate::engine::numeric::{Point, point};
use crate::engine::{Result, ensure, limits};

fn at_origin(center: &Point) -> bool {
    *center == Point::ZERO
}

fn unturned(angle: &f64) -> bool {
    *angle == 0.0
}

/// A shape stands together with its mirror image through the origin. Angles are degrees from +x toward +y.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "shape", rename_all = "lowercase", deny_unknown_fields)]
pub enum Shape {
    Ellipse {
        radii: Point,
        #[serde(default, skip_serializing_if = "at_origin")]
        center: Point,
        #[serde(default, skip_serializing_if = "unturned")]
        angle: f64,
    },
    Rectangle {
        half_size: Point,
        #[serde(default, skip_serializing_if = "at_origin")]
        center: Point,
        #[serde(default, skip_serializing_if = "unturned")]
        angle: f64,
    },
    Polygon {
        points: Vec<Point>,
    },
    Wedge {
        #[serde(default)]
        angle: f64,
        half_angle: f64,
    },
}

impl Shape {
    pub fn circle(center: Point, radius: f64) -> Self {
        Self::Ellipse { radii: point(radius, radius), center, angle: 0.0 }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Ellipse { .. } => "ellipse",
            Self::Rectangle { .. } => "rectangle",
            Self::Polygon { .. } => "polygon",
            Self::Wedge { .. } => "wedge",
        }
    }

    pub fn check(&self) -> Result<()> {
        let most = limits::COORDINATE;
        let near = |p: &Point| p.x.abs() <= most && p.y.abs() <= most;
        match self {
            Self::Ellipse { radii: size, center, angle } | Self::Rectangle { half_size: size, center, angle } => {
                let field = if matches!(self, Self::Ellipse { .. }) { "radii" } else { "half_size" };
                ensure!(
                    size.x > 1e-9 && size.y > 1e-9,
                    Invalid,
                    "{field} is [{}, {}]; both must be above 0",
                    size.x,
                    size.y
                );
                ensure!(
                    near(size) && near(center),
                    Invalid,
                    "{field} and center must be within ±{most}; the plane ends at 1"
                );
                ensure!(angle.is_finite(), Invalid, "angle must be a number of degrees");
            }
            Self::Polygon { points } => {
                ensure!(
                    points.len() >= 3,
                    Invalid,
                    "a polygon needs three or more points, and this has {}",
                    points.len()
                );
                ensure!(points.iter().all(near), Invalid, "points must be within ±{most}; the plane ends at 1");
            }
            Self::Wedge { angle, half_angle } => {
                ensure!(
                    *half_angle > 0.0 && *half_angle < 90.0,
                    Invalid,
                    "half_angle is {half_angle}; it must be between 0 and 90"
                );
                ensure!(angle.is_finite(), Invalid, "angle must be a number of degrees");
            }
        }
        Ok(())
    }

    pub fn figure(&self) -> Figure {
        match *self {
            Self::Ellipse { radii, center, angle } => {
                Figure::Ellipse(Ellipse { center, radii, axis: Point::toward(angle) })
            }
            Self::Rectangle { half_size, center, angle } => {
                let corner = |(x, y)| center + half_size.scaled(point(x, y)).turned(Point::toward(angle));
                Figure::polygon([(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)].map(corner).to_vec())
            }
            Self::Polygon { ref points } => Figure::polygon(points.clone()),
            // A kite whose far sides lie well beyond the plane's corners.
            Self::Wedge { angle, half_angle } => {
                let rim = [-half_angle, 0.0, half_angle].map(|turn| Point::toward(angle + turn) * 3.0);
                Figure::polygon([&[Point::ZERO], &rim[..]].concat())
            }
        }
    }
}
