//! How much of the plane a peak covers, where its pattern wanders in phase or covers only a part of the image.

use std::collections::HashSet;

use super::power::{Power, leakage, median, square};
use crate::engine::numeric::{Point, point};

/// Within this many bins, even a pure sinusoid has its power, once that is smoothed.
const MAIN_LOBE: isize = 2;
/// A cell belongs to the peak if it is this many times above what the scene and the window's leakage explain.
const OVER_BACKGROUND: f64 = 4.0;
/// So few cells beyond the main lobe may be chance.
const LEAST_CELLS: usize = 8;
/// No peak reaches further, or more than half way to DC.
const WIDEST: f64 = 0.08;
/// A scene's straight edges make rays from DC. A cell's ray is read at these multiples of its own radius.
const ALONG_RAY: [f64; 5] = [0.45, 0.6, 1.5, 1.65, 1.8];

/// An ellipse around a peak. That of a pure sinusoid has no size.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Spread {
    pub radii: Point,
    pub angle: f64,
}

impl Spread {
    pub fn holds(&self, offset: Point) -> bool {
        self.radii.x > 0.0 && offset.unturned(Point::toward(self.angle)).divided(self.radii).length() <= 1.0
    }

    /// The spread of the peak at `f`, and if it has one, the variance that lies in it. A peak that `is_sharp` is its
    /// pattern's centre, so what lies to one side of it alone is the scene's.
    pub(super) fn measure(
        hann: &Power,
        f: Point,
        is_sharp: bool,
        background: impl Fn(Point) -> f64,
    ) -> (Self, Option<f64>) {
        let place = |step: Point| f + step.scaled(hann.bin);
        let smoothed = |at: Point| square(1).map(|near| hann.at(at + near.scaled(hann.bin))).sum::<f64>() / 9.0;
        let scene = |at: Point| {
            let along_ray = ALONG_RAY.map(|factor| smoothed(at * factor) / background(at * factor));
            background(at) * median(along_ray).max(1.0)
        };
        let stands_out = |step: Point| {
            let explained = scene(place(step)) + hann.at(f) * leakage(step.x) * leakage(step.y);
            smoothed(place(step)) > OVER_BACKGROUND * explained
        };
        let belongs = |step: Point| {
            let is_near = (place(step) - f).length() < WIDEST.min(f.length() / 2.0);
            is_near && stands_out(step) && (!is_sharp || stands_out(-step))
        };
        let key = |step: Point| (step.x as isize, step.y as isize);
        let mut cells: Vec<Point> = square(MAIN_LOBE).collect();
        let in_main_lobe = cells.len();
        let mut seen: HashSet<_> = cells.iter().copied().map(key).collect();
        let mut next = 0;
        while let Some(&cell) = cells.get(next) {
            next += 1;
            cells.extend(square(1).map(|near| cell + near).filter(|step| seen.insert(key(*step)) && belongs(*step)));
        }
        if cells.len() < in_main_lobe + LEAST_CELLS {
            return (Self::default(), None);
        }
        let excess: f64 = cells.iter().map(|step| hann.at(place(*step)) - background(place(*step))).sum();
        let offsets: Vec<Point> = cells.iter().map(|step| step.scaled(hann.bin)).collect();
        (Self::around(&offsets), Some(excess.max(0.0) / hann.values.len() as f64))
    }

    /// The filled ellipse with the same second moments.
    fn around(offsets: &[Point]) -> Self {
        let mean = |term: fn(&Point) -> f64| offsets.iter().map(term).sum::<f64>() / offsets.len() as f64;
        let size = mean(|p| p.dot(*p));
        let skew = point(mean(|p| p.x * p.x - p.y * p.y), mean(|p| 2.0 * p.x * p.y));
        let radius = |twice_the_variance: f64| (2.0 * twice_the_variance).sqrt();
        Self { radii: point(radius(size + skew.length()), radius(size - skew.length())), angle: skew.degrees() / 2.0 }
    }
}
