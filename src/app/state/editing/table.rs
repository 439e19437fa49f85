//! Rings around DC, or the wedges of a fan, as a table with two edges for each band.

use super::drawing::{NEW_TOLERANCE, USUAL_TRANSITION};
use crate::engine::design::Design;
use crate::engine::numeric::{Point, largest, point, significant};
use crate::engine::spec::{Band, Shape};

/// The width of the first band when a band that covers the whole plane is divided.
///
/// This and the next two constants are fractions of Nyquist, or of a right angle for a fan. All four are starting
/// points for the user to adjust.
const FIRST_WIDTH: f64 = 0.4;
/// Adding a band scales the edges down to end here at most, so that the outermost band keeps some room.
const OUTERMOST: f64 = 0.9;
/// The smallest gap by which a pushed edge is moved on.
const LEAST_GAP: f64 = 0.01;
/// The width of a new band, as a multiple of the transition before it.
const NEW_WIDTH: f64 = 1.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    /// Rings around DC. An edge is a radius along fx, and `aspect` is the first ring's radius along fy divided by its
    /// radius along fx.
    Rings { aspect: f64 },
    /// A fan. An edge is an angle in degrees from `axis`, on both sides of it.
    Fan { axis: f64 },
}

/// A band's index, and 0 for its inner edge or 1 for its outer one.
pub type Edge = (usize, usize);

#[derive(Clone)]
pub struct BandTable {
    pub layout: Layout,
    /// The inner and the outer edge of each band.
    pub rows: Vec<[f64; 2]>,
    bands: Vec<Band>,
}

fn ring_radii(shape: &Shape) -> Option<Point> {
    match *shape {
        Shape::Ellipse { radii, center, angle } if center == Point::ZERO && angle == 0.0 && radii.x > 0.0 => {
            Some(radii)
        }
        _ => None,
    }
}

/// Rounds away floating-point noise, so that an edge is saved as it is shown.
fn without_noise(value: f64) -> f64 {
    significant(value, 12).parse().unwrap_or(value)
}

impl Layout {
    /// Returns the outer edge of a band that extends to the end of the plane.
    pub fn end(self) -> f64 {
        if self.is_a_fan() { 90.0 } else { f64::INFINITY }
    }

    pub fn is_a_fan(self) -> bool {
        matches!(self, Self::Fan { .. })
    }

    /// Returns the full scale of an edge: Nyquist for rings, and a right angle for a fan.
    fn full_scale(self) -> f64 {
        if self.is_a_fan() { 90.0 } else { 1.0 }
    }

    /// Returns the smallest and largest edges that leave a band some area. For rings, the largest is just inside the
    /// plane's corner at √2.
    fn limits(self) -> [f64; 2] {
        if self.is_a_fan() { [0.1, 89.9] } else { [1e-7, 1.4] }
    }

    /// Returns a band's inner and outer edge, or `None` if its shapes do not fit this layout.
    fn edges_of(self, band: &Band) -> Option<[f64; 2]> {
        let Self::Fan { axis } = self else {
            let radius = |shapes: &[Shape], open: f64| match shapes {
                [] => Some(open),
                [ring] => ring_radii(ring).map(|radii| radii.x),
                _ => None,
            };
            return Some([radius(&band.outside, 0.0)?, radius(&band.inside, f64::INFINITY)?]);
        };
        let half_angle = |shape: &Shape, turn: f64| match *shape {
            Shape::Wedge { angle, half_angle } if without_noise((angle - axis).rem_euclid(180.0)) % 180.0 == turn => {
                Some(half_angle)
            }
            _ => None,
        };
        // Ignore discs cut out around DC, which the table does not show.
        let cut_out: Vec<&Shape> = band.outside.iter().filter(|shape| ring_radii(shape).is_none()).collect();
        match (&band.inside[..], &cut_out[..]) {
            ([wedge], []) => {
                half_angle(wedge, 0.0).map(|to| [0.0, to]).or(half_angle(wedge, 90.0).map(|half| [90.0 - half, 90.0]))
            }
            ([outer], [inner]) => Some([half_angle(inner, 0.0)?, half_angle(outer, 0.0)?]),
            _ => None,
        }
    }

