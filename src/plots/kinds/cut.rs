//! The response along a path across the plane, and the bands that it passes through.

use super::poles::visible_peak;
use super::{Subject, scheme};
use crate::engine::design::Pinned;
use crate::engine::filter::System;
use crate::engine::numeric::{Point, decibels, largest, linspace, point};
use crate::engine::spec::{Band, Shape};
use crate::plots::chart::{Axis, Chart, Geometry, Ink, Layer, Pen, Plot, Scale, Table, Units, WHOLE_PLANE};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CutPath {
    /// A ray from DC to the edge of the plane, at this angle in degrees.
    Ray(f64),
    /// A semicircle around DC. It is used for wedges, whose edges no ray crosses.
    Arc,
}

impl CutPath {
    pub const ARC_RADIUS: f64 = 0.7;

    /// Returns the path that best shows the edge of `shape`.
    pub fn across(shape: &Shape, bands: &[Band]) -> Self {
        let (center, angle) = match *shape {
            Shape::Wedge { .. } => return Self::Arc,
            Shape::Ellipse { center, angle, .. } | Shape::Rectangle { center, angle, .. } => (center, angle),
            Shape::Polygon { .. } => (shape.figure().bounding_circle().0, 0.0),
        };
        if center.length() > 0.01 {
            return Self::Ray((100.0 * center.degrees()).round() / 100.0);
        }
        let leaves_the_shapes = |ray: &Self| {
            let mut shapes = bands.iter().flat_map(Band::shapes).filter(|shape| shape.check().is_ok());
            shapes.all(|shape| shape.figure().depth(ray.at(0.98 * ray.length())) < 0.0)
        };
        // `max_by_key` returns the last of equal items, so the preferred direction comes last.
        let rays = [45.0, 90.0, 0.0].map(|turn| Self::Ray(angle + turn));
        rays.into_iter().max_by_key(leaves_the_shapes).unwrap_or(Self::Ray(0.0))
    }

    /// Returns the path's length: a fraction of Nyquist for a ray, or degrees for the arc.
    pub fn length(self) -> f64 {
        match self {
            Self::Ray(angle) => 1.0 / Point::toward(angle).max_norm(),
            Self::Arc => 180.0,
        }
    }

    pub fn at(self, distance: f64) -> Point {
        match self {
            Self::Ray(angle) => Point::toward(angle) * distance,
            Self::Arc => Point::toward(distance) * Self::ARC_RADIUS,
        }
    }

    /// Returns points through which to draw the path on the plane.
    pub fn outline(self) -> Vec<Point> {
        linspace(0.0, self.length(), if self == Self::Arc { 49 } else { 2 }).iter().map(|d| self.at(*d)).collect()
    }
}

pub struct Cut {
    pub path: CutPath,
    pub stretches: Vec<Stretch>,
    pub heights: Heights,
}

/// An unbroken part of the path that lies in one band.
pub struct Stretch {
    pub band: usize,
    pub tolerance: f64,
    /// Pairs of a distance along the path and the band's target gain there.
    pub targets: Vec<[f64; 2]>,
}

/// Converts between gains and y coordinates on the plot, which may be in dB.
#[derive(Clone, Copy)]
pub struct Heights(Scale);

impl Heights {
    pub fn of(self, gain: f64) -> f64 {
        // A zero gain is placed well below the plot, but at a finite height.
        if self.0.unit == Scale::DECIBELS { decibels(gain).max(self.0.range[0] - 60.0) } else { gain.max(0.0) }
    }

    pub fn gain_at(self, height: f64) -> f64 {
        if self.0.unit == Scale::DECIBELS { 10f64.powf(height / 20.0) } else { height }
    }
}

/// The number of evenly spaced samples along the path.
const POINTS: usize = 901;

/// The inset's vertical range is this multiple of the ripple or of its limit, whichever is larger.
const INSET_RANGE: f64 = 1.3;

fn stretches(distances: &[f64], points: &[Point], subject: &Subject) -> Vec<Stretch> {
    let mut stretches = Vec::new();
    for (index, band, region) in subject.regions() {
        let in_region: Vec<usize> = (0..points.len()).filter(|i| region.contains(points[*i])).collect();
        for run in in_region.chunk_by(|a, b| b - a == 1).filter(|run| run.len() > 1) {
            let targets = run.iter().map(|&i| [distances[i], band.gain_at(points[i])]).collect();
            stretches.push(Stretch { band: index, tolerance: band.tolerance, targets });
        }
    }
    stretches
}

fn distance_axis(path: CutPath, units: Units) -> Axis {
    let CutPath::Ray(angle) = path else {
        return Axis::new(&format!("direction at {} of Nyquist", CutPath::ARC_RADIUS), "degrees");
    };
    if units.notation.omega {
        return Axis::new(&format!("ω/π toward {angle}°"), "");
    }
    if units.sampling.is_none() {
        return Axis::new(&format!("distance from DC toward {angle}°"), "× Nyquist");
    }
    let nearest = units.axis(usize::from(path.at(1.0).y.abs() > path.at(1.0).x.abs()));
    Axis { name: format!("{} toward {angle}°", nearest.name), scale: nearest.scale / path.length(), ..nearest }
}

/// Returns the range of distances along the path that lies in the subject's region. If the path misses the region, or
/// is the arc, returns its whole length.
fn ends(path: CutPath, subject: &Subject) -> [f64; 2] {
    let [first, last] = subject.region;
    let middle = first.lerp(last, 0.5);
    let half_width = (last.x - first.x) / 2.0;
    if path == CutPath::Arc || subject.region == WHOLE_PLANE || middle.cross(path.at(1.0)).abs() > half_width {
        return [0.0, path.length()];
    }
    let along = middle.dot(path.at(1.0)).abs().min(path.length());
    [(along - half_width).max(0.0), (along + half_width).min(path.length())]
}

