//! What a drag does to the bands. It knows nothing of the screen.

use crate::engine::design::Design;
use crate::engine::numeric::{Point, point};
use crate::engine::spec::Shape;

/// A shape that grows toward its neighbour pushes it along once they are this near.
const PUSH_GAP: f64 = 0.06;
/// A drag stops short of leaving a narrower transition than this.
const LEAST_GAP: f64 = 0.015;
const LEAST_SIZE: f64 = 0.003;

/// A band's index, and a shape's index within it, counting those inside first.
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

pub fn replace(design: &mut Design, (band, index): Place, shape: Shape) {
    design
        .bands
        .get_mut(band)
        .and_then(|band| band.shapes_mut().nth(index))
        .into_iter()
        .for_each(|old| *old = shape.clone());
}

/// Where a shape stands, the same for every kind. A wedge's size is its half angle over 90°.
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

    /// `shape`, moved, turned and sized to stand in this frame.
    pub fn applied_to(self, shape: &Shape) -> Shape {
        let (Self { center, angle, size }, old) = (self, Self::of(shape));
        let (angle, size) =
            ((angle + 180.0).rem_euclid(360.0) - 180.0, point(size.x.max(LEAST_SIZE), size.y.max(LEAST_SIZE)));
        match shape {
            _ if self == old => shape.clone(),
            Shape::Ellipse { .. } => Shape::Ellipse { radii: tidy(size), center: tidy(center), angle },
            Shape::Rectangle { .. } => Shape::Rectangle { half_size: tidy(size), center: tidy(center), angle },
            Shape::Wedge { .. } => {
                Shape::Wedge { angle, half_angle: (900.0 * size.x).round().clamp(1.0, 899.0) / 10.0 }
            }
            Shape::Polygon { points } => {
                let moved =
                    |p: &Point| tidy(center + (*p - old.center).turned(Point::toward(angle)) * (size.x / old.size.x));
                Shape::Polygon { points: points.iter().map(moved).collect() }
            }
        }
    }
}

/// Rounded to what a hand can mean.
fn tidy(p: Point) -> Point {
    point((p.x * 1e3).round() / 1e3 + 0.0, (p.y * 1e3).round() / 1e3 + 0.0)
}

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

/// Of a polygon that is its own mirror image. The two must change together, or the image would cover the change.
pub fn opposite_corner(points: &[Point], index: usize) -> Option<usize> {
    let (first, second) = points.split_at(points.len() / 2);
    let symmetric = first.len() == second.len() && first.iter().zip(second).all(|(a, b)| (*a + *b).reach() < 1e-9);
    symmetric.then(|| (index + first.len()) % points.len())
}