    fn set_edges(self, band: &mut Band, [from, to]: [f64; 2]) {
        match self {
            Self::Rings { aspect } => {
                for (shapes, radius) in [(&mut band.outside, from), (&mut band.inside, to)] {
                    let old = shapes.first().and_then(ring_radii);
                    let radii = point(radius, without_noise(radius * old.map_or(aspect, |radii| radii.y / radii.x)));
                    if old.is_none_or(|old| old.x != radius) {
                        let ring = Shape::Ellipse { radii, center: Point::ZERO, angle: 0.0 };
                        *shapes = (radius > 0.0 && radius.is_finite()).then_some(ring).into_iter().collect();
                    }
                }
            }
            Self::Fan { axis } => {
                band.outside.retain(|shape| ring_radii(shape).is_some());
                if to == self.end() {
                    band.inside = vec![Shape::Wedge {
                        angle: (axis + 90.0).rem_euclid(180.0),
                        half_angle: without_noise(90.0 - from),
                    }];
                } else {
                    band.inside = vec![Shape::Wedge { angle: axis, half_angle: to }];
                    band.outside.splice(..0, (from > 0.0).then_some(Shape::Wedge { angle: axis, half_angle: from }));
                }
            }
        }
    }
}

impl BandTable {
    /// Makes the table for `bands`. Returns `None` unless the bands are flat, and are all rings or all wedges about one
    /// axis.
    pub fn of(bands: &[Band]) -> Option<Self> {
        let layout = match bands.first()?.shapes().next() {
            Some(Shape::Wedge { angle, .. }) => Layout::Fan { axis: *angle },
            first => Layout::Rings { aspect: first.and_then(ring_radii).map_or(1.0, |radii| radii.y / radii.x) },
        };
        let rows = bands.iter().map(|band| layout.edges_of(band).filter(|_| band.profile.is_none()));
        Some(Self { layout, rows: rows.collect::<Option<_>>()?, bands: bands.to_vec() })
    }

    /// Whether an edge belongs to a shape, rather than being DC, the fan's axis or the end of the plane.
    pub fn is_bounded(&self, (band, side): Edge) -> bool {
        self.rows[band][side] != [0.0, self.layout.end()][side]
    }

