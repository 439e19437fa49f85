//! The geometry of one shape: which points lie in it, and where its outline crosses another.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use crate::engine::numeric::{Complex, Point, largest, point, polynomial, smallest};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ellipse {
    pub center: Point,
    pub radii: Point,
    /// The unit vector along the first radius.
    pub axis: Point,
}

impl Ellipse {
    /// Maps a point to the coordinates in which the ellipse is the unit circle.
    fn unit_from_plane(&self, p: Point) -> Point {
        (p - self.center).unrotated(self.axis).divided(self.radii)
    }

    /// Returns the outline's nearest point to `p`, as a point on the unit circle. Each iteration approximates the
    /// outline by its circle of curvature.
    fn nearest(&self, p: Point) -> Point {
        let local = (p - self.center).unrotated(self.axis);
        let goal = point(local.x.abs(), local.y.abs());
        let stretch = self.radii.x.powi(2) - self.radii.y.powi(2);
        let mut unit = point(FRAC_1_SQRT_2, FRAC_1_SQRT_2);
        for _ in 0..if stretch == 0.0 { 1 } else { 5 } {
            let centre = point(unit.x.powi(3), -unit.y.powi(3)).divided(self.radii) * stretch;
            let radius = (unit.scaled(self.radii) - centre).length();
            let next = centre + (goal - centre) * (radius / (goal - centre).length().max(1e-300));
            let next = point((next.x / self.radii.x).clamp(1e-12, 1.0), (next.y / self.radii.y).clamp(1e-12, 1.0));
            let before = std::mem::replace(&mut unit, next * next.length().recip());
            // The distance is stationary at the nearest point, so its error is of the order of this threshold squared.
            if (unit - before).max_norm() < 1e-3 {
                break;
            }
        }
        point(unit.x.copysign(local.x), unit.y.copysign(local.y))
    }

    /// Returns the distance from the outline to `p`, which is positive outside.
    fn signed_distance(&self, p: Point) -> f64 {
        let nearest = self.center + self.nearest(p).scaled(self.radii).rotated(self.axis);
        (p - nearest).length().copysign(self.unit_from_plane(p).length() - 1.0)
    }

    /// Returns whether `p` lies more than `distance` outside the ellipse's bounding circle.
    fn is_further_than(&self, distance: f64, p: Point) -> bool {
        let offset = p - self.center;
        offset.dot(offset) > (self.radii.max_norm() + distance).powi(2)
    }

    pub fn major_axis(&self) -> Curve {
        let end = if self.radii.x >= self.radii.y { point(self.radii.x, 0.0) } else { point(0.0, self.radii.y) };
        Curve::Segment(self.center - end.rotated(self.axis), self.center + end.rotated(self.axis))
    }
}

/// A shape reduced to one of two kinds for geometric tests.
#[derive(Clone, Debug)]
pub enum Figure {
    Ellipse(Ellipse),
    Polygon(Vec<Point>),
}

impl Figure {
    pub fn polygon(mut corners: Vec<Point>) -> Self {
        corners.dedup();
        Self::Polygon(corners)
    }

    /// Returns the distance from `p` to the outline, which is positive inside. For an ellipse it is exact only to first
    /// order.
    pub fn depth(&self, p: Point) -> f64 {
        match self {
            Self::Ellipse(ellipse) => {
                let unit = ellipse.unit_from_plane(p);
                let radius = unit.length();
                if radius < 1e-12 {
                    return ellipse.radii.x.min(ellipse.radii.y);
                }
                (1.0 - radius) * radius / unit.divided(ellipse.radii).length()
            }
            Self::Polygon(corners) => {
                let mut nearest = f64::INFINITY;
                let mut winding = 0;
                let mut from = corners[corners.len() - 1];
                for &to in corners {
                    let side = to - from;
                    let offset = p - from;
                    let away = offset - side * (offset.dot(side) / side.dot(side).max(1e-300)).clamp(0.0, 1.0);
                    nearest = nearest.min(away.dot(away));
                    if (from.y <= p.y) != (to.y <= p.y) && (side.cross(offset) > 0.0) == (side.y > 0.0) {
                        winding += if side.y > 0.0 { 1 } else { -1 };
                    }
                    from = to;
                }
                if winding == 0 { -nearest.sqrt() } else { nearest.sqrt() }
            }
        }
    }

