//! The part of the plane that one band covers, with its edges and corners found exactly.

use std::borrow::Cow;

use super::figure::{Curve, Figure};
use super::shape::Shape;
use crate::engine::numeric::{Point, Symmetry, largest, linspace, point};

/// A point this close to an outline belongs to both of its sides.
const ON_EDGE: f64 = 1e-9;

/// With their mirror images, these are the four sides of the plane.
const PLANE_SIDES: [Curve; 2] =
    [Curve::Segment(point(1.0, -1.0), point(1.0, 1.0)), Curve::Segment(point(-1.0, 1.0), point(1.0, 1.0))];

/// What an edge is a part of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outline {
    PlaneSide,
    /// The band's shape with this index, counting those inside first.
    Shape(usize),
    /// The line to which a clearance has drawn the band back.
    Clearance,
    /// A line within the band, along which its target bends or jumps.
    Inner,
}

/// A stretch of an outline between two corners.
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

    /// Values of t at most `spacing` apart on the plane, both ends included.
    pub fn steps(&self, spacing: f64) -> Vec<f64> {
        let least = if matches!(self.curve, Curve::Segment(..)) { 0.0 } else { 16.0 * (self.to - self.from) };
        let count = (self.curve.speed() * (self.to - self.from) / spacing).max(least).ceil() as usize;
        linspace(self.from, self.to, count.clamp(2, 1 << 16) + 1)
    }

    pub fn points(&self, spacing: f64) -> Vec<Point> {
        self.steps(spacing).into_iter().map(|t| self.curve.at(t)).collect()
    }

    /// The runs of [`Self::steps`] that `symmetry` does not repeat elsewhere, each with a step to spare at its ends.
    pub fn distinct_steps(&self, spacing: f64, symmetry: Symmetry) -> Vec<Vec<f64>> {
        let steps = self.steps(spacing);
        let is_distinct = |t: &f64| {
            let f = self.curve.at(*t);
            let folded = symmetry.fold(f);
            (folded - f).reach().min((folded + f).reach()) <= 2.0 * spacing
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

    /// A point just off each side.
    pub fn beside(&self, t: f64) -> [Point; 2] {
        [1e-7, -1e-7].map(|off| self.curve.at(t) + self.curve.normal(t) * off)
    }

    pub fn middle(&self) -> f64 {
        (self.from + self.to) / 2.0
    }

    /// The pieces between its crossings with `others`.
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

fn joined(edges: &[Edge]) -> Vec<Edge> {
    let runs = edges.chunk_by(|earlier, later| earlier.curve == later.curve && earlier.to == later.from);
    runs.map(|run| Edge { to: run[run.len() - 1].to, ..run[0] }).collect()
}

/// The distance from `p` to the nearest of these edges, their mirror images and their periodic copies.
fn distance_to_edges(edges: &[Edge], p: Point) -> f64 {
    // The least distance so far rules out most of the other edges cheaply.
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
        if image.reach() - 1.0 < least {
            least = from(least, image);
        }
    }
    least
}

/// Whether `p` or its mirror image lies deeper than `margin` in any of the figures.
fn any_holds(figures: &[Figure], p: Point, margin: f64) -> bool {
    figures.iter().any(|figure| figure.holds(p, margin) || figure.holds(-p, margin))
}

#[derive(Clone, Debug)]
pub struct Region {
    inside: Vec<Figure>,
    outside: Vec<Figure>,
    /// The region keeps `margin` away from these edges, their mirror images and their periodic copies.
    obstacles: Vec<Edge>,
    margin: f64,
    /// Every outline, mirror images and the plane's sides included.
    outlines: Vec<Curve>,
    /// With their mirror images, these hold the region's whole boundary.
    pub edges: Vec<Edge>,
    /// The same, with neighbouring pieces of one curve joined. Distances to these are quicker to find.
    joined_edges: Vec<Edge>,
}

impl Region {
    /// [`Self::contains`], without the work of finding the edges.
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
        // Where shapes overlap, most pieces of their outlines lie deep in another shape and bound nothing.
        let can_bound =
            |piece: &Edge| piece.outline == Outline::PlaneSide || !region.buries(piece.curve.at(piece.middle()));
        region.edges = whole.into_iter().flat_map(|edge| region.pieces_within(edge)).filter(can_bound).collect();
        region.joined_edges = joined(&region.edges);
        region
    }

    /// Without the points that are nearer than `margin` to the `obstacles`. `around` are the curves that bound those.
    pub(super) fn kept_clear_of(&self, obstacles: Vec<Edge>, margin: f64, mut around: Vec<Edge>) -> Self {
        // Most of these curves lie wholly outside the region, and would only cut the others to no purpose.
        around.retain(|edge| self.pieces_within(*edge).next().is_some());
        let mut region = Self { obstacles, margin, ..self.clone() };
        for Edge { curve, .. } in &around {
            region.outlines.extend([*curve, curve.mirrored()]);
            if let Curve::Parallel(ellipse, ..0.0) = curve {
                // Inside a thin ellipse the curve crosses itself, on the major axis.
                region.outlines.push(ellipse.major_axis());
            }
        }
        let candidates = self.edges.iter().chain(&around);
        region.edges = candidates.flat_map(|edge| region.pieces_within(*edge)).collect();
        region.joined_edges = joined(&region.edges);
        region
    }

    /// The parts of an edge that lie in the region or on its boundary.
    pub(super) fn pieces_within(&self, edge: Edge) -> impl Iterator<Item = Edge> + '_ {
        edge.split(&self.outlines).into_iter().filter(|piece| self.contains(piece.curve.at(piece.middle())))
    }

    /// Roughly how far `p` is from the region, and negative within it. The plane's sides do not count.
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

    /// The true distance to the region from a point that it does not hold, across the plane's periodic edges too.
    pub fn distance_from_outside(&self, p: Point) -> f64 {
        distance_to_edges(&self.joined_edges, p)
    }

    /// Its edges, and its parts of the circles around DC that have these radii.
    pub fn edges_with_rings(&self, radii: &[f64]) -> Cow<'_, [Edge]> {
        let mut edges = Cow::Borrowed(&self.edges[..]);
        for curve in radii.iter().flat_map(|radius| Shape::circle(Point::ZERO, *radius).figure().curves()) {
            edges.to_mut().extend(self.pieces_within(Edge { curve, from: 0.0, to: 0.5, outline: Outline::Inner }));
        }
        edges
    }

    pub fn contains(&self, p: Point) -> bool {
        p.reach() <= 1.0 + ON_EDGE
            && (self.inside.is_empty() || any_holds(&self.inside, p, -ON_EDGE))
            && !any_holds(&self.outside, p, ON_EDGE)
            && (self.obstacles.is_empty() || distance_to_edges(&self.obstacles, p) >= self.margin - ON_EDGE)
    }

    /// Whether a point of the region lies well within one of its inside shapes, and well clear of the outside ones.
    fn buries(&self, p: Point) -> bool {
        /// Well beyond the rounding of an outline.
        const DEPTH: f64 = 1e-7;
        any_holds(&self.inside, p, DEPTH) && !any_holds(&self.outside, p, -DEPTH)
    }

    /// Whether it holds `p` and all around it.
    pub fn surrounds(&self, p: Point) -> bool {
        p.reach() < 1.0 && self.distance(p) < -ON_EDGE
    }

    /// Whether it holds `p`, or the same frequency on the opposite edge of the plane.
    pub fn holds_periodically(&self, p: Point) -> bool {
        let across = |f: f64| if f.abs() >= 1.0 - ON_EDGE { -f } else { f };
        let images = [point(across(p.x), p.y), point(p.x, across(p.y))];
        self.contains(p) || images.iter().any(|image| *image != p && self.contains(*image))
    }

    /// Every outline, mirror images and the plane's sides included.
    pub(super) fn outlines(&self) -> &[Curve] {
        &self.outlines
    }

    /// Points just off each side of the edges.
    pub fn probes(&self, spacing: f64) -> impl Iterator<Item = Point> + '_ {
        self.edges.iter().flat_map(move |edge| {
            let steps = edge.steps(spacing);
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

    /// The centre and radius of each shape whose inside is part of the region.
    pub fn patches(&self) -> impl Iterator<Item = (Point, f64)> + '_ {
        self.inside.iter().map(Figure::bounding_circle)
    }

    /// Points of this region's boundary that `other` holds too, directly or across the plane's periodic edge.
    pub fn contacts<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Point> + 'a {
        let ends = self.pieces(other).flat_map(|edge| [edge.middle(), edge.from, edge.to].map(|t| edge.curve.at(t)));
        ends.filter(|p| other.holds_periodically(*p))
    }

    /// Points just off each side of this region's boundary. If the two share any area, one of these or of the other's
    /// lies in it.
    pub fn beside_edges<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Point> + 'a {
        let along = |edge: Edge| [0.5, 0.01, 0.99].map(|share| edge.beside(edge.from + share * (edge.to - edge.from)));
        self.pieces(other).flat_map(along).flatten()
    }

    /// Its edges, cut wherever an outline of `other` crosses them.
    fn pieces<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Edge> + 'a {
        self.edges.iter().flat_map(|edge| edge.split(&other.outlines))
    }
}