impl Grip {
    /// The handles of a shape, and where they sit.
    pub fn all(shape: &Shape) -> Vec<(Self, Point)> {
        let Frame { center, angle, size } = Frame::of(shape);
        let at = |x: f64, y: f64| center + point(x, y).turned(Point::toward(angle));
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

    /// The shape after this grip is dragged `from` one point `to` another.
    pub fn dragged(self, shape: &Shape, [from, to]: [Point; 2], keep_proportions: bool) -> Shape {
        let mut frame = Frame::of(shape);
        let (before, after, moved) =
            (from - frame.center, to - frame.center, (to - from).unturned(Point::toward(frame.angle)));
        match (self, shape) {
            (Self::Corner(index), Shape::Polygon { points }) => {
                let (mut moved, corner) = (points.clone(), tidy(points[index] + to - from));
                moved[index] = corner;
                opposite_corner(points, index).inspect(|opposite| moved[*opposite] = Point::ZERO - corner);
                return Shape::Polygon { points: moved };
            }
            (Self::Center, _) => {
                let center = frame.center + to - from;
                frame.center = if center.length() < 0.015 { Point::ZERO } else { center };
            }
            (Self::Turn, _) => {
                let step = if keep_proportions { 15.0 } else { 1.0 };
                frame.angle = ((frame.angle + after.degrees() - before.degrees()) / step).round() * step;
            }
            (_, Shape::Wedge { .. }) => {
                let local = after.unturned(Point::toward(frame.angle));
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

/// `design` with one shape changed. Shapes of its kind around the same centre move and turn with it, and are
/// pushed along when it grows toward them.
pub fn with_neighbours(design: &Design, place: Place, shape: Shape) -> Design {
    let mut changed = design.clone();
    let Some(original) = shape_at(design, place) else { return changed };
    let (old, mut new) = (Frame::of(original), Frame::of(&shape));
    let mut neighbours: Vec<(Place, &Shape, Frame)> = places(design)
        .map(|(other, shape)| (other, shape, Frame::of(shape)))
        .filter(|(other, shape, frame)| {
            *other != place && shape.name() == original.name() && (frame.center - old.center).length() < 2e-3
        })
        .collect();
    if let (Shape::Polygon { points: before }, Shape::Polygon { points: after }) = (original, &shape) {
        new.angle = (after[0] - new.center).degrees() - (before[0] - old.center).degrees();
        if before.len() != after.len() || before.iter().zip(after).any(|(a, b)| a == b) {
            // One corner moved, not the whole shape.
            neighbours.clear();
        }
    }
    let sizes: Vec<Point> =
        neighbours.iter().filter(|(_, _, frame)| frame.angle == old.angle).map(|(_, _, frame)| frame.size).collect();
    for (other, shape, frame) in neighbours {
        let pushed = |axis: fn(Point) -> f64| {
            let (theirs, side) = (axis(frame.size), (axis(frame.size) - axis(old.size)).signum());
            let between =
                sizes.iter().filter(|size| (axis(**size) - axis(old.size)) * (theirs - axis(**size)) > 0.0).count();
            let gap = (theirs - axis(old.size)).abs().min(PUSH_GAP * (between + 1) as f64);
            if gap == 0.0 || side * (theirs - axis(new.size)) < gap { axis(new.size) + side * gap } else { theirs }
        };
        let size = if frame.angle == old.angle && new.size != old.size {
            point(pushed(|p| p.x), pushed(|p| p.y))
        } else {
            frame.size
        };
        let center = frame.center + (new.center - old.center);
        replace(
            &mut changed,
            other,
            Frame { center, angle: frame.angle + (new.angle - old.angle), size }.applied_to(shape),
        );
    }
    replace(&mut changed, place, shape);
    changed
}

/// The narrowest transition, or `None` if the design is in error.
fn clearance(design: &Design) -> Option<f64> {
    design.spec().ok().map(|spec| spec.narrowest_transition().map_or(1.0, |(gap, _)| gap))
}

/// The design at the greatest share of a change, from 0 to 1, that leaves the bands apart.
pub fn stopping_short(at_share: impl Fn(f64) -> Design) -> Design {
    let whole = at_share(1.0);
    let whole_gap = clearance(&whole);
    if whole_gap >= Some(LEAST_GAP) {
        return whole;
    }
    // A design that is already in error may be dragged anywhere, so that it can be mended.
    let Some(least) = clearance(&at_share(0.0)).map(|gap| Some(LEAST_GAP.min(0.98 * gap))) else { return whole };
    if whole_gap >= least {
        return whole;
    }
    let reached = (1..=8).fold(0.0, |share, halvings| {
        let further = share + 0.5f64.powi(halvings);
        if clearance(&at_share(further)) >= least { further } else { share }
    });
    at_share(reached)
}

/// `design` with `shape` added to a band, somewhere that leaves the design sound if there is such a place.
/// `make` is given a centre and a size.
pub fn with_new_shape(
    design: &Design,
    band: usize,
    inside: bool,
    make: impl Fn(Point, f64) -> Shape,
) -> (Design, Place) {
    let attempt = |(center, size): (Point, f64)| {
        let mut design = design.clone();
        if inside {
            design.clear_around(band, &make(center, size + 0.15));
        }
        let target = &mut design.bands[band];
        (if inside { &mut target.inside } else { &mut target.outside }).push(make(center, size));
        let index = if inside { target.inside.len() } else { target.shapes().count() } - 1;
        (design, (band, index))
    };
    let spots = [(0.7, 0.7), (-0.7, 0.7), (0.75, 0.0), (0.0, 0.75), (0.3, 0.3), (-0.3, 0.3), (0.0, 0.0)]
        .map(|(x, y)| point(x, y));
    let free = |center: &Point| places(design).all(|(_, shape)| (Frame::of(shape).center - *center).length() > 0.05);
    let mut attempts = spots.into_iter().filter(free).map(|center| attempt((center, 0.08)));
    attempts.find(|(design, _)| clearance(design) >= Some(LEAST_GAP)).unwrap_or_else(|| attempt((spots[0], 0.08)))
}
