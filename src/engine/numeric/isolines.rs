//! The lines along which a surface has one value: marching squares, and then a root search on each cell's side.

use ndarray::Array2;

use super::extrema::Surface;
use super::{Point, point};
use crate::engine::{Control, Result};

/// A point is on its line once it is within this share of the level: under 0.01 dB.
const ACCURACY: f64 = 1e-3;
/// Every other step halves the bracket, so a point that is still off after these lies on a jump.
const MOST_STEPS: usize = 60;

/// Values at `[row of ys, column of xs]`. The steps need not be even.
pub struct Samples {
    pub xs: Vec<f64>,
    pub ys: Vec<f64>,
    pub values: Array2<f64>,
}

/// Two places, and how far above the level the surface is at each. The line passes between them.
#[derive(Clone, Copy)]
struct Bracket([(Point, f64); 2]);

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

/// The unbroken runs of two points or more.
fn runs(line: &[Option<Point>]) -> impl Iterator<Item = Vec<Point>> {
    line.split(Option::is_none).filter(|run| run.len() > 1).map(|run| run.iter().flatten().copied().collect())
}

impl Samples {
    pub fn trace(&self, level: f64) -> Isolines {
        let values: Vec<f64> = self.values.iter().copied().collect();
        // It fails only on a grid that is not of the size given.
        let rings = contour::contour_rings(&values, level, self.xs.len(), self.ys.len()).unwrap_or_default();
        // A ring's points are half way between two nodes, which lie at half units. It closes beyond the outer nodes.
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
    /// Interpolated between the samples.
    pub fn rough(&self) -> Vec<Vec<Point>> {
        let guesses =
            |line: &Vec<Option<Bracket>>| line.iter().map(|bracket| bracket.map(Bracket::guess)).collect::<Vec<_>>();
        self.lines.iter().flat_map(|line| runs(&guesses(line)).collect::<Vec<_>>()).collect()
    }

    /// On the surface itself. Where that jumps past the level, there is no line.
    pub fn exact(&self, surface: &dyn Surface, control: &Control) -> Result<Vec<Vec<Point>>> {
        let brackets = self.lines.iter().flatten().enumerate();
        let mut open: Vec<(usize, Bracket)> =
            brackets.filter_map(|(index, bracket)| Some((index, (*bracket)?))).collect();
        let mut found = vec![None; self.lines.iter().map(Vec::len).sum()];
        for step in 0..MOST_STEPS {
            control.check()?;
            // Interpolation is quick on a smooth surface, and halving is sure on any.
            let next = if step > 2 && step % 2 == 1 { Bracket::middle } else { Bracket::guess };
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
