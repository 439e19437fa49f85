//! The shapes that bands are made of, as users give them.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::figure::{Ellipse, Figure};
use crate::engine::numeric::{Point, point};
use crate::engine::{Result, ensure, limits};

fn at_origin(center: &Point) -> bool {
    *center == Point::ZERO
}

fn is_zero(angle: &f64) -> bool {
    *angle == 0.0
}

/// A shape on the frequency plane. It always includes its mirror image through the origin. Angles are in degrees from
/// +x toward +y.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "shape", rename_all = "lowercase", deny_unknown_fields)]
pub enum Shape {
    Ellipse {
        radii: Point,
        #[serde(default, skip_serializing_if = "at_origin")]
        center: Point,
        #[serde(default, skip_serializing_if = "is_zero")]
        angle: f64,
    },
    Rectangle {
        half_size: Point,
        #[serde(default, skip_serializing_if = "at_origin")]
        center: Point,
        #[serde(default, skip_serializing_if = "is_zero")]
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

    /// Returns the shape with its frequencies scaled by `by` along each axis.
    pub fn stretched(&self, by: Point) -> Self {
        // A size that is clamped to the limit still reaches far beyond the plane.
        let limited = |size: Point| point(size.x.min(limits::COORDINATE), size.y.min(limits::COORDINATE));
        let keeps_its_angle = |angle: f64| by.x == by.y || angle % 90.0 == 0.0;
        let along = |angle: f64| Point::toward(angle).scaled(by);
        let sized =
            |size: Point, angle: f64| limited(size.scaled(point(along(angle).length(), along(angle + 90.0).length())));
        match *self {
            Self::Ellipse { radii, center, angle } if keeps_its_angle(angle) => {
                Self::Ellipse { radii: sized(radii, angle), center: center.scaled(by), angle }
            }
            Self::Ellipse { radii, center, angle } => {
                let (radii, angle) = principal_axes(along(angle) * radii.x, along(angle + 90.0) * radii.y);
                Self::Ellipse { radii: limited(radii), center: center.scaled(by), angle }
            }
            Self::Rectangle { half_size, center, angle } if keeps_its_angle(angle) => {
                Self::Rectangle { half_size: sized(half_size, angle), center: center.scaled(by), angle }
            }
            Self::Rectangle { half_size, center, angle } => {
                Self::Polygon { points: corners(half_size, center, angle).map(|corner| corner.scaled(by)).to_vec() }
            }
            Self::Polygon { ref points } => Self::Polygon { points: points.iter().map(|p| p.scaled(by)).collect() },
            Self::Wedge { angle, half_angle } => {
                let [first, last] = [angle - half_angle, angle + half_angle].map(along);
                let half_angle = last.unrotated(first).degrees() / 2.0;
                Self::Wedge {
                    angle: if keeps_its_angle(angle) { angle } else { first.degrees() + half_angle },
                    half_angle,
                }
            }
        }
    }

    pub fn figure(&self) -> Figure {
        match *self {
            Self::Ellipse { radii, center, angle } => {
                Figure::Ellipse(Ellipse { center, radii, axis: Point::toward(angle) })
            }
            Self::Rectangle { half_size, center, angle } => Figure::polygon(corners(half_size, center, angle).to_vec()),
            Self::Polygon { ref points } => Figure::polygon(points.clone()),
            // A wedge becomes a kite, whose far sides lie well beyond the plane's corners.
            Self::Wedge { angle, half_angle } => {
                let rim = [-half_angle, 0.0, half_angle].map(|offset| Point::toward(angle + offset) * 3.0);
                Figure::polygon([&[Point::ZERO], &rim[..]].concat())
            }
        }
    }
}

fn corners(half_size: Point, center: Point, angle: f64) -> [Point; 4] {
    let corner = |(x, y)| center + half_size.scaled(point(x, y)).rotated(Point::toward(angle));
    [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)].map(corner)
}

/// Returns the radii and the angle of the ellipse u cos t + v sin t.
fn principal_axes(u: Point, v: Point) -> (Point, f64) {
    let furthest = Point::toward(point(u.dot(u) - v.dot(v), 2.0 * u.dot(v)).degrees() / 2.0);
    let major = u * furthest.x + v * furthest.y;
    (point(major.length(), u.cross(v).abs() / major.length()), major.degrees())
}
