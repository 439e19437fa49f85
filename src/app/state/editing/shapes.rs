//! The effect of a drag or a click on one shape.

use crate::engine::design::Design;
use crate::engine::numeric::{Point, point};
use crate::engine::spec::Shape;

/// A centre that is dragged within this distance of DC snaps to DC. The value is empirical.
const SNAP: f64 = 0.015;
/// A drag does not shrink a shape below this size, which is still large enough to grab. A shape that is already about
/// this small, and so is being viewed close up, can be halved in one drag.
const LEAST_SIZE: f64 = 0.003;

/// A band's index, and a shape's index within that band. The inside shapes are counted first.
pub type Place = (usize, usize);

pub fn shape_at(design: &Design, (band, shape): Place) -> Option<&Shape> {
    design.bands.get(band)?.shapes().nth(shape)
}

pub fn places(design: &Design) -> impl Iterator<Item = (Place, &Shape)> {
    design
        .bands
        .iter()
        .enumerate()
        .flat_map(|(b, band)| band.shapes().enumerate().map(move |(s, shape)| ((b, s), shape)))
}

pub fn with_shape(design: &Design, (band, index): Place, shape: Shape) -> Design {
    let mut design = design.clone();
    if let Some(old) = design.bands.get_mut(band).and_then(|band| band.shapes_mut().nth(index)) {
        *old = shape;
    }
    design
}

/// A shape's position, angle and size, in a form common to every kind of shape. A wedge's size is its half angle
/// divided by 90°.
#[derive(Clone, Copy, PartialEq)]
pub struct Frame {
    pub center: Point,
    pub angle: f64,
    pub size: Point,
}

impl Frame {
    pub fn of(shape: &Shape) -> Self {
        match *shape {
            Shape::Ellipse { radii: size, center, angle } | Shape::Rectangle { half_size: size, center, angle } => {
                Self { center, angle, size }
            }
            Shape::Wedge { angle, half_angle } => {
                Self { center: Point::ZERO, angle, size: point(half_angle, half_angle) * (1.0 / 90.0) }
            }
            Shape::Polygon { .. } => {
                let (center, radius) = shape.figure().bounding_circle();
                Self { center, angle: 0.0, size: point(1.0, 1.0) * radius.max(1e-9) }
            }
        }
    }

    /// Returns `shape` moved, rotated and scaled to this frame.
    pub fn applied_to(self, shape: &Shape) -> Shape {
        let old = Self::of(shape);
        let center = self.center;
        let rounded_center = if center == old.center { center } else { round_point(center) };
        let angle = (self.angle + 180.0).rem_euclid(360.0) - 180.0;
        let side = |new: f64, old: f64| new.max(LEAST_SIZE.min(old.abs() / 2.0));
        let size = point(side(self.size.x, old.size.x), side(self.size.y, old.size.y));
        match shape {
            _ if self == old => shape.clone(),
            Shape::Ellipse { .. } => Shape::Ellipse { radii: round_size(size), center: rounded_center, angle },
            Shape::Rectangle { .. } => Shape::Rectangle { half_size: round_size(size), center: rounded_center, angle },
            Shape::Wedge { .. } => {
                Shape::Wedge { angle, half_angle: (900.0 * size.x).round().clamp(1.0, 899.0) / 10.0 }
            }
            Shape::Polygon { points } => {
                let moved = |p: &Point| {
                    round_point(center + (*p - old.center).rotated(Point::toward(angle)) * (size.x / old.size.x))
                };
                Shape::Polygon { points: points.iter().map(moved).collect() }
            }
        }
    }
}

/// Rounds a point to thousandths, which is about the precision of a drag. Adding 0.0 turns −0 into 0.
fn round_point(p: Point) -> Point {
    point((p.x * 1e3).round() / 1e3 + 0.0, (p.y * 1e3).round() / 1e3 + 0.0)
}

/// Rounds a size to thousandths, or more finely if a small size needs that to keep two significant digits.
fn round_size(size: Point) -> Point {
    let finer = |side: f64| 10f64.powf((-2.0 - side.log10().floor()).clamp(0.0, 9.0));
    let scale = point(finer(size.x), finer(size.y));
    round_point(size.scaled(scale)).divided(scale)
}

/// Returns the shape with its numbers rounded to the precision of a drag. Small shapes keep more decimals.
pub fn rounded_shape(shape: Shape) -> Shape {
    let finer = 10f64.powf((-1.0 - shape.figure().bounding_circle().1.log10().floor()).clamp(0.0, 9.0));
    let place = |p: Point| round_point(p * finer).divided(point(finer, finer));
    match shape {
        Shape::Ellipse { radii, center, angle } => {
            Shape::Ellipse { radii: round_size(radii), center: place(center), angle }
        }
        Shape::Rectangle { half_size, center, angle } => {
            Shape::Rectangle { half_size: round_size(half_size), center: place(center), angle }
        }
        Shape::Polygon { points } => Shape::Polygon { points: points.into_iter().map(place).collect() },
        Shape::Wedge { .. } => shape,
    }
}

