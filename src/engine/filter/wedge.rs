//! The wedge that contains a recursive denominator's mask, which gives the direction of recursion (Lim, 1990, §2.2).

use super::{Kernel, Term};
use crate::engine::numeric::{Complex, Point, point};
use crate::engine::{Result, ensure, failure};

type Offset = [isize; 2];

fn cross(a: Offset, b: Offset) -> isize {
    a[0] * b[1] - a[1] * b[0]
}

/// A wedge with its apex at the origin. Every offset of the mask is a non-negative combination of the two `edges`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wedge {
    edges: [Offset; 2],
}

impl Wedge {
    /// Finds a wedge that contains the denominator's mask, preferring a quadrant. Fails if there is none, since the
    /// filter is then not recursively computable.
    pub fn of(denominator: &Kernel) -> Result<Self> {
        ensure!(
            denominator.at(0, 0) != Complex::ZERO,
            Invalid,
            "the denominator is zero at its origin, so no output can be computed; move the origin onto a corner of \
             the mask"
        );
        let offsets: Vec<Offset> = denominator.terms().map(|term| [term.x, term.y]).filter(|o| *o != [0, 0]).collect();
        let contains_mask =
            |wedge: &Self| offsets.iter().all(|o| wedge.coordinates(*o).iter().all(|weight| *weight >= 0));
        let quadrants = [[1, 1], [-1, 1], [1, -1], [-1, -1]].map(|[x, y]| Self { edges: [[x, 0], [0, y]] });
        if let Some(quadrant) = quadrants.into_iter().find(contains_mask) {
            return Ok(quadrant);
        }
        let outermost = |orientation: isize| {
            let leads = |edge: &&Offset| offsets.iter().all(|other| orientation * cross(**edge, *other) >= 0);
            offsets.iter().filter(leads).min_by_key(|edge| edge[0].abs() + edge[1].abs()).map(|edge| primitive(*edge))
        };
        let mut edges = [outermost(1), outermost(-1)];
        edges.sort_by_key(|edge| edge.map(|[x, y]| (x * y != 0, y.abs())));
        let wedge = edges[0].zip(edges[1]).map(|(first, second)| Self { edges: [first, second] });
        wedge.filter(|wedge| cross(wedge.edges[0], wedge.edges[1]) != 0 && contains_mask(wedge)).ok_or_else(|| {
            failure!(
                Invalid,
                "the denominator cannot be computed recursively: its entries do not lie in one wedge from its origin, \
                 so outputs would wait on each other; move the origin to a corner, or make the filter `noncausal`"
            )
        })
    }

    /// Returns an offset's coordinates along the two edges, scaled to whole numbers. This maps the wedge into the first
    /// quadrant.
    pub fn coordinates(&self, offset: Offset) -> Offset {
        let [first, second] = self.edges;
        let sign = cross(first, second).signum();
        [sign * cross(offset, second), sign * cross(first, offset)]
    }

    /// Returns the denominator with its mask mapped into the first quadrant. The result is stable if and only if the
    /// original is.
    pub fn straightened(&self, denominator: &Kernel) -> Kernel {
        Kernel::from_terms(denominator.terms().map(|term| {
            let [x, y] = self.coordinates([term.x, term.y]);
            Term { x, y, ..term }
        }))
    }

    /// Maps the straightened kernel's frequency `f` to the frequency at which the original kernel has the same
    /// response.
    pub fn plane_from_straightened(&self, f: Point) -> Point {
        let along = |offset: Offset| {
            let [first, second] = self.coordinates(offset);
            first as f64 * f.x + second as f64 * f.y
        };
        point(along([1, 0]), along([0, 1])).wrapped()
    }

    /// Describes a half-plane mask: one that has an edge along an axis and is wider than a quadrant. Returns the unit
    /// offset along that edge, and the unit offset from one line of outputs to the next.
    pub fn half_plane(&self) -> Option<[Offset; 2]> {
        let [first, second] = self.edges;
        let is_wider = first[0] * first[1] == 0 && first[0] * second[0] + first[1] * second[1] < 0;
        is_wider.then(|| [first, [0, 1].map(|axis| if first[axis] == 0 { second[axis].signum() } else { 0 })])
    }

    /// Returns whether the wedge is neither a quadrant nor a half plane.
    pub fn is_oblique(&self) -> bool {
        self.half_plane().is_none() && self.edges.iter().any(|[x, y]| x * y != 0)
    }

    /// Returns a key that orders the outputs. If they are computed in increasing order of it, each one's predecessors
    /// are ready.
    pub fn rank(&self, x: isize, y: isize) -> isize {
        self.coordinates([x, y]).iter().sum()
    }
}

/// Divides an offset by the greatest common divisor of its components.
fn primitive([x, y]: Offset) -> Offset {
    let divisor = (1..=x.abs().max(y.abs())).rev().find(|d| x % d == 0 && y % d == 0).unwrap_or(1);
    [x / divisor, y / divisor]
}
