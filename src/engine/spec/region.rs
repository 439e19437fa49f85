//! The part of the plane that one band covers, with its edges and corners found exactly.

use std::borrow::Cow;

use super::figure::{Curve, Figure};
use super::shape::Shape;
use crate::engine::numeric::{Point, Symmetry, largest, linspace, point};

/// A point this close to an outline belongs to both of its sides. The value is an allowance for round-off.
const ON_EDGE: f64 = 1e-9;

/// Two sides of the plane. Their mirror images are the other two.
const PLANE_SIDES: [Curve; 2] =
    [Curve::Segment(point(1.0, -1.0), point(1.0, 1.0)), Curve::Segment(point(-1.0, 1.0), point(1.0, 1.0))];

/// The kind of outline that an edge belongs to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outline {
    PlaneSide,
    /// The band's shape with this index, counting the inside shapes first.
    Shape(usize),
    /// The boundary to which a clearance has shrunk the band.
    Clearance,
    /// A line within the band, along which its target bends or jumps.
    Inner,
}

/// The part of a curve between two corners, from the parameter `from` to `to`.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub curve: Curve,
    pub from: f64,
    pub to: f64,
    pub outline: Outline,
}

impl Edge {
    pub(super) fn whole(curve: Curve, outline: Outline) -> Self {
        Self { curve, from: 0.0, to: 1.0, outline }
    }

    pub(super) fn parallel(self, distance: f64) -> Option<Self> {
        Some(Self { curve: self.curve.parallel(distance)?, ..self })
    }

    /// Returns values of t whose points are at most `spacing` apart on the plane, including both ends.
    pub fn steps(&self, spacing: f64) -> Vec<f64> {
        let least = if matches!(self.curve, Curve::Segment(..)) { 0.0 } else { 16.0 * (self.to - self.from) };
        let count = (self.curve.speed() * (self.to - self.from) / spacing).max(least).ceil() as usize;
        linspace(self.from, self.to, count.clamp(2, 1 << 16) + 1)
    }

    pub fn points(&self, spacing: f64) -> Vec<Point> {
        self.steps(spacing).into_iter().map(|t| self.curve.at(t)).collect()
    }

    /// Returns the runs of [`Self::steps`] that `symmetry` does not repeat elsewhere, each with two extra samples at
    /// its ends.
    pub fn distinct_steps(&self, spacing: f64, symmetry: Symmetry) -> Vec<Vec<f64>> {
        let steps = self.steps(spacing);
        let is_distinct = |t: &f64| {
            let f = self.curve.at(*t);
            let folded = symmetry.fold(f);
            (folded - f).max_norm().min((folded + f).max_norm()) <= 2.0 * spacing
        };
        let wanted: Vec<bool> = steps.iter().map(is_distinct).collect();
        let mut runs = Vec::new();
        let mut start: usize = 0;
        for run in wanted.chunk_by(|a, b| a == b) {
            if run[0] {
                runs.push(steps[start.saturating_sub(2)..(start + run.len() + 2).min(steps.len())].to_vec());
            }
            start += run.len();
        }
        runs
    }

    /// Returns a point just off each side of the edge, at the parameter `t`.
    pub fn beside(&self, t: f64) -> [Point; 2] {
        [1e-7, -1e-7].map(|off| self.curve.at(t) + self.curve.normal(t) * off)
    }

    /// Returns the parameter t of the edge's middle.
    pub fn middle(&self) -> f64 {
        (self.from + self.to) / 2.0
    }

    /// Splits the edge at its crossings with `others`.
    fn split(&self, others: &[Curve]) -> Vec<Self> {
        let mut cuts = Vec::new();
        for other in others {
            self.curve.crossings(other, &mut cuts);
        }
        cuts.retain(|t| *t > self.from + 1e-13 && *t < self.to - 1e-13);
        cuts.extend([self.from, self.to]);
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|a, b| (*a - *b).abs() < 1e-13);
        cuts.windows(2).map(|ends| Self { from: ends[0], to: ends[1], ..*self }).collect()
    }
}

/// Merges consecutive edges that continue along the same curve.
fn joined(edges: &[Edge]) -> Vec<Edge> {
    let runs = edges.chunk_by(|earlier, later| earlier.curve == later.curve && earlier.to == later.from);
    runs.map(|run| Edge { to: run[run.len() - 1].to, ..run[0] }).collect()
}