impl Cut {
    pub fn new(subject: &Subject, path: CutPath, pinned: &[Pinned]) -> (Self, Plot) {
        let [from, to] = ends(path, subject);
        let distances = match path {
            CutPath::Ray(_) => scheme::sample_positions(path.at(1.0), [from, to], POINTS, &subject.bands),
            CutPath::Arc => linspace(from, to, POINTS),
        };
        let points: Vec<Point> = distances.iter().map(|distance| path.at(*distance)).collect();
        let gains_of =
            |system: &System| system.response_at(&points).iter().map(|h| h.norm().min(1e12)).collect::<Vec<_>>();
        let gains = gains_of(&subject.system);
        let stretches = stretches(&distances, &points, subject);

        let targets = stretches.iter().flat_map(|stretch| &stretch.targets).map(|[_, gain]| *gain);
        let peak = visible_peak(&subject.system, largest(gains.iter().copied().chain(targets)));
        let scale = Scale::of_gain(&subject.bands, peak, subject.in_decibels);
        let heights = Heights(scale);
        let [low, high] = scale.range;
        let room = 0.03 * (high - low);
        let bounds = [point(from, low - room), point(to, (high + 4.0 * room).max(heights.of(peak) + room))];
        let gain_axis = Axis::new("gain", if subject.in_decibels { "dB" } else { "" });
        let axes = [distance_axis(path, subject.units()), gain_axis];
        let mut chart = Chart::new("Cut through the response", axes, bounds, Geometry::Graph);
        chart.layers.extend(stretches.iter().flat_map(|stretch| stretch.layers(heights)));

        let curve = |gains: &[f64]| distances.iter().zip(gains).map(|(x, gain)| point(*x, heights.of(*gain))).collect();
        let mut names = vec![if path == CutPath::Arc { "degrees" } else { "distance" }, "gain"];
        let mut columns = vec![distances.clone(), gains];
        for (index, pin) in pinned.iter().enumerate().filter(|(_, pin)| !pin.hidden) {
            let gains = gains_of(&pin.system);
            chart.add_curve(&pin.name, curve(&gains), Pen::solid(Ink::Pinned(index), 1.4));
            names.push(&pin.name);
            columns.push(gains);
        }
        if subject.has_ramp {
            let ramp: Vec<f64> = points.iter().map(|f| f.x.abs()).collect();
            let product: Vec<f64> = ramp.iter().zip(&columns[1]).map(|(ramp, gain)| ramp * gain).collect();
            chart.add_curve("ramp", curve(&ramp), Pen::dashed(Ink::Faint, 1.2));
            chart.add_curve("ramp × filter", curve(&product), Pen::solid(Ink::Series(2), 1.6));
            names.push("ramp_times_gain");
            columns.push(product);
        }
        chart.add_curve(
            if columns.len() > 2 { "this design" } else { "" },
            curve(&columns[1]),
            Pen::solid(Ink::Curve, 1.6),
        );
        let is_flat_pass_band = |stretch: &&Stretch| {
            let band = &subject.bands[stretch.band];
            band.gain > band.tolerance && band.profile.is_none()
        };
        let widest = stretches.iter().filter(is_flat_pass_band).max_by_key(|stretch| stretch.targets.len());
        chart.inset =
            widest.filter(|_| subject.system.has_coefficients()).map(|stretch| stretch.inset(&chart, heights).into());
        let table =
            Table::of_rows(&names, (0..distances.len()).map(|row| columns.iter().map(move |column| column[row])));
        (Self { path, stretches, heights }, Plot::new("cut through the response", vec![chart], table))
    }
}

impl Stretch {
    /// Makes the inset: the curves of `whole` over this part of a flat pass band, magnified to show the ripple between
    /// its limits.
    fn inset(&self, whole: &Chart, heights: Heights) -> Chart {
        let [from, gain] = self.targets[0];
        let [to, _] = self.targets[self.targets.len() - 1];
        let own_curve = whole.curves().last().map_or(&[][..], |(_, points, _)| points);
        let in_band = own_curve.iter().filter(|p| (from..=to).contains(&p.x)).map(|p| p.y);
        let middle = heights.of(gain);
        let half_height =
            INSET_RANGE * largest(in_band.chain([heights.of(gain - self.tolerance)]).map(|y| (y - middle).abs()));
        let bounds = [point(from, middle - half_height), point(to, middle + half_height)];
        let mut inset = Chart::new("pass band", whole.axes.clone(), bounds, Geometry::Graph);
        let [_, limits] = self.layers(heights);
        inset.layers.push(limits);
        inset.layers.extend(whole.layers.iter().filter(|layer| matches!(layer, Layer::Curve { .. })).cloned());
        inset
    }

    /// Returns the shading and the limit lines for the gains that the band allows.
    fn layers(&self, heights: Heights) -> [Layer; 2] {
        let ink = Ink::Series(self.band);
        let rung =
            |[x, gain]: &[f64; 2]| [-self.tolerance, self.tolerance].map(|offset| point(*x, heights.of(gain + offset)));
        let rungs: Vec<[Point; 2]> = self.targets.iter().map(rung).collect();
        let limits = [0, 1].map(|side| rungs.iter().map(|rung| rung[side]).collect());
        [Layer::Shade { rungs, ink }, Layer::lines(limits.to_vec(), Pen::solid(ink, 1.2))]
    }
}
