//! Applies a clearance: opens a transition between conflicting bands, by shrinking each away from the other.

use super::figure::{Curve, Ellipse};
use super::{Edge, Outline, Region, Spec};
use crate::engine::numeric::{Point, point, significant};
use crate::engine::{Result, ensure};

/// The distance between the points at which an edge is tested for a conflict. It is an empirical choice: a smaller one
/// is slower, and a larger one may miss a short conflict.
const PROBE_SPACING: f64 = 0.04;

impl Spec {
    /// Removes from each band the frequencies within half of `clearance` of a conflicting band, or of a jump in the
    /// band's own target.
    pub(super) fn clear(&mut self, clearance: f64) -> Result<()> {
        let jumps = self.jumps([false; 2]);
        let cleared = |index: usize| {
            let mut obstacles: Vec<Edge> =
                jumps.iter().filter(|jump| jump.band == index).map(|jump| jump.edge).collect();
            for pair @ (_, other) in self.pairs().filter(|(own, _)| *own == index) {
                let conflicts = |edge: &&Edge| edge.points(PROBE_SPACING).iter().any(|f| self.conflict(pair, *f));
                obstacles.extend(self.regions[other].edges.iter().filter(conflicts));
            }
            let radius = clearance / 2.0;
            let outlines = obstacles.iter().flat_map(|edge| outlines_around(edge, radius)).collect();
            self.regions[index].kept_clear_of(obstacles, radius, outlines)
        };
        let regions: Vec<Region> = (0..self.bands.len()).map(cleared).collect();
        for (index, region) in regions.iter().enumerate() {
            ensure!(
                region.has_area(),
                Invalid,
                "a clearance of {} leaves nothing of {}; use a smaller clearance, or enlarge the band",
                significant(clearance, 4),
                self.title(index)
            );
        }
        self.regions = regions;
        Ok(())
    }
}

/// Returns the curves that bound the points within `radius` of an edge, or of its periodic copies beyond the plane.
fn outlines_around(edge: &Edge, radius: f64) -> Vec<Edge> {
    let points = edge.points(PROBE_SPACING);
    let comes_near = |shift: &Point| points.iter().any(|f| (*f + *shift).max_norm() <= 1.0 + radius + PROBE_SPACING);
    let shifts = [0.0, -2.0, 2.0].into_iter().flat_map(|y| [0.0, -2.0, 2.0].map(|x| point(x, y)));
    let around = |shift: Point| {
        let edge = Edge { curve: edge.curve.shifted(shift), outline: Outline::Clearance, ..*edge };
        let sides = [radius, -radius].into_iter().filter_map(move |distance| edge.parallel(distance));
        sides.chain(end_caps(edge, radius))
    };
    shifts.filter(comes_near).flat_map(around).collect()
}

/// Returns two half circles around each end of an open edge. They end exactly where they join the edge's parallel
/// curves.
fn end_caps(edge: Edge, radius: f64) -> impl Iterator<Item = Edge> {
    let is_closed = !matches!(edge.curve, Curve::Segment(..)) && edge.to - edge.from >= 1.0;
    [edge.from, edge.to].into_iter().filter(move |_| !is_closed).flat_map(move |t| {
        let circle = Ellipse { center: edge.curve.at(t), radii: point(radius, radius), axis: edge.curve.normal(t) };
        [0.0, 0.5].map(|from| Edge { curve: Curve::Ellipse(circle), from, to: from + 0.5, outline: Outline::Clearance })
    })
}
