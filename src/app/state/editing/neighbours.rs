//! Keeps the bands apart while a shape changes.
//!
//! Distances are fractions of Nyquist. The constants set the feel of dragging, and are empirical unless they say
//! otherwise.

use super::shapes::{Frame, Place, places, rounded_shape, shape_at, with_shape};
use super::table::fan_with_its_transitions;
use crate::engine::design::Design;
use crate::engine::numeric::{Point, point, significant};
use crate::engine::spec::Shape;

/// A growing shape starts to push its neighbour when the gap between them falls to this.
const PUSH_GAP: f64 = 0.06;
/// A shape that is pushed inward shrinks to no less than the pushing shape's size divided by this, so that it stays
/// visible.
const MOST_SHRINKAGE: f64 = 8.0;
/// The narrowest transition that a drag can leave.
const LEAST_GAP: f64 = 0.015;
/// Centres closer than this count as the same, because a drag rounds them to a thousandth.
const SAME_CENTRE: f64 = 2e-3;
/// The number of bisections in the search for where a drag must stop. They find that place to 1/256 of the drag.
const HALVINGS: i32 = 8;

/// The radius of a new shape.
const NEW_SIZE: f64 = 0.08;
/// The width of the transition that is cleared around a new shape.
const NEW_GAP: f64 = 0.15;
/// A new shape is not placed within this distance of another shape's centre.
const NEW_CENTRE_GAP: f64 = 0.05;
/// The centres at which a new shape is tried, in order.
const NEW_SPOTS: [Point; 7] = [
    point(0.7, 0.7),
    point(-0.7, 0.7),
    point(0.75, 0.0),
    point(0.0, 0.75),
    point(0.3, 0.3),
    point(-0.3, 0.3),
    Point::ZERO,
];

/// An outline in another band that runs parallel to a shape, outside or inside it, at a constant distance.
#[derive(Clone, Copy)]
pub struct Follower {
    pub place: Place,
    /// The distance from the shape, which is negative if the outline lies inside it.
    pub distance: f64,
}

/// Snaps a distance to two significant digits if it is within 2 % of that. Otherwise the rounding of corners would make
/// it drift from one drag to the next.
fn rounded(distance: f64) -> f64 {
    let round: f64 = significant(distance, 2).parse().unwrap_or(distance);
    if (round / distance - 1.0).abs() < 0.02 { round } else { distance }
}

/// Returns the follower of the shape at `place`, or the nearest one if there are several.
pub fn follower(design: &Design, place: Place) -> Option<Follower> {
    let shape = shape_at(design, place).filter(|shape| shape.check().is_ok())?;
    let others = places(design).filter(|(other, shape)| other.0 != place.0 && shape.check().is_ok());
    let followers =
        others.filter_map(|(place, other)| Some(Follower { place, distance: rounded(shape.offset_to(other)?) }));
    followers.min_by(|a, b| a.distance.abs().total_cmp(&b.distance.abs()))
}

impl Follower {
    /// Returns `design` with this outline rebuilt at its distance from `shape`. If nothing would be left of the
    /// outline, the design is unchanged.
    pub fn laid_along(self, shape: &Shape, design: Design) -> Design {
        match shape.check().ok().and_then(|()| shape.offset(self.distance)) {
            Some(outline) => with_shape(&design, self.place, rounded_shape(outline)),
            None => design,
        }
    }
}

/// Moves the corners of nearby polygons in other bands as the corners `before` have moved to `after`. Only polygons
/// with the same number of corners follow.
fn with_corners_moved(design: Design, place: Place, [before, after]: [&[Point]; 2]) -> Design {
    let mut moved = design.clone();
    let (centre, radius) = Shape::Polygon { points: before.to_vec() }.figure().bounding_circle();
    for (other, shape) in places(&design).filter(|(other, _)| other.0 != place.0) {
        let Shape::Polygon { points } = shape else { continue };
        if points.len() != before.len()
            || before.len() != after.len()
            || (Frame::of(shape).center - centre).length() > radius / 2.0
        {
            continue;
        }
        let follow = |corner: &Point| {
            let pairs = before.iter().zip(after);
            let nearest = pairs.min_by(|a, b| (*a.0 - *corner).length().total_cmp(&(*b.0 - *corner).length()));
            nearest.map_or(*corner, |(from, to)| *corner + (*to - *from))
        };
        moved =
            with_shape(&moved, other, rounded_shape(Shape::Polygon { points: points.iter().map(follow).collect() }));
    }
    moved
}

