//! The bands, as every plot of the plane shows them.

use crate::engine::numeric::{Point, largest, linspace, point};
use crate::engine::spec::{Band, Outline, Region, Shape};
use crate::plots::chart::{Bounds, Ink, Layer, Pen, WHOLE_PLANE};

/// On the whole plane, a shape that reaches less far is too small to see or to take hold of.
const SMALL: f64 = 0.08;
/// A close-up takes in the shapes that reach less far.
const NEAR: f64 = 0.2;
/// A close-up reaches this many times as far as its shapes.
const MARGIN: f64 = 2.0;
/// Centres this near are the same one.
const SAME_CENTRE: f64 = 1e-3;

/// Each band that has no error, with its index.
pub fn sound(bands: &[Band]) -> impl Iterator<Item = (usize, &Band)> {
    bands.iter().enumerate().filter(|(_, band)| band.check().is_ok())
}

/// A band's edges and their mirror images, less the plane's own sides.
pub fn edges(band: &Band, region: &Region, spacing: f64) -> Vec<Vec<Point>> {
    let mut lines: Vec<Vec<Point>> = Vec::new();
    for edge in region.edges.iter().filter(|edge| edge.outline != Outline::PlaneSide) {
        // A shape around DC is its own mirror image, and dashes that are drawn twice fill each other's gaps.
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

/// Every band's edges, in its colour, under one `name` in the legend.
pub fn outlines(name: &str, regions: &[(usize, &Band, Region)], pen: fn(Ink, f64) -> Pen) -> Vec<Layer> {
    let layer = |(index, band, region): &(usize, &Band, Region)| {
        Layer::named_lines(name, edges(band, region, 0.02), pen(Ink::Series(*index), 1.5))
    };
    regions.iter().map(layer).collect()
}

/// The centre and the reach of each shape. A wedge's is great.
fn extents(bands: &[Band]) -> impl Iterator<Item = (Point, f64)> {
    let shapes = bands.iter().flat_map(Band::shapes).filter(|shape| shape.check().is_ok());
    shapes.map(|shape: &Shape| shape.figure().bounding_circle())
}

/// Around the shapes that share this centre and lie near it, if one of them is small.
pub fn close_up(bands: &[Band], centre: Point) -> Option<Bounds> {
    let around = extents(bands).filter(|(own, reach)| (*own - centre).length() < SAME_CENTRE && *reach < NEAR);
    let reaches: Vec<f64> = around.map(|(_, reach)| reach).collect();
    let reach = MARGIN * largest(reaches.iter().copied());
    reaches.iter().any(|reach| *reach < SMALL).then(|| [centre - point(reach, reach), centre + point(reach, reach)])
}

/// A close-up for bands that lie wholly close to DC, and otherwise the whole plane.
pub fn natural_region(bands: &[Band]) -> Bounds {
    let is_near_dc = extents(bands).all(|(centre, reach)| centre.length() < SAME_CENTRE && reach < NEAR);
    close_up(bands, Point::ZERO).filter(|_| is_near_dc).unwrap_or(WHOLE_PLANE)
}

/// `count` even steps along a line through DC, from one of `ends` to the other, and more across each small shape.
pub fn steps_along(direction: Point, ends: [f64; 2], count: usize, bands: &[Band]) -> Vec<f64> {
    /// So many lie across each of the first few small shapes.
    const CLOSE_UP: usize = 41;
    const MOST_SHAPES: usize = 12;
    let mut steps = linspace(ends[0], ends[1], count);
    let fine_enough = (steps[1] - steps[0]) * CLOSE_UP as f64 / 2.0;
    for (centre, reach) in extents(bands).filter(|(_, reach)| *reach < fine_enough).take(MOST_SHAPES) {
        for along in [centre.dot(direction), -centre.dot(direction)] {
            steps.extend(linspace(along - reach, along + reach, CLOSE_UP));
        }
    }
    steps.retain(|step| (ends[0]..=ends[1]).contains(step));
    steps.sort_by(f64::total_cmp);
    steps.dedup_by(|a, b| *a - *b < 1e-12);
    steps
}
