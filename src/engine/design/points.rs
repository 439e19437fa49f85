//! The sets of frequencies at which the optimising methods constrain the response, and the search for peaks to add to
//! them.

use std::collections::HashSet;

use super::DesignProblem;
use crate::engine::analysis::survey::{Area, Domain, Survey, contenders};
use crate::engine::numeric::extrema::{Peak, Surface};
use crate::engine::numeric::nodes::Nodes;
use crate::engine::numeric::{Point, Symmetry};
use crate::engine::spec::Spec;

/// Returns points along every band's edges, including the corners.
pub fn edge_nodes(spec: &Spec, spacing: f64) -> Vec<Point> {
    spec.regions.iter().flat_map(|region| region.edge_points(spacing)).collect()
}

/// Returns one representative of each set of points that are equivalent under the symmetry.
pub fn distinct(points: Vec<Point>, symmetry: Symmetry) -> Vec<Point> {
    let mut seen = HashSet::new();
    let folded = points.into_iter().map(|f| symmetry.fold(f));
    folded.filter(|f| seen.insert([f.x, f.y].map(|v| (v * 1e8).round() as i64))).collect()
}

/// Returns nodes for a grid over the plane plus the `scattered` points, and the indices of the nodes that are distinct
/// under the symmetry.
pub fn grid_nodes(
    size: [usize; 2],
    symmetry: Symmetry,
    density: [usize; 2],
    scattered: &[Point],
) -> (Nodes, Vec<usize>) {
    let [xs, ys] = Domain::of(symmetry).axes(density);
    let nodes = Nodes::new(size, &xs, &ys, scattered);
    let is_representative = |f: Point| (symmetry.fold(f) - f).max_norm() < 1e-12;
    let wanted =
        (0..nodes.count()).filter(|&node| node >= nodes.on_grid() || is_representative(nodes.point(node))).collect();
    (nodes, wanted)
}

/// Returns the points where the error of a signed amplitude peaks above `level`, highest first, and the worst ratio.
pub fn error_peaks<S: Surface>(problem: &DesignProblem, survey: &Survey<S>, level: f64) -> (Vec<Point>, f64) {
    let mut all: Vec<Peak> = Vec::new();
    let mut search = |area: &Area, score: &dyn Fn(Point, f64) -> f64| {
        let mut peaks = survey.peaks(area, &score, 0.5 * level);
        // Only the highest peaks are kept, and fewer still are refined, which bounds the time for a poor filter.
        peaks.truncate(400);
        let count = contenders(&peaks, 100);
        survey.climb(&mut peaks[..count], area, &score, 3);
        all.extend(peaks);
    };
    for (band, region) in problem.spec.each() {
        search(&Area::of(band, region), &|f, h| (h - band.target_at(f)).abs() / band.tolerance);
    }
    search(&Area::open(|f| problem.spec.bands_at(f).next().is_none()), &|_, h| problem.between_bands.ratio(h));
    all.sort_by(|a, b| b.value.total_cmp(&a.value));
    (
        all.iter().filter(|peak| peak.value > level).map(|peak| peak.at).collect(),
        all.first().map_or(0.5 * level, |peak| peak.value),
    )
}
