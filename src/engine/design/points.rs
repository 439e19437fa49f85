//! The sets of frequencies on which the optimising methods work.

use std::collections::HashSet;

use crate::engine::analysis::survey::Domain;
use crate::engine::numeric::nodes::Nodes;
use crate::engine::numeric::{Point, Symmetry};
use crate::engine::spec::Spec;

/// Points along every band's edges, corners included.
pub fn edge_nodes(spec: &Spec, spacing: f64) -> Vec<Point> {
    spec.regions.iter().flat_map(|region| region.edge_points(spacing)).collect()
}

/// One point for each set of points that the symmetry makes the same.
pub fn distinct(points: Vec<Point>, symmetry: Symmetry) -> Vec<Point> {
    let mut seen = HashSet::new();
    let folded = points.into_iter().map(|f| symmetry.fold(f));
    folded.filter(|f| seen.insert([f.x, f.y].map(|v| (v * 1e8).round() as i64))).collect()
}

/// A grid over the plane and the scattered points, and which of these nodes the symmetry leaves distinct.
pub fn grid_nodes(
    size: [usize; 2],
    symmetry: Symmetry,
    density: [usize; 2],
    scattered: &[Point],
) -> (Nodes, Vec<usize>) {
    let [xs, ys] = if symmetry.axes { Domain::Quadrant } else { Domain::Half }.axes(density);
    let nodes = Nodes::new(size, &xs, &ys, scattered);
    let stands_for_itself = |f: Point| (symmetry.fold(f) - f).reach() < 1e-12;
    let wanted =
        (0..nodes.count()).filter(|&node| node >= nodes.on_grid() || stands_for_itself(nodes.point(node))).collect();
    (nodes, wanted)
}