    /// Returns whether [`Self::depth`] exceeds `margin`, which must be close to zero. It is quick for a point well
    /// inside or outside an ellipse.
    pub fn holds(&self, p: Point, margin: f64) -> bool {
        /// A distance that is larger than any `margin`.
        const CLEAR: f64 = 1e-6;
        match self {
            Self::Ellipse(ellipse) if ellipse.is_further_than(CLEAR, p) => false,
            Self::Ellipse(Ellipse { center, radii, .. })
                if (p - *center).dot(p - *center) < (radii.x.min(radii.y) - CLEAR).max(0.0).powi(2) =>
            {
                true
            }
            _ => self.depth(p) > margin,
        }
    }

    pub fn curves(&self) -> Vec<Curve> {
        match self {
            Self::Ellipse(ellipse) => vec![Curve::Ellipse(*ellipse)],
            Self::Polygon(corners) => {
                let sides = corners.iter().zip(corners.iter().cycle().skip(1));
                sides.filter(|(from, to)| from != to).map(|(from, to)| Curve::Segment(*from, *to)).collect()
            }
        }
    }

    /// Returns the centre and the radius of a circle that contains the figure.
    pub fn bounding_circle(&self) -> (Point, f64) {
        match self {
            Self::Ellipse(ellipse) => (ellipse.center, ellipse.radii.max_norm()),
            Self::Polygon(corners) => {
                let center = corners.iter().fold(Point::ZERO, |sum, p| sum + *p) * (1.0 / corners.len() as f64);
                (center, largest(corners.iter().map(|p| (*p - center).length())))
            }
        }
    }
}

/// A piece of an outline, parametrised by t from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Curve {
    Segment(Point, Point),
    Ellipse(Ellipse),
    /// The parallel curve of an ellipse that is not a circle. It lies outside the ellipse, or inside for a negative
    /// distance.
    Parallel(Ellipse, f64),
}

impl Curve {
    pub fn at(&self, t: f64) -> Point {
        match *self {
            Self::Segment(from, to) => from.lerp(to, t),
            Self::Ellipse(e) => e.center + Point::toward(360.0 * t).scaled(e.radii).rotated(e.axis),
            Self::Parallel(e, distance) => Self::Ellipse(e).at(t) + self.normal(t) * distance,
        }
    }

    /// Returns the distance from `p` to the part of the curve between two values of t.
    pub fn distance(&self, p: Point, [from, to]: [f64; 2]) -> f64 {
        let from_place = |t: f64| (self.at(t) - p).length();
        match *self {
            Self::Segment(a, b) => from_place(((p - a).dot(b - a) / (b - a).dot(b - a)).clamp(from, to)),
            Self::Ellipse(e) if e.radii.x == e.radii.y && to - from >= 1.0 => {
                ((p - e.center).length() - e.radii.x).abs()
            }
            Self::Ellipse(e) => {
                let unit = e.nearest(p);
                if to - from >= 1.0 || (from..=to).contains(&(unit.degrees() / 360.0).rem_euclid(1.0)) {
                    (e.center + unit.scaled(e.radii).rotated(e.axis) - p).length()
                } else {
                    from_place(from).min(from_place(to))
                }
            }
            Self::Parallel(e, _) => {
                let nearest = (e.nearest(p).degrees() / 360.0).rem_euclid(1.0).clamp(from, to);
                smallest([from, nearest, to].map(from_place))
            }
        }
    }