/// Returns the distance from `p` to the nearest of these edges, their mirror images and their periodic copies.
fn distance_to_edges(edges: &[Edge], p: Point) -> f64 {
    // The shortest distance so far rules out most of the other edges cheaply.
    let nearer = |least: f64, edge: &Edge, p: Point| match edge.curve.is_further_than(least, p) {
        true => least,
        false => least.min(edge.curve.distance(p, [edge.from, edge.to])),
    };
    let from = |least: f64, p: Point| {
        edges.iter().fold(least, |least, edge| match edge.curve {
            Curve::Ellipse(ellipse) if ellipse.center == Point::ZERO && edge.to - edge.from >= 1.0 => {
                nearer(least, edge, p)
            }
            _ => nearer(nearer(least, edge, p), edge, -p),
        })
    };
    let shift = point(-2f64.copysign(p.x), -2f64.copysign(p.y));
    let mut least = from(f64::INFINITY, p);
    for image in [point(p.x + shift.x, p.y), point(p.x, p.y + shift.y), p + shift] {
        if image.max_norm() - 1.0 < least {
            least = from(least, image);
        }
    }
    least
}

/// Returns whether `p` or its mirror image lies deeper than `margin` in any of the figures.
fn any_contains(figures: &[Figure], p: Point, margin: f64) -> bool {
    figures.iter().any(|figure| figure.holds(p, margin) || figure.holds(-p, margin))
}

/// A band's inside shapes minus its outside shapes and any clearance, cut to the plane.
#[derive(Clone, Debug)]
pub struct Region {
    inside: Vec<Figure>,
    outside: Vec<Figure>,
    /// The region stays `margin` away from these edges, their mirror images and their periodic copies.
    obstacles: Vec<Edge>,
    margin: f64,
    /// Every outline, including mirror images and the plane's sides.
    outlines: Vec<Curve>,
    /// The edges. Together with their mirror images, they include the region's whole boundary.
    pub edges: Vec<Edge>,
    /// The edges again, with neighbouring pieces of one curve merged, which makes distances quicker to find.
    joined_edges: Vec<Edge>,
}

impl Region {
    /// Returns what [`Self::contains`] would for a region of these shapes, without the work of finding its edges.
    pub fn would_contain(inside: &[Shape], outside: &[Shape], p: Point) -> bool {
        Self::without_edges(inside, outside).contains(p)
    }

    fn without_edges(inside: &[Shape], outside: &[Shape]) -> Self {
        let figures = |shapes: &[Shape]| shapes.iter().map(Shape::figure).collect();
        Self {
            inside: figures(inside),
            outside: figures(outside),
            obstacles: Vec::new(),
            margin: 0.0,
            outlines: Vec::new(),
            edges: Vec::new(),
            joined_edges: Vec::new(),
        }
    }

    pub fn new(inside: &[Shape], outside: &[Shape]) -> Self {
        let mut region = Self::without_edges(inside, outside);
        let mut whole: Vec<Edge> = PLANE_SIDES.map(|curve| Edge::whole(curve, Outline::PlaneSide)).to_vec();
        for (index, figure) in region.inside.iter().chain(&region.outside).enumerate() {
            whole.extend(figure.curves().into_iter().map(|curve| Edge::whole(curve, Outline::Shape(index))));
        }
        region.outlines = whole.iter().flat_map(|edge| [edge.curve, edge.curve.mirrored()]).collect();
        // Where shapes overlap, most pieces of their outlines lie deep inside another shape. Drop those, since they
        // bound nothing.
        let can_bound = |piece: &Edge| {
            piece.outline == Outline::PlaneSide || !region.is_deep_inside(piece.curve.at(piece.middle()))
        };
        region.edges = whole.into_iter().flat_map(|edge| region.pieces_within(edge)).filter(can_bound).collect();
        region.joined_edges = joined(&region.edges);
        region
    }

    /// Returns the region without the points that are nearer than `margin` to the `obstacles`. `around` are the curves
    /// that bound those points.
    pub(super) fn kept_clear_of(&self, obstacles: Vec<Edge>, margin: f64, mut around: Vec<Edge>) -> Self {
        // Drop the curves that lie wholly outside the region, as most do. They would only split the others needlessly.
        around.retain(|edge| self.pieces_within(*edge).next().is_some());
        let mut region = Self { obstacles, margin, ..self.clone() };
        for Edge { curve, .. } in &around {
            region.outlines.extend([*curve, curve.mirrored()]);
            if let Curve::Parallel(ellipse, ..0.0) = curve {
                // The inner parallel curve of a thin ellipse crosses itself on the major axis, so split it there.
                region.outlines.push(ellipse.major_axis());
            }
        }
        let candidates = self.edges.iter().chain(&around);
        region.edges = candidates.flat_map(|edge| region.pieces_within(*edge)).collect();
        region.joined_edges = joined(&region.edges);
        region
    }

