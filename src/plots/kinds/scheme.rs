//! The geometry of the bands that plots of the plane share: their edges, close-ups and sample positions.
//!
//! Radii and distances are fractions of Nyquist.

use crate::engine::numeric::{Point, largest, linspace, point};
use crate::engine::spec::{Band, Outline, Region, Shape};
use crate::plots::chart::{Bounds, Ink, Layer, Pen, WHOLE_PLANE};

/// A shape with a smaller radius is too small to see or to grab on the whole plane.
const SMALL_RADIUS: f64 = 0.08;
/// A close-up includes the shapes whose radius is less than this.
const CLOSE_UP_RADIUS: f64 = 0.2;
/// A close-up extends to this multiple of its largest shape's radius.
const MARGIN: f64 = 2.0;
/// Centres closer than this count as the same.
const SAME_CENTRE: f64 = 1e-3;

/// Returns each valid band with its index.
pub fn valid_bands(bands: &[Band]) -> impl Iterator<Item = (usize, &Band)> {
    bands.iter().enumerate().filter(|(_, band)| band.check().is_ok())
}

/// Returns a band's edges and their mirror images as polylines, leaving out the sides of the plane.
pub fn edges(band: &Band, region: &Region, spacing: f64) -> Vec<Vec<Point>> {
    let mut lines: Vec<Vec<Point>> = Vec::new();
    for edge in region.edges.iter().filter(|edge| edge.outline != Outline::PlaneSide) {
        // Skip the mirror image of an edge that is its own, as around DC. Dashes that are drawn twice would fill each
        // other's gaps.
        let image = -edge.curve.at(edge.middle());
        let is_own_image = match edge.outline {
            Outline::Shape(index) => {
                band.shapes().nth(index).is_some_and(|shape| shape.figure().depth(image).abs() < 1e-9)
            }
            _ => region.edges.iter().any(|other| other.curve.distance(image, [other.from, other.to]) < 1e-6),
        };
        let line = edge.points(spacing.min(edge.curve.speed() / 120.0).max(spacing / 100.0));
        if !is_own_image {
            lines.push(line.iter().map(|p| -*p).collect());
        }
        lines.push(line);
    }
    lines
}

/// Returns a layer for each band's edges, in the band's colour. All share one `name` in the legend.
pub fn outlines(name: &str, regions: &[(usize, &Band, Region)], pen: fn(Ink, f64) -> Pen) -> Vec<Layer> {
    let layer = |(index, band, region): &(usize, &Band, Region)| {
        Layer::named_lines(name, edges(band, region, 0.02), pen(Ink::Series(*index), 1.5))
    };
    regions.iter().map(layer).collect()
}

/// Returns the centre and radius of each valid shape's bounding circle. A wedge's radius is very large.
fn extents(bands: &[Band]) -> impl Iterator<Item = (Point, f64)> {
    let shapes = bands.iter().flat_map(Band::shapes).filter(|shape| shape.check().is_ok());
    shapes.map(|shape: &Shape| shape.figure().bounding_circle())
}

/// Returns the bounds of a close-up of the shapes around `centre`, or `None` if none of them is small.
pub fn close_up(bands: &[Band], centre: Point) -> Option<Bounds> {
    let around =
        extents(bands).filter(|(own, radius)| (*own - centre).length() < SAME_CENTRE && *radius < CLOSE_UP_RADIUS);
    let radii: Vec<f64> = around.map(|(_, radius)| radius).collect();
    let radius = MARGIN * largest(radii.iter().copied());
    radii
        .iter()
        .any(|radius| *radius < SMALL_RADIUS)
        .then(|| [centre - point(radius, radius), centre + point(radius, radius)])
}

/// Returns the default region to plot: a close-up if all the shapes are close around DC, and otherwise the whole plane.
pub fn natural_region(bands: &[Band]) -> Bounds {
    let is_near_dc = extents(bands).all(|(centre, radius)| centre.length() < SAME_CENTRE && radius < CLOSE_UP_RADIUS);
    close_up(bands, Point::ZERO).filter(|_| is_near_dc).unwrap_or(WHOLE_PLANE)
}

/// Returns sorted positions along a line through DC: `count` evenly spaced ones between `ends`, and extra ones across
/// each small shape.
pub fn sample_positions(direction: Point, ends: [f64; 2], count: usize, bands: &[Band]) -> Vec<f64> {
    /// The number of extra positions across a small shape. Only the first `MOST_SHAPES` small shapes get them.
    const POSITIONS_PER_SHAPE: usize = 41;
    const MOST_SHAPES: usize = 12;
    let mut positions = linspace(ends[0], ends[1], count);
    let fine_enough = (positions[1] - positions[0]) * POSITIONS_PER_SHAPE as f64 / 2.0;
    for (centre, radius) in extents(bands).filter(|(_, radius)| *radius < fine_enough).take(MOST_SHAPES) {
        for along in [centre.dot(direction), -centre.dot(direction)] {
            positions.extend(linspace(along - radius, along + radius, POSITIONS_PER_SHAPE));
        }
    }
    positions.retain(|position| (ends[0]..=ends[1]).contains(position));
    positions.sort_by(f64::total_cmp);
    positions.dedup_by(|a, b| *a - *b < 1e-12);
    positions
}