    /// A quick, conservative test. If it returns true, no point of the curve lies within `distance` of `p`.
    pub fn is_further_than(&self, distance: f64, p: Point) -> bool {
        match self {
            Self::Segment(..) => false,
            Self::Ellipse(ellipse) => ellipse.is_further_than(distance, p),
            Self::Parallel(ellipse, offset) => ellipse.is_further_than(distance + offset.abs(), p),
        }
    }

    /// Returns a unit normal to the curve. For an ellipse it points outward.
    pub fn normal(&self, t: f64) -> Point {
        let across = match *self {
            Self::Segment(from, to) => point(to.y - from.y, from.x - to.x),
            Self::Ellipse(e) | Self::Parallel(e, _) => Point::toward(360.0 * t).divided(e.radii).rotated(e.axis),
        };
        across * (1.0 / across.length())
    }

    /// Returns an upper bound on the arc length per unit of t.
    pub fn speed(&self) -> f64 {
        match self {
            Self::Segment(from, to) => (*to - *from).length(),
            Self::Ellipse(ellipse) => TAU * ellipse.radii.max_norm(),
            Self::Parallel(Ellipse { radii, .. }, distance) => {
                // The normal rotates fastest at the ends of the major axis.
                TAU * (radii.max_norm() + distance.abs() * radii.max_norm() / radii.x.min(radii.y))
            }
        }
    }

    /// Returns the curve's mirror image through the origin.
    pub fn mirrored(&self) -> Self {
        match *self {
            Self::Segment(from, to) => Self::Segment(-from, -to),
            Self::Ellipse(ellipse) => Self::Ellipse(Ellipse { center: -ellipse.center, ..ellipse }),
            Self::Parallel(ellipse, distance) => {
                Self::Parallel(Ellipse { center: -ellipse.center, ..ellipse }, distance)
            }
        }
    }

    pub fn shifted(&self, by: Point) -> Self {
        let shifted = |ellipse: Ellipse| Ellipse { center: ellipse.center + by, ..ellipse };
        match *self {
            Self::Segment(from, to) => Self::Segment(from + by, to + by),
            Self::Ellipse(ellipse) => Self::Ellipse(shifted(ellipse)),
            Self::Parallel(ellipse, distance) => Self::Parallel(shifted(ellipse), distance),
        }
    }

    /// Returns the curve offset by `distance` along its normal, with the same parametrisation. Returns `None` if an
    /// inward offset leaves nothing.
    pub fn parallel(&self, distance: f64) -> Option<Self> {
        match *self {
            Self::Segment(..) => Some(self.shifted(self.normal(0.0) * distance)),
            Self::Ellipse(Ellipse { radii, .. }) if radii.x.min(radii.y) + distance <= 0.0 => None,
            Self::Ellipse(circle) if circle.radii.x == circle.radii.y => {
                Some(Self::Ellipse(Ellipse { radii: circle.radii + point(distance, distance), ..circle }))
            }
            Self::Ellipse(ellipse) => Some(Self::Parallel(ellipse, distance)),
            Self::Parallel(ellipse, own) => Self::Ellipse(ellipse).parallel(own + distance),
        }
    }

    /// Returns the distance from the curve to `p`, with opposite signs on its two sides. A segment counts as its whole
    /// line.
    fn signed_distance(&self, p: Point) -> f64 {
        match self {
            Self::Segment(from, _) => (p - *from).dot(self.normal(0.0)),
            Self::Ellipse(ellipse) => ellipse.signed_distance(p),
            Self::Parallel(ellipse, distance) => ellipse.signed_distance(p) - distance,
        }
    }

