//! Keeps the bands apart while a shape changes.

use super::shapes::{Frame, Place, places, shape_at, with_shape};
use crate::engine::design::Design;
use crate::engine::numeric::{Point, point};
use crate::engine::spec::Shape;

/// A shape that grows toward its neighbour pushes it along once they are this near.
const PUSH_GAP: f64 = 0.06;
/// One that is pushed inward shrinks to no less than the pushing shape over this, so that it stays in sight.
const DEEPEST_PUSH: f64 = 8.0;
/// A drag stops short of leaving a narrower transition than this.
const LEAST_GAP: f64 = 0.015;
/// Centres this near are the same one, since a drag rounds them to a thousandth.
const SAME_CENTRE: f64 = 2e-3;
/// Halvings of a drag in the search for where it must stop: finer than a pixel.
const HALVINGS: i32 = 8;

const NEW_SIZE: f64 = 0.08;
/// The transition that is cleared around a new shape.
const NEW_GAP: f64 = 0.15;
/// Where a new shape is tried, in this order.
const NEW_SPOTS: [Point; 7] = [
    point(0.7, 0.7),
    point(-0.7, 0.7),
    point(0.75, 0.0),
    point(0.0, 0.75),
    point(0.3, 0.3),
    point(-0.3, 0.3),
    Point::ZERO,
];

/// `design` with one shape changed. Shapes of its kind around the same centre move and turn with it, and are
/// pushed along when it grows toward them.
pub fn with_neighbours(design: &Design, place: Place, shape: Shape) -> Design {
    let Some(original) = shape_at(design, place) else { return design.clone() };
    let old = Frame::of(original);
    let mut new = Frame::of(&shape);
    if let (Shape::Polygon { points: before }, Shape::Polygon { points: after }) = (original, &shape) {
        let only_a_corner_moved = before.len() != after.len() || before.iter().zip(after).any(|(a, b)| a == b);
        if only_a_corner_moved {
            return with_shape(design, place, shape);
        }
        new.angle = (after[0] - new.center).degrees() - (before[0] - old.center).degrees();
    }
    let is_neighbour = |(other, shape): &(Place, &Shape)| {
        *other != place
            && shape.name() == original.name()
            && (Frame::of(shape).center - old.center).length() < SAME_CENTRE
    };
    let neighbours: Vec<(Place, &Shape)> = places(design).filter(is_neighbour).collect();
    let aligned = neighbours.iter().map(|(_, shape)| Frame::of(shape)).filter(|frame| frame.angle == old.angle);
    let sizes: Vec<Point> = aligned.map(|frame| frame.size).collect();

    let mut changed = with_shape(design, place, shape);
    for (other, shape) in neighbours {
        let mut frame = Frame::of(shape);
        if frame.angle == old.angle && new.size != old.size {
            let along = |axis: fn(&Point) -> f64| {
                pushed(axis(&frame.size), [axis(&old.size), axis(&new.size)], sizes.iter().map(axis))
            };
            frame.size = point(along(|size| size.x), along(|size| size.y));
        }
        frame.center = frame.center + (new.center - old.center);
        frame.angle += new.angle - old.angle;
        changed = with_shape(&changed, other, frame.applied_to(shape));
    }
    changed
}

/// A neighbour's `size`, once a shape has gone from `old` to `new`. It leaves room for those of `others` between them.
fn pushed(size: f64, [old, new]: [f64; 2], others: impl Iterator<Item = f64>) -> f64 {
    let side = (size - old).signum();
    let between = others.filter(|other| (other - old) * (size - other) > 0.0).count();
    let gap = (size - old).abs().min(PUSH_GAP * (between + 1) as f64);
    let least = new / (DEEPEST_PUSH * (between + 1) as f64);
    if gap == 0.0 || side * (size - new) < gap { (new + side * gap).max(least.min(size)) } else { size }
}

/// The narrowest transition, or `None` if the design is in error. To the taper, any is wide.
fn clearance(design: &Design) -> Option<f64> {
    let spec = design.spec().ok()?;
    if design.method.options.is_taper() {
        return Some(1.0);
    }
    spec.check_for_coefficients().ok().map(|()| spec.narrowest_transition().unwrap_or(1.0))
}

/// The design at the greatest share of a change, from 0 to 1, that leaves the bands apart.
pub fn stopping_short(at_share: impl Fn(f64) -> Design) -> Design {
    let whole = at_share(1.0);
    let whole_gap = clearance(&whole);
    if whole_gap >= Some(LEAST_GAP) {
        return whole;
    }
    // A design that is already in error may be dragged anywhere, so that it can be mended.
    let Some(gap_before) = clearance(&at_share(0.0)) else { return whole };
    // One that is already narrower may still move, for all the roughness of the measure.
    let least = Some(LEAST_GAP.min(0.98 * gap_before));
    if whole_gap >= least {
        return whole;
    }
    let mut reached = 0.0;
    for halvings in 1..=HALVINGS {
        let further = reached + 0.5f64.powi(halvings);
        if clearance(&at_share(further)) >= least {
            reached = further;
        }
    }
    at_share(reached)
}

/// A typed number stands as typed, and neighbours give way only if they must. A dragged one stops short of an error.
pub fn with_typed_shape(design: &Design, place: Place, shape: Shape, dragged: bool) -> Design {
    let pushed = with_neighbours(design, place, shape.clone());
    if dragged {
        return stopping_short(|share| if share < 1.0 { design.clone() } else { pushed.clone() });
    }
    let alone = with_shape(design, place, shape);
    if alone.spec().is_err() && pushed.spec().is_ok() { pushed } else { alone }
}

/// `design` with a shape added to a band, somewhere that leaves the design sound if there is such a place.
/// `make` is given a centre and a size.
pub fn with_new_shape(
    design: &Design,
    band: usize,
    inside: bool,
    make: impl Fn(Point, f64) -> Shape,
) -> (Design, Place) {
    let attempt = |center: Point| {
        let mut design = design.clone();
        let index = if inside {
            design.clear_around(band, &make(center, NEW_SIZE + NEW_GAP));
            design.bands[band].inside.push(make(center, NEW_SIZE));
            design.bands[band].inside.len() - 1
        } else {
            design.bands[band].outside.push(make(center, NEW_SIZE));
            design.bands[band].shapes().count() - 1
        };
        (design, (band, index))
    };
    let is_free = |center: &Point| places(design).all(|(_, shape)| (Frame::of(shape).center - *center).length() > 0.05);
    let mut attempts = NEW_SPOTS.into_iter().filter(is_free).map(attempt);
    attempts.find(|(design, _)| clearance(design) >= Some(LEAST_GAP)).unwrap_or_else(|| attempt(NEW_SPOTS[0]))
}