/// Returns `design` with one shape changed, and the opposite band's outline following it.
///
/// If only the size changes and `keeps_transition` is false, that outline moves only when it is pushed.
pub fn with_neighbours(design: &Design, place: Place, shape: Shape, keeps_transition: bool) -> Design {
    let Some(original) = shape_at(design, place).filter(|original| **original != shape) else { return design.clone() };
    if keeps_transition && let Some(bands) = fan_with_its_transitions(design, &with_shape(design, place, shape.clone()))
    {
        let mut design = design.clone();
        design.bands = bands;
        return design;
    }
    let follower = follower(design, place);
    let mut new = Frame::of(&shape);
    let old = Frame::of(original);
    if let (Shape::Polygon { points: before }, Shape::Polygon { points: after }) = (original, &shape) {
        let only_a_corner_moved = before.len() != after.len() || before.iter().zip(after).any(|(a, b)| a == b);
        if only_a_corner_moved {
            let alone = with_shape(design, place, shape.clone());
            return match follower {
                Some(follower) => follower.laid_along(&shape, alone),
                None => with_corners_moved(alone, place, [before, after]),
            };
        }
        new.angle = (after[0] - new.center).degrees() - (before[0] - old.center).degrees();
    }
    let pushed = with_pushed_neighbours(design, place, shape.clone(), new);
    let is_left_behind = |follower: &Follower| {
        let outline = shape_at(design, follower.place);
        outline.is_some_and(|outline| {
            outline.name() != shape.name() || (Frame::of(outline).center - old.center).length() >= SAME_CENTRE
        })
    };
    match follower.filter(|follower| keeps_transition || is_left_behind(follower)) {
        Some(follower) => follower.laid_along(&shape, pushed),
        None => pushed,
    }
}

/// Changes a shape, and moves and rotates the concentric shapes of the same kind with it. They are also pushed along
/// when it grows toward them.
fn with_pushed_neighbours(design: &Design, place: Place, shape: Shape, new: Frame) -> Design {
    let Some(original) = shape_at(design, place) else { return design.clone() };
    let old = Frame::of(original);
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

/// Returns a neighbour's `size` after a shape's size has changed from `old` to `new`. It leaves room for any of the
/// sizes in `others` that lie between the two shapes.
fn pushed(size: f64, [old, new]: [f64; 2], others: impl Iterator<Item = f64>) -> f64 {
    let side = (size - old).signum();
    let between = others.filter(|other| (other - old) * (size - other) > 0.0).count();
    let gap = (size - old).abs().min(PUSH_GAP * (between + 1) as f64);
    let least = new / (MOST_SHRINKAGE * (between + 1) as f64);
    if gap == 0.0 || side * (size - new) < gap { (new + side * gap).max(least.min(size)) } else { size }
}

/// Returns the width of the narrowest transition, or `None` if the design is invalid. The taper can meet any
/// transition, so for it the result is 1.
fn narrowest_gap(design: &Design) -> Option<f64> {
    let spec = design.spec().ok()?;
    if design.method.options.is_taper() {
        return Some(1.0);
    }
    spec.check_for_coefficients().ok().map(|()| spec.narrowest_transition().unwrap_or(1.0))
}

/// Applies the largest fraction of a change that keeps the bands apart. `at_share` returns the design for a fraction
/// from 0 to 1.
pub fn stopping_short(at_share: impl Fn(f64) -> Design) -> Design {
    let whole = at_share(1.0);
    let whole_gap = narrowest_gap(&whole);
    if whole_gap >= Some(LEAST_GAP) {
        return whole;
    }
    // A design that is already invalid may be dragged anywhere, so that the user can fix it.
    let Some(gap_before) = narrowest_gap(&at_share(0.0)) else { return whole };
    // A design whose transition is already too narrow may still move. The 2 % allows for error in measuring the gap.
    let least = Some(LEAST_GAP.min(0.98 * gap_before));
    if whole_gap >= least {
        return whole;
    }
    let mut reached = 0.0;
    for halvings in 1..=HALVINGS {
        let further = reached + 0.5f64.powi(halvings);
        if narrowest_gap(&at_share(further)) >= least {
            reached = further;
        }
    }
    at_share(reached)
}

/// Returns `design` with a shape whose numbers were edited in the panel.
///
/// A typed number is used exactly, and neighbours move only if they must. A `dragged` number keeps the transition's
/// width, and is refused if the bands would come too close.
pub fn with_typed_shape(design: &Design, place: Place, shape: Shape, dragged: bool) -> Design {
    let is_polygon = matches!(shape, Shape::Polygon { .. });
    let pushed = with_neighbours(design, place, shape.clone(), dragged);
    if dragged {
        return stopping_short(|share| if share < 1.0 { design.clone() } else { pushed.clone() });
    }
    let alone = with_shape(design, place, shape);
    if (is_polygon || alone.spec().is_err()) && pushed.spec().is_ok() { pushed } else { alone }
}

/// Adds a shape to a band, in a place that keeps the design valid if there is one. Returns the new design and the
/// shape's place. `make` builds the shape from a centre and a size.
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
    let is_free =
        |center: &Point| places(design).all(|(_, shape)| (Frame::of(shape).center - *center).length() > NEW_CENTRE_GAP);
    let mut attempts = NEW_SPOTS.into_iter().filter(is_free).map(attempt);
    attempts.find(|(design, _)| narrowest_gap(design) >= Some(LEAST_GAP)).unwrap_or_else(|| attempt(NEW_SPOTS[0]))
}
