//! Measures how much of the plane a peak covers. A peak is broad if its pattern wanders in phase, or covers only part
//! of the image.

use std::collections::HashSet;

use super::power::{Power, leakage, median, square};
use crate::engine::numeric::{Point, point};

/// The radius, in bins, that even a pure sinusoid covers in the smoothed periodogram.
const MAIN_LOBE: isize = 2;
/// A cell belongs to the peak if it has this many times the power that the scene and the window's leakage explain. The
/// value is an empirical choice: a lower one gives wider notches.
const OVER_BACKGROUND: f64 = 4.0;
/// A peak counts as broad only if it has this many cells beyond the main lobe. Fewer may occur by chance.
const LEAST_CELLS: usize = 8;
/// The largest radius of a spread, as a fraction of Nyquist. A spread also never extends more than half way to DC.
const WIDEST: f64 = 0.08;
/// A scene's straight edges make rays from DC. The ray through a cell is sampled at these multiples of the cell's
/// radius.
const ALONG_RAY: [f64; 5] = [0.45, 0.6, 1.5, 1.65, 1.8];

/// The ellipse that a peak covers. Its radii are zero for a pure sinusoid.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Spread {
    pub radii: Point,
    pub angle: f64,
}

impl Spread {
    /// Returns whether the ellipse contains this offset from the peak.
    pub fn holds(&self, offset: Point) -> bool {
        self.radii.x > 0.0 && offset.unrotated(Point::toward(self.angle)).divided(self.radii).length() <= 1.0
    }

    /// Returns the spread of the peak at `f`, and the variance within it if the peak is broad.
    ///
    /// If the peak `is_sharp`, `f` is the centre of its pattern, so power that lies on only one side of `f` belongs to
    /// the scene.
    pub(super) fn measure(
        hann: &Power,
        f: Point,
        is_sharp: bool,
        background: impl Fn(Point) -> f64,
    ) -> (Self, Option<f64>) {
        let place = |offset: Point| f + offset.scaled(hann.bin);
        let smoothed = |at: Point| square(1).map(|near| hann.at(at + near.scaled(hann.bin))).sum::<f64>() / 9.0;
        let scene = |at: Point| {
            let along_ray = ALONG_RAY.map(|factor| smoothed(at * factor) / background(at * factor));
            background(at) * median(along_ray).max(1.0)
        };
        let stands_out = |offset: Point| {
            let explained = scene(place(offset)) + hann.at(f) * leakage(offset.x) * leakage(offset.y);
            smoothed(place(offset)) > OVER_BACKGROUND * explained
        };
        let belongs = |offset: Point| {
            let is_near = (place(offset) - f).length() < WIDEST.min(f.length() / 2.0);
            is_near && stands_out(offset) && (!is_sharp || stands_out(-offset))
        };
        let key = |offset: Point| (offset.x as isize, offset.y as isize);
        let mut cells: Vec<Point> = square(MAIN_LOBE).collect();
        let in_main_lobe = cells.len();
        let mut seen: HashSet<_> = cells.iter().copied().map(key).collect();
        let mut next = 0;
        while let Some(&cell) = cells.get(next) {
            next += 1;
            cells.extend(
                square(1).map(|near| cell + near).filter(|offset| seen.insert(key(*offset)) && belongs(*offset)),
            );
        }
        if cells.len() < in_main_lobe + LEAST_CELLS {
            return (Self::default(), None);
        }
        let excess: f64 = cells.iter().map(|offset| hann.at(place(*offset)) - background(place(*offset))).sum();
        let offsets: Vec<Point> = cells.iter().map(|offset| offset.scaled(hann.bin)).collect();
        (Self::around(&offsets), Some(excess.max(0.0) / hann.values.len() as f64))
    }

    /// Returns the filled ellipse that has the same second moments as `offsets`.
    fn around(offsets: &[Point]) -> Self {
        let mean = |term: fn(&Point) -> f64| offsets.iter().map(term).sum::<f64>() / offsets.len() as f64;
        let trace = mean(|p| p.dot(*p));
        let anisotropy = point(mean(|p| p.x * p.x - p.y * p.y), mean(|p| 2.0 * p.x * p.y));
        let radius = |twice_the_variance: f64| (2.0 * twice_the_variance).sqrt();
        Self {
            radii: point(radius(trace + anisotropy.length()), radius(trace - anisotropy.length())),
            angle: anisotropy.degrees() / 2.0,
        }
    }
}
