//! Finds the local maxima and minima of a smooth function, from its samples.

use ndarray::Array2;

use super::{Point, point};

/// A real function on the plane that is cheapest to evaluate in bulk.
pub trait Surface {
    /// Returns the values on a grid, indexed by `[row of ys, column of xs]`.
    fn on_grid(&self, xs: &[f64], ys: &[f64]) -> Array2<f64>;
    fn at(&self, points: &[Point]) -> Vec<f64>;
}

#[derive(Clone, Copy, Debug)]
pub struct Peak {
    pub at: Point,
    pub value: f64,
}

/// A sample that is above all its neighbours, or below them.
#[derive(Clone, Copy)]
pub struct Extremum {
    pub node: Point,
    /// The refined position: the extremum of a quadratic through the neighbouring samples.
    pub turn: Point,
    /// The value at the node.
    pub value: f64,
    /// 1 for a maximum, and −1 for a minimum.
    pub sign: f64,
}

/// Evenly spaced grid lines. There is one extra line beyond each side of the covered area, so that every node in that
/// area has neighbours.
pub struct Grid {
    pub xs: Vec<f64>,
    pub ys: Vec<f64>,
}

impl Grid {
    pub fn covering(axes: [Vec<f64>; 2]) -> Self {
        let [xs, ys] = axes.map(|lines| {
            let step = lines[1] - lines[0];
            [&[lines[0] - step], &lines[..], &[lines[lines.len() - 1] + step]].concat()
        });
        Self { xs, ys }
    }

    pub fn step(&self) -> Point {
        point(self.xs[1] - self.xs[0], self.ys[1] - self.ys[0])
    }

    /// Returns the nodes, row by row.
    pub fn points(&self) -> impl Iterator<Item = Point> + '_ {
        self.ys.iter().flat_map(|&y| self.xs.iter().map(move |&x| point(x, y)))
    }

    /// Finds the local extrema of `values`, which are stored row by row. Their positions are clamped to the plane.
    pub fn extrema(&self, values: &[f64]) -> Vec<Extremum> {
        let onto_plane = |f: Point| point(f.x.clamp(-1.0, 1.0), f.y.clamp(-1.0, 1.0));
        let width = self.xs.len();
        let mut found = Vec::new();
        let mut slopes = vec![0.0; width - 2];
        for row in 1..self.ys.len() - 1 {
            let lines = [row - 1, row, row + 1].map(|r| &values[r * width..][..width]);
            mark_slopes(lines, &mut slopes);
            for left in (0..slopes.len()).filter(|left| slopes[*left] <= 0.0) {
                for sign in [1.0, -1.0] {
                    let stencil = lines.map(|line| [0, 1, 2].map(|i| sign * line[left + i]));
                    if is_local_maximum(&stencil, [left == 0, row == 1]) {
                        let node = point(self.xs[left + 1], self.ys[row]);
                        let turn = onto_plane(node + newton_step(&stencil).scaled(self.step()));
                        found.push(Extremum { node: onto_plane(node), turn, value: lines[1][left + 1], sign });
                    }
                }
            }
        }
        found
    }
}

/// Marks the inner nodes of the middle line that cannot be extrema. A node gets a positive number if the values rise or
/// fall through it along either axis. That rules out nearly all nodes, in a loop with no branch.
fn mark_slopes([above, here, below]: [&[f64]; 3], slopes: &mut [f64]) {
    let count = slopes.len();
    let [left, middle, right] = [0, 1, 2].map(|first| &here[first..first + count]);
    let [above, below] = [above, below].map(|line| &line[1..=count]);
    for i in 0..count {
        let across = (middle[i] - left[i]) * (right[i] - middle[i]);
        let down = (middle[i] - above[i]) * (below[i] - middle[i]);
        slopes[i] = if across > down { across } else { down };
    }
}

/// Returns whether the centre of the stencil is a local maximum. A tie goes to the earlier node, unless that node lies
/// outside the covered area.
fn is_local_maximum(stencil: &[[f64; 3]; 3], [is_first_column, is_first_row]: [bool; 2]) -> bool {
    let [left, value, right] = stencil[1];
    let beats = |other: f64, wins_a_tie: bool| value > other || (wins_a_tie && value == other);
    beats(left, is_first_column)
        && beats(right, true)
        && stencil[0].iter().all(|other| beats(*other, is_first_row))
        && stencil[2].iter().all(|other| beats(*other, true))
}