    /// Finds [`Self::crossings`] by sampling and bisection, for curves that have no formula for them.
    fn sampled_crossings(&self, other: &Self, found: &mut Vec<f64>) {
        /// The number of samples per unit of t. Two crossings between the same samples are missed, but cut off only a
        /// negligible sliver.
        const SAMPLES: i32 = 400;
        /// Curves that stay this near each other count as coincident, and not as crossing.
        const COINCIDENT: f64 = 1e-7;
        /// Enough bisections to narrow an interval of 1 / 400 to round-off.
        const HALVINGS: usize = 40;
        let side = |t: f64| other.signed_distance(self.at(t));
        // A segment is also searched backward from its start, because `taper_along` needs the crossings from t = −1.
        let first = if matches!(self, Self::Segment(..)) { -SAMPLES } else { -1 };
        let samples = (first..=SAMPLES + 1).map(|n| f64::from(n) / f64::from(SAMPLES)).map(|t| (t, side(t)));
        let samples: Vec<(f64, f64)> = samples.filter(|(_, side)| side.abs() > COINCIDENT).collect();
        for pair in samples.windows(2).filter(|pair| pair[0].1 * pair[1].1 < 0.0) {
            let [mut before, mut after] = [pair[0].0, pair[1].0];
            for _ in 0..HALVINGS {
                let middle = before.midpoint(after);
                if side(middle) * pair[0].1 > 0.0 { before = middle } else { after = middle }
            }
            found.push(before);
        }
    }

    /// Appends every t at which this curve meets `other`. It may also append near misses, which do no harm.
    pub fn crossings(&self, other: &Self, found: &mut Vec<f64>) {
        let parameter = |unit: Point| (unit.degrees() / 360.0).rem_euclid(1.0);
        match (*self, *other) {
            (Self::Parallel(..), _) | (_, Self::Parallel(..)) => self.sampled_crossings(other, found),
            (Self::Segment(a, b), Self::Segment(c, d)) => {
                let ours = b - a;
                let theirs = d - c;
                let skew = ours.cross(theirs);
                // Skip parallel segments. Collinear sides are split where their neighbouring sides meet them.
                if skew != 0.0 && (-1e-9..=1.0 + 1e-9).contains(&((c - a).cross(ours) / skew)) {
                    found.push((c - a).cross(theirs) / skew);
                }
            }
            (Self::Segment(a, b), Self::Ellipse(e)) => {
                found.extend(on_unit_circle(e.unit_from_plane(a), e.unit_from_plane(b)))
            }
            (Self::Ellipse(e), Self::Segment(a, b)) => {
                let a = e.unit_from_plane(a);
                let b = e.unit_from_plane(b);
                found.extend(
                    on_unit_circle(a, b).filter(|t| (-1e-9..=1.0 + 1e-9).contains(t)).map(|t| parameter(a.lerp(b, t))),
                );
            }
            (Self::Ellipse(ours), Self::Ellipse(theirs)) => {
                if (ours.center - theirs.center).length() > ours.radii.max_norm() + theirs.radii.max_norm() + 1e-6 {
                    return;
                }
                // The condition |c + u cos θ + v sin θ|² = 1 is a quartic in exp(jθ).
                let c = theirs.unit_from_plane(ours.center);
                let [u, v] = [0.0, 0.25].map(|t| theirs.unit_from_plane(self.at(t)) - c);
                let second = Complex::new((u.dot(u) - v.dot(v)) / 4.0, -u.dot(v) / 2.0);
                let first = Complex::new(c.dot(u), -c.dot(v));
                let constant = Complex::from(c.dot(c) + (u.dot(u) + v.dot(v)) / 2.0 - 1.0);
                let roots = polynomial::roots(&[second, first, constant, first.conj(), second.conj()]);
                found.extend(
                    roots.iter().filter(|z| (z.norm() - 1.0).abs() < 0.01).map(|z| parameter(point(z.re, z.im))),
                );
            }
        }
    }
}

/// Returns the parameters t at which the line from `a` (t = 0) to `b` (t = 1) meets or grazes the unit circle.
fn on_unit_circle(a: Point, b: Point) -> impl Iterator<Item = f64> {
    let along = b - a;
    let nearest = -a.dot(along) / along.dot(along);
    let inside = 1.0 - a.lerp(b, nearest).length().powi(2);
    let half = (inside.max(0.0) / along.dot(along)).sqrt();
    [nearest - half, nearest + half].into_iter().filter(move |_| inside > -1e-6)
}