    /// Returns the bands' indices, from the innermost to the outermost.
    fn order(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.rows.len()).collect();
        order.sort_by(|a, b| self.rows[*a][0].total_cmp(&self.rows[*b][0]));
        order
    }

    /// Returns the bounded edges, from the innermost to the outermost.
    pub fn edges(&self) -> Vec<Edge> {
        let all = self.order().into_iter().flat_map(|band| [(band, 0), (band, 1)]);
        all.filter(|edge| self.is_bounded(*edge)).collect()
    }

    fn at(&self, (band, side): Edge) -> f64 {
        self.rows[band][side]
    }

    fn into_bands(mut self) -> Vec<Band> {
        for (band, row) in self.bands.iter_mut().zip(&self.rows) {
            if self.layout.edges_of(band) != Some(*row) {
                self.layout.set_edges(band, *row);
            }
        }
        self.bands
    }

    /// Returns the bands with one edge moved to `value`. The edge pushes along any edges that it passes. It also pushes
    /// an edge that it lands on exactly, unless two bands `may_touch`.
    pub fn with_edge(&self, edge: Edge, value: f64, may_touch: bool) -> Vec<Band> {
        let [least, most] = self.layout.limits();
        let edges = self.edges();
        let index = edges.iter().position(|other| *other == edge).unwrap_or(0);
        let mut moved = self.clone();
        moved.rows[edge.0][edge.1] = value.clamp(least, most);
        let collide = |table: &Self, [inner, outer]: [Edge; 2]| {
            let can_touch = may_touch && inner.0 != outer.0;
            table.at(inner) > table.at(outer) || (table.at(inner) == table.at(outer) && !can_touch)
        };
        for (count, &[inner, outer]) in edges[index..].array_windows().enumerate() {
            if collide(&moved, [inner, outer]) {
                let gap = (self.at(outer) - self.at(inner)).max(LEAST_GAP * self.layout.full_scale());
                let room = (most - moved.at(inner)) / (edges.len() - index - count) as f64;
                moved.rows[outer.0][outer.1] = without_noise(moved.at(inner) + gap.min(room));
            }
        }
        for &[inner, outer] in edges[..=index].array_windows().rev() {
            if collide(&moved, [inner, outer]) {
                let ratio = (self.at(inner) / self.at(outer)).min(1.0 - LEAST_GAP);
                moved.rows[inner.0][inner.1] = without_noise(moved.at(outer) * ratio);
            }
        }
        moved.into_bands()
    }

    /// Returns the bands with one added. If the outermost band extends to the end of the plane, the new one goes just
    /// inside it, with a gain halfway between its neighbours'. Otherwise it goes outside, as a band of the opposite
    /// kind.
    pub fn with_new_band(mut self) -> Vec<Band> {
        let scale = self.layout.full_scale();
        let order = self.order();
        let last = order[order.len() - 1];
        let [from, to] = self.rows[last];
        let mut new = self.bands[last].clone();
        match order[..] {
            [.., before, _] if !self.is_bounded((last, 1)) => {
                let gap =
                    Some(from - self.rows[before][1]).filter(|gap| *gap > 0.0).unwrap_or(USUAL_TRANSITION * scale);
                let other = &self.bands[before];
                let higher = if other.gain > new.gain { other } else { &self.bands[last] };
                new.gain = if higher.gain > 0.0 { (other.gain + new.gain) / 2.0 } else { 1.0 };
                new.tolerance =
                    if higher.gain > 0.0 { higher.tolerance * new.gain / higher.gain } else { NEW_TOLERANCE };
                self.rows[last][0] = from + (NEW_WIDTH + 1.0) * gap;
                self.rows.insert(last, [from, from + NEW_WIDTH * gap]);
                self.bands.insert(last, new);
            }
            _ => {
                let to = if self.is_bounded((last, 1)) { to } else { from + FIRST_WIDTH * scale };
                new.gain = f64::from(new.gain == 0.0);
                self.rows[last][1] = to;
                self.rows.push([to + USUAL_TRANSITION * scale, self.layout.end()]);
                self.bands.push(new);
            }
        }
        self.squeeze((last, 1));
        self.into_bands()
    }

    /// Scales the edges down if the outermost is too far out. The `new` edge is included even if it has landed on a
    /// fan's end.
    fn squeeze(&mut self, new: Edge) {
        let mut edges = self.edges();
        edges.extend((!self.is_bounded(new)).then_some(new));
        let outermost = largest(edges.iter().map(|edge| self.at(*edge)));
        let factor = OUTERMOST * self.layout.full_scale() / outermost;
        for (band, side) in edges {
            let edge = &mut self.rows[band][side];
            *edge = if factor < 1.0 {
                significant(*edge * factor, 3).parse().unwrap_or(*edge)
            } else {
                without_noise(*edge)
            };
        }
    }

    /// Returns the bands with one removed. If that band extended to DC or to the end of the plane, its neighbour is
    /// extended there instead.
    pub fn without_band(mut self, band: usize) -> Vec<Band> {
        let removed = self.rows.remove(band);
        self.bands.remove(band);
        let order = self.order();
        let ends = [(order.first(), 0.0), (order.last(), self.layout.end())];
        // One wedge cannot cover the whole plane.
        let can_spread = order.len() > 1 || !self.layout.is_a_fan();
        for (side, (neighbour, end)) in ends.into_iter().enumerate() {
            if let Some(neighbour) = neighbour.filter(|_| removed[side] == end && can_spread) {
                self.rows[*neighbour][side] = end;
            }
        }
        self.into_bands()
    }

    /// Returns the bands of a fan, rotated to another axis.
    pub fn turned_to(mut self, axis: f64) -> Vec<Band> {
        for (band, row) in self.bands.iter_mut().zip(&self.rows) {
            Layout::Fan { axis }.set_edges(band, *row);
        }
        self.bands
    }
}

/// If one edge of a fan has been dragged, returns the bands with the edge across the transition moved by the same
/// amount.
pub fn fan_with_its_transitions(before: &Design, after: &Design) -> Option<Vec<Band>> {
    let before = BandTable::of(&before.bands).filter(|table| table.layout.is_a_fan())?;
    let mut after = BandTable::of(&after.bands).filter(|table| table.layout == before.layout)?;
    let edges = before.edges();
    let index = edges.iter().position(|edge| before.at(*edge) != after.at(*edge))?;
    let (_, side) = edges[index];
    let facing = *edges.get(if side == 1 { index + 1 } else { index.checked_sub(1)? })?;
    let [least, most] = before.layout.limits();
    let moved = before.at(facing) + after.at(edges[index]) - before.at(edges[index]);
    after.rows[facing.0][facing.1] = without_noise(moved.clamp(least, most));
    Some(after.into_bands())
}
