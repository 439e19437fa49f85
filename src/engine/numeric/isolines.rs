//! Traces the contour lines of a surface, by marching squares and then a root search along each cell's side.

use ndarray::Array2;

use super::extrema::Surface;
use super::{Point, point};
use crate::engine::{Control, Result};

/// A point is on its contour once its value is within this fraction of the level, which is under 0.01 dB.
const ACCURACY: f64 = 1e-3;
/// The most iterations of the root search. Every second one halves the bracket, so a point that has not converged by
/// then lies on a discontinuity.
const MOST_ITERATIONS: usize = 60;

/// A surface's values on a grid, indexed by `[row of ys, column of xs]`. The spacing need not be even.
pub struct Samples {
    pub xs: Vec<f64>,
    pub ys: Vec<f64>,
    pub values: Array2<f64>,
}

/// Two points on opposite sides of a contour, each with the surface's height above the level there.
#[derive(Clone, Copy)]
struct Bracket([(Point, f64); 2]);

/// The contours of one level, with each point known only by its bracket.
pub struct Isolines {
    level: f64,
    lines: Vec<Vec<Option<Bracket>>>,
}

impl Bracket {
    fn guess(self) -> Point {
        let [(from, above_there), (to, above_here)] = self.0;
        from.lerp(to, above_there / (above_there - above_here))
    }

    fn middle(self) -> Point {
        self.0[0].0.lerp(self.0[1].0, 0.5)
    }

    fn narrow(&mut self, at: Point, above: f64) {
        let same_side = usize::from((self.0[0].1 >= 0.0) != (above >= 0.0));
        self.0[same_side] = (at, above);
    }
}

/// Splits a line at its gaps, and returns the pieces that have at least two points.
fn runs(line: &[Option<Point>]) -> impl Iterator<Item = Vec<Point>> {
    line.split(Option::is_none).filter(|run| run.len() > 1).map(|run| run.iter().flatten().copied().collect())
}

impl Samples {
    pub fn trace(&self, level: f64) -> Isolines {
        let values: Vec<f64> = self.values.iter().copied().collect();
        // `contour_rings` fails only if the grid does not have the stated size.
        let rings = contour::contour_rings(&values, level, self.xs.len(), self.ys.len()).unwrap_or_default();
        // The crate puts nodes at half-integer coordinates, and a ring's points half way between two nodes. It closes
        // each ring outside the grid, where there is no bracket.
        let bracket = |x: f64, y: f64| {
            let node = |round: fn(f64) -> f64| {
                let [row, column] = [y, x].map(|place| usize::try_from(round(place - 0.5) as isize).ok());
                let (row, column) = row.zip(column)?;
                let above = self.values.get([row, column])? - level;
                Some((point(self.xs[column], self.ys[row]), above))
            };
            Some(Bracket([node(f64::floor)?, node(f64::ceil)?]))
        };
        Isolines { level, lines: rings.iter().map(|ring| ring.iter().map(|p| bracket(p.x, p.y)).collect()).collect() }
    }
}

impl Isolines {
    /// Returns the contours, interpolated linearly between the samples.
    pub fn rough(&self) -> Vec<Vec<Point>> {
        let guesses =
            |line: &Vec<Option<Bracket>>| line.iter().map(|bracket| bracket.map(Bracket::guess)).collect::<Vec<_>>();
        self.lines.iter().flat_map(|line| runs(&guesses(line)).collect::<Vec<_>>()).collect()
    }

    /// Returns the contours, refined on the surface itself. A contour has a gap wherever the surface jumps past the
    /// level.
    pub fn exact(&self, surface: &dyn Surface, control: &Control) -> Result<Vec<Vec<Point>>> {
        let brackets = self.lines.iter().flatten().enumerate();
        let mut open: Vec<(usize, Bracket)> =
            brackets.filter_map(|(index, bracket)| Some((index, (*bracket)?))).collect();
        let mut found = vec![None; self.lines.iter().map(Vec::len).sum()];
        for iteration in 0..MOST_ITERATIONS {
            control.check()?;
            // Alternate between interpolation, which is quick on a smooth surface, and bisection, which always
            // converges.
            let next = if iteration > 2 && iteration % 2 == 1 { Bracket::middle } else { Bracket::guess };
            let places: Vec<Point> = open.iter().map(|(_, bracket)| next(*bracket)).collect();
            for (((index, bracket), at), value) in open.iter_mut().zip(&places).zip(surface.at(&places)) {
                bracket.narrow(*at, value - self.level);
                found[*index] = ((value - self.level).abs() <= ACCURACY * self.level.abs()).then_some(*at);
            }
            open.retain(|(index, _)| found[*index].is_none());
            if open.is_empty() {
                break;
            }
        }
        let mut rest = &found[..];
        let mut lines = Vec::new();
        for line in &self.lines {
            let (own, later) = rest.split_at(line.len());
            lines.extend(runs(own));
            rest = later;
        }
        Ok(lines)
    }
}
