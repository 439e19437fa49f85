//! Finds the discontinuities of a target with a phase within its own band. No kernel can follow a target there.

use super::figure::Curve;
use super::{Edge, Formula, Outline, Shape, Spec};
use crate::engine::numeric::{Complex, Point, magnitude, point};

/// The scale of the distance from a jump at which its two sides are probed. It is well above the round-off of an
/// outline.
const BESIDE: f64 = 1e-7;
/// The distance between the probes along a side of the plane. It is an empirical choice: a larger one may miss a short
/// jump.
const PROBE_SPACING: f64 = 0.05;

/// A discontinuity in the target of the band with the index `band`.
pub struct Jump {
    pub band: usize,
    /// The line along which the target jumps.
    pub edge: Edge,
    /// One point on that line.
    pub at: Point,
}

impl Jump {
    /// Describes where the jump is, for messages.
    pub fn place(&self) -> String {
        match self.edge.outline {
            Outline::PlaneSide => format!("across the plane's periodic edge, at {}", self.at),
            _ if self.at.length() <= BESIDE => "at DC".into(),
            _ => format!("along the line through DC and {}", self.at),
        }
    }
}

impl Spec {
    /// Returns the jumps that are too large for the band's tolerance to cover. `are_even` says which of the kernel's
    /// sides are even.
    pub fn jumps(&self, are_even: [bool; 2]) -> Vec<Jump> {
        let with_phase = (0..self.bands.len()).filter(|index| self.has_phase(&self.bands[*index]));
        with_phase
            .flat_map(|index| self.jumps_within(index).into_iter().chain(self.jumps_across_sides(index, are_even)))
            .collect()
    }

    fn is_a_jump(&self, index: usize, [one, other]: [Complex; 2]) -> bool {
        magnitude(one - other) > 2.0 * self.bands[index].tolerance
    }

    /// Finds the jumps inside the plane. A Hilbert transformer jumps along a line through DC, and reduction to the pole
    /// jumps at DC.
    fn jumps_within(&self, index: usize) -> Vec<Jump> {
        let band = &self.bands[index];
        let Some(profile) = &band.profile else { return Vec::new() };
        let curve = match profile.formula {
            Formula::Hilbert { angle } => {
                let along = Point::toward(angle + 90.0).divided(profile.scale);
                Curve::Segment(Point::ZERO, along * along.max_norm().recip())
            }
            Formula::ReductionToPole { .. } => Shape::circle(Point::ZERO, BESIDE / 2.0).figure().curves()[0],
            _ => return Vec::new(),
        };
        let jump = |edge: Edge| {
            let at = edge.curve.at(edge.middle());
            let around = |degrees: f64| self.target(band, at + Point::toward(degrees) * (10.0 * BESIDE));
            let differs = (1..8).any(|eighth| self.is_a_jump(index, [around(0.0), around(45.0 * f64::from(eighth))]));
            differs.then_some(Jump { band: index, edge, at })
        };
        self.regions[index].pieces_within(Edge::whole(curve, Outline::Inner)).filter_map(jump).collect()
    }

    /// Finds the jumps across the plane's periodic edges. A kernel's response is equal on opposite edges. Along an axis
    /// with an even side it changes sign instead, once the half-sample delay is removed.
    fn jumps_across_sides(&self, index: usize, are_even: [bool; 2]) -> Vec<Jump> {
        let band = &self.bands[index];
        let region = &self.regions[index];
        let jump = |edge: &Edge| {
            let axis = usize::from(edge.curve.normal(0.0).x == 0.0);
            let sign = if are_even[axis] { -1.0 } else { 1.0 };
            let differs = |f: &Point| {
                let opposite = if axis == 0 { point(-f.x, f.y) } else { point(f.x, -f.y) };
                region.contains(opposite)
                    && self.is_a_jump(index, [self.target(band, *f), sign * self.target(band, opposite)])
            };
            let middle = edge.curve.at(edge.middle());
            let at = std::iter::once(middle).chain(edge.points(PROBE_SPACING)).find(differs)?;
            Some(Jump { band: index, edge: *edge, at })
        };
        region.edges.iter().filter(|edge| edge.outline == Outline::PlaneSide).filter_map(jump).collect()
    }
}
