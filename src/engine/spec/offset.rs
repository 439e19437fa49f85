//! Offsets a shape's outline outward or inward by a constant distance.

use ndarray::Array2;

use super::Shape;
use super::figure::Curve;
use crate::engine::numeric::isolines::Samples;
use crate::engine::numeric::{Point, linspace, point};

/// The mitre limit. A mitred corner may lie this many times the distance from the shape, and a sharper one is rounded.
/// The value is a choice between long spikes and extra corners.
const LONGEST_MITRE: f64 = 2.5;
/// The error that is allowed in an offset outline, as a fraction of the distance. A smaller one needs more corners.
const ALLOWED_ERROR: f64 = 0.05;

/// Simplifies a polyline to within `tolerance`, by the method of Douglas and Peucker.
pub fn simplified(line: &[Point], tolerance: f64) -> Vec<Point> {
    let [first, between @ .., last] = line else { return line.to_vec() };
    let chord = Curve::Segment(*first, *last);
    let distances =
        between.iter().map(|p| if first == last { (*p - *first).length() } else { chord.distance(*p, [0.0, 1.0]) });
    match distances.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((index, distance)) if distance > tolerance => {
            let mut corners = simplified(&line[..index + 2], tolerance);
            corners.pop();
            corners.extend(simplified(&line[index + 1..], tolerance));
            corners
        }
        _ => vec![*first, *last],
    }
}

/// Returns a polygon's sides, as pairs of consecutive corners.
fn sides(points: &[Point]) -> impl Iterator<Item = (Point, Point)> {
    points.iter().copied().zip(points.iter().copied().cycle().skip(1))
}

fn twice_the_area(points: &[Point]) -> f64 {
    sides(points).map(|(from, to)| from.cross(to)).sum()
}

impl Shape {
    /// Offsets the shape, outward if `distance` is positive. Returns `None` if nothing is left.
    ///
    /// A wedge becomes a polygon, since its apex moves. It cannot be offset inward.
    pub fn offset(&self, distance: f64) -> Option<Self> {
        let grown = |size: Point| Some(size + point(distance, distance)).filter(|size| size.x.min(size.y) > 0.0);
        match *self {
            Self::Ellipse { radii, center, angle } => Some(Self::Ellipse { radii: grown(radii)?, center, angle }),
            Self::Rectangle { half_size, center, angle } => {
                Some(Self::Rectangle { half_size: grown(half_size)?, center, angle })
            }
            Self::Wedge { angle, half_angle } if distance > 0.0 => {
                // The polygon's mirror image supplies the other half. The last corner overlaps that half, to leave no
                // seam.
                let waist = distance / half_angle.to_radians().cos();
                let edge = Point::toward(half_angle) * 3.0 + point(0.0, waist);
                let points = [
                    point(0.0, waist),
                    edge,
                    point(4.0, 0.0),
                    point(edge.x, -edge.y),
                    point(0.0, -waist),
                    point(-distance, 0.0),
                ];
                Some(Self::Polygon { points: points.map(|p| p.rotated(Point::toward(angle))).to_vec() })
            }
            Self::Wedge { .. } => None,
            Self::Polygon { ref points } => {
                let points = self.mitred(points, distance).or_else(|| self.traced(distance))?;
                Some(Self::Polygon { points })
            }
        }
    }

    /// Offsets a polygon by moving each corner to its mitre point. Returns `None` if that reverses a side, brings the
    /// outline too near, or exceeds the mitre limit.
    fn mitred(&self, points: &[Point], distance: f64) -> Option<Vec<Point>> {
        let outward = twice_the_area(points).signum();
        let normal =
            |(from, to): (Point, Point)| point(to.y - from.y, from.x - to.x) * (outward / (to - from).length());
        let normals: Vec<Point> = sides(points).map(normal).collect();
        let mitre = |index: usize| {
            let before = normals[(index + points.len() - 1) % points.len()];
            (before + normals[index]) * (1.0 + before.dot(normals[index])).recip()
        };
        let moved: Vec<Point> = (0..points.len()).map(|index| points[index] + mitre(index) * distance).collect();
        let figure = self.figure();
        let is_clear = |p: Point| (1.0 - ALLOWED_ERROR..=LONGEST_MITRE).contains(&(-figure.depth(p) / distance));
        let is_valid = sides(&moved).zip(sides(points)).all(|((from, to), (old_from, old_to))| {
            (to - from).dot(old_to - old_from) > 0.0
                && [0.0, 0.25, 0.5, 0.75].iter().all(|share| is_clear(from.lerp(to, *share)))
        });
        is_valid.then_some(moved)
    }