/// The part of a shape that is being dragged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Grip {
    Center,
    Turn,
    Width,
    Height,
    /// Anywhere on the outline.
    Outline,
    Corner(usize),
}

/// Returns the corner opposite `index`, if the polygon is its own mirror image through DC. The two corners must move
/// together, or the mirror image would hide the change.
fn opposite_corner(points: &[Point], index: usize) -> Option<usize> {
    let (first, second) = points.split_at(points.len() / 2);
    let symmetric = first.len() == second.len() && first.iter().zip(second).all(|(a, b)| (*a + *b).max_norm() < 1e-9);
    symmetric.then(|| (index + first.len()) % points.len())
}

impl Grip {
    /// Returns a shape's handles and their positions.
    pub fn all(shape: &Shape) -> Vec<(Self, Point)> {
        let Frame { center, angle, size } = Frame::of(shape);
        let at = |x: f64, y: f64| center + point(x, y).rotated(Point::toward(angle));
        match shape {
            Shape::Wedge { half_angle, .. } => {
                vec![(Self::Turn, at(0.8, 0.0)), (Self::Outline, Point::toward(angle + half_angle) * 0.8)]
            }
            Shape::Polygon { points } => {
                let corners = points.iter().enumerate().map(|(index, corner)| (Self::Corner(index), *corner));
                corners.chain([(Self::Center, center), (Self::Turn, at(0.0, -0.5 * size.y))]).collect()
            }
            _ => vec![
                (Self::Turn, at(0.0, -size.y)),
                (Self::Center, center),
                (Self::Height, at(0.0, size.y)),
                (Self::Width, at(size.x, 0.0)),
            ],
        }
    }

    pub fn name(self) -> String {
        match self {
            Self::Corner(index) => format!("corner {}", index + 1),
            Self::Center => "centre".into(),
            other => format!("{other:?}").to_lowercase(),
        }
    }

    /// Returns the shape after this handle is dragged from the point `from` to the point `to`.
    pub fn dragged(self, shape: &Shape, [from, to]: [Point; 2], keep_proportions: bool) -> Shape {
        let mut frame = Frame::of(shape);
        let before = from - frame.center;
        let after = to - frame.center;
        let moved = (to - from).unrotated(Point::toward(frame.angle));
        match (self, shape) {
            (Self::Corner(index), Shape::Polygon { points }) => {
                let mut moved = points.clone();
                let corner = round_point(points[index] + to - from);
                moved[index] = corner;
                if let Some(opposite) = opposite_corner(points, index) {
                    moved[opposite] = Point::ZERO - corner;
                }
                return Shape::Polygon { points: moved };
            }
            (Self::Center, _) => {
                let center = frame.center + to - from;
                frame.center = if center.length() < SNAP { Point::ZERO } else { center };
            }
            (Self::Turn, _) => {
                let step = if keep_proportions { 15.0 } else { 1.0 };
                frame.angle = ((frame.angle + after.degrees() - before.degrees()) / step).round() * step;
            }
            (_, Shape::Wedge { .. }) => {
                let local = after.unrotated(Point::toward(frame.angle));
                frame.size.x = point(local.x.abs(), local.y.abs()).degrees() / 90.0;
            }
            (Self::Width, _) if keep_proportions => frame.size = frame.size * (1.0 + moved.x / frame.size.x),
            (Self::Height, _) if keep_proportions => frame.size = frame.size * (1.0 + moved.y / frame.size.y),
            (Self::Width, _) => frame.size.x += moved.x,
            (Self::Height, _) => frame.size.y += moved.y,
            _ => frame.size = frame.size * (after.dot(before) / before.dot(before).max(1e-12)),
        }
        frame.applied_to(shape)
    }
}

/// Returns the polygon with the gripped corner removed or, if its outline is gripped, with a corner added on the side
/// nearest to `f`.
pub fn with_corner_toggled(shape: &Shape, grip: Grip, f: Point) -> Option<Shape> {
    let Shape::Polygon { points } = shape else { return None };
    let mut points = points.clone();
    match grip {
        Grip::Corner(index) if points.len() > 3 => {
            let opposite = opposite_corner(&points, index).filter(|_| points.len() > 4);
            points.remove(index.max(opposite.unwrap_or(0)));
            if let Some(opposite) = opposite {
                points.remove(index.min(opposite));
            }
        }
        Grip::Outline => {
            let foot = |side: usize| {
                let from = points[side];
                let along = points[(side + 1) % points.len()] - from;
                from + along * ((f - from).dot(along) / along.dot(along).max(1e-18)).clamp(0.0, 1.0)
            };
            let side = (0..points.len()).min_by(|a, b| (foot(*a) - f).length().total_cmp(&(foot(*b) - f).length()))?;
            let corner = foot(side);
            let opposite = opposite_corner(&points, side);
            points.insert(side + 1, corner);
            if let Some(opposite) = opposite {
                points.insert(opposite + 1 + usize::from(opposite > side), -corner);
            }
        }
        _ => return None,
    }
    Some(Shape::Polygon { points })
}
