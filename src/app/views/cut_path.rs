//! The path across the plane that the cut follows.

use super::Context;
use crate::app::editing::{self, Frame};
use crate::engine::numeric::{Point, linspace};
use crate::engine::spec::{Band, Shape};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CutPath {
    /// From DC to the edge of the plane, at this angle.
    Ray(f64),
    /// Half a turn around DC. No ray crosses the edge of a wedge.
    Arc,
}

impl CutPath {
    pub const ARC_RADIUS: f64 = 0.7;

    /// As the user has set it, or else across the selected shape.
    pub fn of(context: &Context) -> Self {
        let design = &context.work.design;
        let selected = context.shared.selected.and_then(|place| editing::shape_at(design, place));
        context.shared.cut_angle.map_or_else(|| Self::across(selected, &design.bands), Self::Ray)
    }

    fn across(shape: Option<&Shape>, bands: &[Band]) -> Self {
        let Some(shape) = shape else { return Self::Ray(0.0) };
        match (shape, Frame::of(shape)) {
            (Shape::Wedge { .. }, _) => Self::Arc,
            (_, frame) if frame.center.length() > 0.01 => Self::Ray(frame.center.degrees().round()),
            (_, frame) => {
                // Of equals, the last wins.
                let rays = [45.0, 90.0, 0.0].map(|turn| Self::Ray(frame.angle + turn));
                let leaves_the_shapes = |ray: &Self| {
                    let mut shapes = bands.iter().flat_map(Band::shapes).filter(|shape| shape.check().is_ok());
                    shapes.all(|shape| shape.figure().depth(ray.at(0.98 * ray.length())) < 0.0)
                };
                rays.into_iter().max_by_key(leaves_the_shapes).unwrap_or(Self::Ray(0.0))
            }
        }
    }

    /// In fractions of Nyquist, or in degrees.
    pub fn length(self) -> f64 {
        match self {
            Self::Ray(angle) => 1.0 / Point::toward(angle).reach(),
            Self::Arc => 180.0,
        }
    }

    pub fn at(self, distance: f64) -> Point {
        match self {
            Self::Ray(angle) => Point::toward(angle) * distance,
            Self::Arc => Point::toward(distance) * Self::ARC_RADIUS,
        }
    }

    /// Points to draw it through.
    pub fn outline(self) -> Vec<Point> {
        linspace(0.0, self.length(), if self == Self::Arc { 49 } else { 2 }).iter().map(|d| self.at(*d)).collect()
    }
}