    /// Offsets a shape by tracing the contour of its distance field, and keeps the largest loop.
    fn traced(&self, distance: f64) -> Option<Vec<Point>> {
        let figure = self.figure();
        let (centre, radius) = figure.bounding_circle();
        let extent = 1.1 * (radius + distance.max(0.0));
        // Use three grid nodes per offset distance, but few enough in all to keep up with a drag in the window.
        let count = ((6.0 * extent / distance.abs()) as usize).clamp(32, 128);
        let [xs, ys] = [centre.x, centre.y].map(|middle| linspace(middle - extent, middle + extent, count));
        let values = Array2::from_shape_fn((count, count), |(row, column)| figure.depth(point(xs[column], ys[row])));
        let loops = Samples { xs, ys, values }.trace(-distance).rough();
        let largest = loops.into_iter().max_by(|a, b| twice_the_area(a).abs().total_cmp(&twice_the_area(b).abs()))?;
        let mut corners = simplified(&largest, ALLOWED_ERROR * distance.abs());
        corners.pop();
        (corners.len() >= 3).then_some(corners)
    }

    /// Returns the distance by which `other` is an offset of this shape, if it is approximately one.
    pub fn offset_to(&self, other: &Self) -> Option<f64> {
        let is_near = |a: f64, b: f64| (a - b).abs() <= 3.0 * ALLOWED_ERROR * b.abs();
        let distance = match (self, other) {
            (
                Self::Ellipse { radii: size, center, angle },
                Self::Ellipse { radii: theirs, center: at, angle: their_angle },
            )
            | (
                Self::Rectangle { half_size: size, center, angle },
                Self::Rectangle { half_size: theirs, center: at, angle: their_angle },
            ) => {
                let gaps = *theirs - *size;
                Some(gaps.x).filter(|gap| center == at && angle == their_angle && is_near(gaps.y, *gap))?
            }
            (Self::Wedge { half_angle, .. }, Self::Polygon { points }) => {
                let distance = points[0].length() * half_angle.to_radians().cos();
                let Self::Polygon { points: wanted } = self.offset(distance)? else { return None };
                let agrees =
                    wanted.len() == points.len() && wanted.iter().zip(points).all(|(a, b)| (*a - *b).length() < 0.05);
                agrees.then_some(distance)?
            }
            (Self::Polygon { .. }, Self::Polygon { points }) => {
                let figure = self.figure();
                // A rounded outline is at the exact distance at its corners, and a mitred outline is between them.
                let gap_along = |(from, to): (Point, Point)| {
                    let [at_corner, between] = [from, from.lerp(to, 0.5)].map(|p| -figure.depth(p));
                    let is_rounded = (at_corner - between).abs() < 1.2 * ALLOWED_ERROR * between.abs();
                    if is_rounded { at_corner } else { between }
                };
                let mut gaps: Vec<f64> = sides(points).map(gap_along).collect();
                gaps.sort_by(f64::total_cmp);
                let median = gaps[gaps.len() / 2];
                let agreeing = gaps.iter().filter(|gap| is_near(**gap, median)).count();
                (4 * agreeing >= 3 * gaps.len()).then_some(median)?
            }
            _ => return None,
        };
        (distance.abs() > 1e-6).then_some(distance)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outline(shape: &Shape) -> Vec<Point> {
        shape
            .figure()
            .curves()
            .iter()
            .flat_map(|curve| linspace(0.0, 1.0, 60).into_iter().map(|t| curve.at(t)))
            .collect()
    }

    /// The outline may be off by `ALLOWED_ERROR`, and by the error of the grid that traces it. The limits of 15 %, 5 %
    /// and 8 % are regression limits that allow for both.
    #[test]
    fn any_star_keeps_its_distance_from_its_offset() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let count = random.usize(3..20);
            let corner =
                |index: usize| Point::toward(360.0 * index as f64 / count as f64) * (0.15 + 0.4 * random.f64());
            let star = Shape::Polygon { points: (0..count).map(corner).collect() };
            let distance = 0.03 + 0.15 * random.f64();
            let grown = star.offset(distance).unwrap();
            let inner = outline(&star);
            assert!(inner.iter().all(|p| grown.figure().depth(*p) > 0.85 * distance), "{star:?} by {distance}");
            let nearest = |p: &Point| inner.iter().map(|q| (*p - *q).length()).fold(f64::MAX, f64::min);
            assert!(outline(&grown).iter().all(|p| nearest(p) < 1.05 * LONGEST_MITRE * distance), "{star:?}");
            assert!((star.offset_to(&grown).unwrap() / distance - 1.0).abs() < 0.08, "{star:?} by {distance}");
        }
    }

    #[test]
    fn a_diamond_stays_a_diamond_and_a_shape_can_vanish() {
        let diamond = |extent: f64| [0.0, 90.0, 180.0, 270.0].map(|angle| Point::toward(angle) * extent);
        let shape = Shape::Polygon { points: diamond(0.5).to_vec() };
        let Some(Shape::Polygon { points }) = shape.offset(-0.1) else { panic!() };
        assert!(points.iter().zip(diamond(0.5 - 0.1 * 2f64.sqrt())).all(|(a, b)| (*a - b).length() < 1e-12));
        assert_eq!(shape.offset(-0.4), None);
    }
}
