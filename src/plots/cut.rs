//! The response along a path across the plane, and the bands that it passes through.

use super::csv;
use crate::engine::filter::System;
use crate::engine::numeric::{Point, largest, linspace};
use crate::engine::spec::{Band, Region, Shape};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CutPath {
    /// From DC to the edge of the plane, at this angle.
    Ray(f64),
    /// Half a turn around DC. No ray crosses the edge of a wedge.
    Arc,
}

impl CutPath {
    pub const ARC_RADIUS: f64 = 0.7;

    /// The path that best shows the edge of `shape`.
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
        // Of equals, the last wins.
        let rays = [45.0, 90.0, 0.0].map(|turn| Self::Ray(angle + turn));
        rays.into_iter().max_by_key(leaves_the_shapes).unwrap_or(Self::Ray(0.0))
    }

    /// In fractions of Nyquist, or in degrees.
    pub fn length(self) -> f64 {
        match self {
            Self::Ray(angle) => 1.0 / Point::toward(angle).reach(),
            Self::Arc => 180.0,
        }
    }

    pub fn at(self, distance: f64) -> Point {
        match self {
            Self::Ray(angle) => Point::toward(angle) * distance,
            Self::Arc => Point::toward(distance) * Self::ARC_RADIUS,
        }
    }

    /// Points to draw it through.
    pub fn outline(self) -> Vec<Point> {
        linspace(0.0, self.length(), if self == Self::Arc { 49 } else { 2 }).iter().map(|d| self.at(*d)).collect()
    }
}

pub struct Cut {
    pub path: CutPath,
    pub distances: Vec<f64>,
    /// For each filter, its gain at each distance.
    pub gains: Vec<Vec<f64>>,
    pub stretches: Vec<Stretch>,
}

/// An unbroken part of the path that lies in one band.
pub struct Stretch {
    pub band: usize,
    pub tolerance: f64,
    /// A distance, and the band's gain there.
    pub targets: Vec<[f64; 2]>,
}

impl Cut {
    const POINTS: usize = 901;

    /// So many more lie across each shape that is too small for those.
    const CLOSE_UP: usize = 101;

    fn distances(path: CutPath, bands: &[Band]) -> Vec<f64> {
        let mut distances = linspace(0.0, path.length(), Self::POINTS);
        let step = distances[1];
        let shapes = bands.iter().flat_map(Band::shapes).filter(|shape| shape.check().is_ok() && path != CutPath::Arc);
        for (center, radius) in shapes.map(|shape| shape.figure().bounding_circle()) {
            let along = center.dot(path.at(1.0)).abs();
            if radius < step * Self::CLOSE_UP as f64 / 2.0 && center.cross(path.at(1.0)).abs() < radius {
                distances.extend(linspace(along - radius, along + radius, Self::CLOSE_UP));
            }
        }
        distances.retain(|distance| (0.0..=path.length()).contains(distance));
        distances.sort_by(f64::total_cmp);
        distances.dedup();
        distances
    }

    pub fn new<'a>(path: CutPath, systems: impl Iterator<Item = &'a System>, bands: &[Band]) -> Self {
        let distances = Self::distances(path, bands);
        let points: Vec<Point> = distances.iter().map(|distance| path.at(*distance)).collect();
        let gains_of = |system: &System| system.response_at(&points).iter().map(|h| h.norm().min(1e12)).collect();
        let mut stretches = Vec::new();
        for (index, band) in bands.iter().enumerate().filter(|(_, band)| band.check().is_ok()) {
            let region = Region::new(&band.inside, &band.outside);
            let held: Vec<usize> = (0..points.len()).filter(|i| region.contains(points[*i])).collect();
            for run in held.chunk_by(|a, b| b - a == 1).filter(|run| run.len() > 1) {
                let targets = run.iter().map(|&i| [distances[i], band.gain_at(points[i])]).collect();
                stretches.push(Stretch { band: index, tolerance: band.tolerance, targets });
            }
        }
        Self { path, gains: systems.map(gains_of).collect(), distances, stretches }
    }

    /// The highest gain that the first filter has, or that a band asks for.
    pub fn peak(&self) -> f64 {
        let targets = self.stretches.iter().flat_map(|stretch| &stretch.targets).map(|[_, gain]| *gain);
        largest(self.gains[0].iter().copied().chain(targets))
    }

    pub fn csv(&self) -> String {
        let along = if self.path == CutPath::Arc { "degrees" } else { "distance" };
        csv([along, "gain"], self.distances.iter().zip(&self.gains[0]).map(|(distance, gain)| [*distance, *gain]))
    }
}