/// Returns Newton's step, in cells, toward the maximum of the quadratic through a 3×3 stencil. The step is limited to
/// 1.5 cells along each principal axis, since the curvature vanishes along a ridge.
fn newton_step(s: &[[f64; 3]; 3]) -> Point {
    let slope = point(s[1][2] - s[1][0], s[2][1] - s[0][1]) * 0.5;
    let xx = s[1][0] + s[1][2] - 2.0 * s[1][1];
    let yy = s[0][1] + s[2][1] - 2.0 * s[1][1];
    let xy = (s[0][0] + s[2][2] - s[0][2] - s[2][0]) / 4.0;
    let mean = (xx + yy) / 2.0;
    let spread = point((xx - yy) / 2.0, xy).length();
    // Take the eigenvector for the curvature `mean + spread` from whichever row of the Hessian suffers less
    // cancellation.
    let axis = if xx >= yy { point((xx - yy) / 2.0 + spread, xy) } else { point(xy, (yy - xx) / 2.0 + spread) };
    let axis = if axis.length() > 0.0 { axis * axis.length().recip() } else { point(1.0, 0.0) };
    let along = |slope: f64, curvature: f64| slope / (-curvature).max(slope.abs() / 1.5).max(1e-300);
    let slope = slope.unrotated(axis);
    let step = point(along(slope.x, mean + spread), along(slope.y, mean - spread)).rotated(axis);
    if step.length().is_finite() { step } else { Point::ZERO }
}

/// Finds the local maxima above `floor` of three or more `values` at evenly spaced `places`, including the ends.
/// Returns the position of each, refined by a parabola, and the value of its nearest sample.
pub fn maxima_along(places: &[f64], values: &[f64], floor: f64) -> Vec<(f64, f64)> {
    let last = places.len() - 1;
    let mut found = Vec::new();
    for (i, &value) in values.iter().enumerate() {
        if !(value > floor && (i == 0 || value > values[i - 1]) && (i == last || value >= values[i + 1])) {
            continue;
        }
        let middle = i.clamp(1, last - 1);
        let before = values[middle - 1];
        let after = values[middle + 1];
        let curvature = 2.0 * values[middle] - before - after;
        let top = places[middle] + (places[1] - places[0]) * (after - before) / (2.0 * curvature);
        let has_inner_maximum = curvature > 0.0 && top > places[0] && top < places[last];
        if has_inner_maximum {
            found.push((top, value));
        }
        if !has_inner_maximum || i != middle {
            found.push((places[i], value));
        }
    }
    found
}

/// A local ascent from several peaks at once. Each peak, identified by its index, may have its own score and region.
pub struct Ascent<'a> {
    pub score: &'a dyn Fn(usize, Point, f64) -> f64,
    pub contains: &'a dyn Fn(usize, Point) -> bool,
    /// The spacing of the first stencil.
    pub cell: f64,
    /// The number of iterations.
    pub steps: usize,
}

impl Ascent<'_> {
    /// Ascends the score from each peak by Newton's method, without leaving the peak's region.
    pub fn climb(&self, surface: &impl Surface, peaks: &mut [Peak]) {
        let mut stencils: Vec<(Point, f64)> = peaks.iter().map(|peak| (peak.at, self.cell)).collect();
        let around = |&(centre, cell): &(Point, f64)| {
            (0..9).map(move |i| centre + point(f64::from(i % 3 - 1), f64::from(i / 3 - 1)) * cell)
        };
        for _ in 0..self.steps {
            let places: Vec<Point> = stencils.iter().flat_map(around).collect();
            let values = surface.at(&places);
            for (index, (best, (centre, cell))) in peaks.iter_mut().zip(&mut stencils).enumerate() {
                let places = &places[9 * index..][..9];
                let scores: [f64; 9] = std::array::from_fn(|i| (self.score)(index, places[i], values[9 * index + i]));
                let before = best.value;
                for (&at, value) in places.iter().zip(scores) {
                    if value > best.value && (self.contains)(index, at) {
                        *best = Peak { at, value };
                    }
                }
                let step = newton_step(&[0, 3, 6].map(|row| [scores[row], scores[row + 1], scores[row + 2]]));
                let next = *centre + step * *cell;
                let on_course = scores[4] >= before - 1e-3 * before.abs() && (self.contains)(index, next);
                *centre = if on_course { next } else { best.at };
                // Grow the stencil after a step of nearly full length, since along a ridge the maximum may be many
                // cells away. Otherwise shrink it. The factors are empirical.
                *cell *= if on_course && step.length() > 1.4 { 1.4 } else { 0.4 };
            }
        }
    }
}