    /// Returns the parts of an edge that lie in the region or on its boundary.
    pub(super) fn pieces_within(&self, edge: Edge) -> impl Iterator<Item = Edge> + '_ {
        edge.split(&self.outlines).into_iter().filter(|piece| self.contains(piece.curve.at(piece.middle())))
    }

    /// Returns the approximate distance from `p` to the region, which is negative inside it. The plane's sides do not
    /// count as boundaries.
    pub fn distance(&self, p: Point) -> f64 {
        let deepest = |figures: &[Figure]| largest(figures.iter().map(|figure| figure.depth(p).max(figure.depth(-p))));
        let beyond = if self.inside.is_empty() { -4.0 } else { -deepest(&self.inside) };
        let beyond = beyond.max(deepest(&self.outside));
        if self.obstacles.is_empty() {
            return beyond;
        }
        if beyond > 0.0 {
            return self.distance_from_outside(p);
        }
        beyond.max(self.margin - distance_to_edges(&self.obstacles, p))
    }

    /// Returns the exact distance to the region from a point outside it, also across the plane's periodic edges.
    pub fn distance_from_outside(&self, p: Point) -> f64 {
        distance_to_edges(&self.joined_edges, p)
    }

    /// Returns the region's edges, and the arcs within it of the circles around DC that have these radii.
    pub fn edges_with_rings(&self, radii: &[f64]) -> Cow<'_, [Edge]> {
        let mut edges = Cow::Borrowed(&self.edges[..]);
        for curve in radii.iter().flat_map(|radius| Shape::circle(Point::ZERO, *radius).figure().curves()) {
            edges.to_mut().extend(self.pieces_within(Edge { curve, from: 0.0, to: 0.5, outline: Outline::Inner }));
        }
        edges
    }

    pub fn contains(&self, p: Point) -> bool {
        p.max_norm() <= 1.0 + ON_EDGE
            && (self.inside.is_empty() || any_contains(&self.inside, p, -ON_EDGE))
            && !any_contains(&self.outside, p, ON_EDGE)
            && (self.obstacles.is_empty() || distance_to_edges(&self.obstacles, p) >= self.margin - ON_EDGE)
    }

    /// Returns whether a point lies well within one of the inside shapes, and well clear of all the outside ones.
    fn is_deep_inside(&self, p: Point) -> bool {
        /// This depth is well beyond the round-off of an outline.
        const DEPTH: f64 = 1e-7;
        any_contains(&self.inside, p, DEPTH) && !any_contains(&self.outside, p, -DEPTH)
    }

    /// Returns whether `p` is in the region's interior, and not on its boundary.
    pub fn surrounds(&self, p: Point) -> bool {
        p.max_norm() < 1.0 && self.distance(p) < -ON_EDGE
    }

    /// Returns whether the region contains `p`, or the same frequency on the opposite edge of the plane.
    pub fn contains_periodically(&self, p: Point) -> bool {
        let across = |f: f64| if f.abs() >= 1.0 - ON_EDGE { -f } else { f };
        let images = [point(across(p.x), p.y), point(p.x, across(p.y))];
        self.contains(p) || images.iter().any(|image| *image != p && self.contains(*image))
    }

    /// Returns every outline, including mirror images and the plane's sides.
    pub(super) fn outlines(&self) -> &[Curve] {
        &self.outlines
    }

    /// Returns points just off each side of the edges, about `spacing` apart.
    pub fn probes(&self, spacing: f64) -> impl Iterator<Item = Point> + '_ {
        self.edges.iter().flat_map(move |edge| {
            let steps = edge.steps(spacing);
            // The arbitrary fraction keeps the probes off points of symmetry, where outlines tend to meet.
            let between: Vec<f64> = steps.windows(2).map(|pair| pair[0] + 0.437 * (pair[1] - pair[0])).collect();
            between.into_iter().flat_map(|t| edge.beside(t))
        })
    }

    pub fn has_area(&self) -> bool {
        self.probes(1.0).any(|p| self.surrounds(p))
    }

    pub fn edge_points(&self, spacing: f64) -> Vec<Point> {
        self.edges.iter().flat_map(|edge| edge.points(spacing)).collect()
    }

    /// Returns the centre and the radius of the bounding circle of each inside shape.
    pub fn patches(&self) -> impl Iterator<Item = (Point, f64)> + '_ {
        self.inside.iter().map(Figure::bounding_circle)
    }

    /// Returns points of this region's boundary that also lie in `other`, directly or across the plane's periodic edge.
    pub fn contacts<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Point> + 'a {
        let ends = self.pieces(other).flat_map(|edge| [edge.middle(), edge.from, edge.to].map(|t| edge.curve.at(t)));
        ends.filter(|p| other.contains_periodically(*p))
    }

    /// Returns points just off each side of this region's boundary. If the two regions overlap, the overlap contains
    /// one of these points, or one of those that `other` returns.
    pub fn beside_edges<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Point> + 'a {
        let along = |edge: Edge| [0.5, 0.01, 0.99].map(|share| edge.beside(edge.from + share * (edge.to - edge.from)));
        self.pieces(other).flat_map(along).flatten()
    }

    /// Returns the region's edges, split wherever an outline of `other` crosses them.
    fn pieces<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Edge> + 'a {
        self.edges.iter().flat_map(|edge| edge.split(&other.outlines))
    }
}
