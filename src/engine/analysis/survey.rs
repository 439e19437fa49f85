//! Finds the peaks of a function on a continuous region: within it, along its edges and in its corners.

use ndarray::Array2;

use crate::engine::numeric::{Point, linspace, point};
use crate::engine::spec::{Edge, Region};

/// A real function on the plane that is cheapest to evaluate in bulk.
pub trait Surface {
    /// The values at `[row of ys, column of xs]`.
    fn on_grid(&self, xs: &[f64], ys: &[f64]) -> Array2<f64>;
    fn at(&self, points: &[Point]) -> Vec<f64>;
}

/// The part of the plane that the surface's symmetry leaves to search.
#[derive(Clone, Copy, PartialEq)]
pub enum Domain {
    Quadrant,
    Half,
    Whole,
}

impl Domain {
    /// Grid lines along x and y, with `density` steps to a unit.
    pub fn axes(self, density: [usize; 2]) -> [Vec<f64>; 2] {
        let both_signs = [self != Self::Quadrant, self == Self::Whole];
        [0, 1].map(|axis| match both_signs[axis] {
            true => linspace(-1.0, 1.0, 2 * density[axis] + 1),
            false => linspace(0.0, 1.0, density[axis] + 1),
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Peak {
    pub at: Point,
    pub value: f64,
}

/// Where to search.
pub struct Area<'a> {
    pub contains: Box<dyn Fn(Point) -> bool + 'a>,
    pub edges: &'a [Edge],
}

impl<'a> Area<'a> {
    pub fn of(region: &'a Region) -> Self {
        Self { contains: Box::new(|f| region.contains(f)), edges: &region.edges }
    }

    /// A region whose edges need no search.
    pub fn open(contains: impl Fn(Point) -> bool + 'a) -> Self {
        Self { contains: Box::new(contains), edges: &[] }
    }
}

/// The surface on a grid that reaches one line beyond what it covers.
struct Sheet {
    xs: Vec<f64>,
    ys: Vec<f64>,
    values: Array2<f64>,
}

impl Sheet {
    fn new(surface: &impl Surface, axes: [Vec<f64>; 2]) -> Self {
        let [xs, ys] = axes.map(|lines| {
            let step = lines[1] - lines[0];
            [&[lines[0] - step], &lines[..], &[lines[lines.len() - 1] + step]].concat()
        });
        Self { values: surface.on_grid(&xs, &ys), xs, ys }
    }

    fn scores(&self, score: &impl Fn(Point, f64) -> f64) -> Vec<f64> {
        let mut scores = Vec::with_capacity(self.values.len());
        for (row, &y) in self.values.outer_iter().zip(&self.ys) {
            scores.extend(row.iter().zip(&self.xs).map(|(value, &x)| score(point(x, y), *value)));
        }
        scores
    }

    fn step(&self) -> Point {
        point(self.xs[1] - self.xs[0], self.ys[1] - self.ys[0])
    }

    /// Each local maximum above `floor`, both at its node and where a quadratic puts its top.
    fn summits(&self, score: &impl Fn(Point, f64) -> f64, floor: f64, area: &Area, found: &mut Vec<Peak>) {
        let scores = self.scores(score);
        let width = self.xs.len();
        for row in 1..self.ys.len() - 1 {
            let [above, here, below] = [row - 1, row, row + 1].map(|r| &scores[r * width..][..width]);
            for column in 1..width - 1 {
                let value = here[column];
                // A tie goes to the earlier node, unless that lies beyond what the sheet covers.
                let beats = |other: f64, at_start: bool| value > other || (at_start && value == other);
                if !(value > floor && beats(here[column - 1], column == 1) && value >= here[column + 1]) {
                    continue;
                }
                let stencil = [above, here, below].map(|line| [line[column - 1], line[column], line[column + 1]]);
                if stencil[0].iter().all(|v| beats(*v, row == 1)) && stencil[2].iter().all(|v| value >= *v) {
                    let node = point(self.xs[column], self.ys[row]);
                    let top = node + uphill(&stencil).scaled(self.step());
                    let inside = [onto_plane(top), onto_plane(node)].into_iter().find(|f| (area.contains)(*f));
                    found.extend(inside.map(|at| Peak { at, value }));
                }
            }
        }
    }
}

fn onto_plane(f: Point) -> Point {
    point(f.x.clamp(-1.0, 1.0), f.y.clamp(-1.0, 1.0))
}

/// Newton's step toward the top of the quadratic through a 3×3 stencil, in cells. Along a ridge, where the
/// curvature vanishes, it is held to a cell and a half.
fn uphill(s: &[[f64; 3]; 3]) -> Point {
    let slope = point(s[1][2] - s[1][0], s[2][1] - s[0][1]) * 0.5;
    let xx = s[1][0] + s[1][2] - 2.0 * s[1][1];
    let yy = s[0][1] + s[2][1] - 2.0 * s[1][1];
    let xy = (s[0][0] + s[2][2] - s[0][2] - s[2][0]) / 4.0;
    let axis = Point::toward(point(xx - yy, 2.0 * xy).degrees() / 2.0);
    let mean = (xx + yy) / 2.0;
    let spread = point((xx - yy) / 2.0, xy).length();
    let along = |slope: f64, curvature: f64| slope / (-curvature).max(slope.abs() / 1.5).max(1e-300);
    let slope = slope.unturned(axis);
    let step = point(along(slope.x, mean + spread), along(slope.y, mean - spread)).turned(axis);
    if step.length().is_finite() { step } else { Point::ZERO }
}

pub struct Survey<'a, S> {
    surface: &'a S,
    sheets: Vec<Sheet>,
    /// The distance between samples along an edge.
    pub edge_spacing: f64,
}

impl<'a, S: Surface> Survey<'a, S> {
    /// The most peaks that one search returns. A flat surface has one at every speck of rounding.
    const MOST_PEAKS: usize = 6000;

    /// `density` is the number of grid steps to a unit of frequency.
    pub fn new(surface: &'a S, domain: Domain, density: usize) -> Self {
        Self {
            surface,
            sheets: vec![Sheet::new(surface, domain.axes([density; 2]))],
            edge_spacing: 1.0 / density as f64,
        }
    }

    /// Adds a finer grid over each small shape of the regions: ripples crowd together inside one.
    pub fn with_patches(mut self, regions: &[Region]) -> Self {
        for (center, radius) in regions.iter().flat_map(Region::patches) {
            if radius < 10.0 * self.sheets[0].step().x {
                let axes = [center.x, center.y].map(|middle| linspace(middle - radius, middle + radius, 25));
                self.sheets.push(Sheet::new(self.surface, axes));
            }
        }
        self
    }

    /// The local maxima of `score` in the area, highest first. Each value is exact at its place.
    /// Those well under `floor` are passed over.
    pub fn peaks(&self, area: &Area, score: &impl Fn(Point, f64) -> f64, floor: f64) -> Vec<Peak> {
        let mut peaks = Vec::new();
        for sheet in &self.sheets {
            sheet.summits(score, floor, area, &mut peaks);
        }
        self.edge_summits(area.edges, score, floor, &mut peaks);
        let highest_first = |a: &Peak, b: &Peak| b.value.total_cmp(&a.value);
        peaks.sort_by(highest_first);
        peaks.truncate(Self::MOST_PEAKS);
        let places: Vec<Point> = peaks.iter().map(|peak| peak.at).collect();
        for (peak, value) in peaks.iter_mut().zip(self.surface.at(&places)) {
            peak.value = score(peak.at, value);
        }
        peaks.retain(|peak| !peak.value.is_nan());
        peaks.sort_by(highest_first);
        peaks
    }

    fn edge_summits(&self, edges: &[Edge], score: &impl Fn(Point, f64) -> f64, floor: f64, found: &mut Vec<Peak>) {
        let steps: Vec<Vec<f64>> = edges.iter().map(|edge| edge.steps(self.edge_spacing)).collect();
        let places: Vec<Point> =
            edges.iter().zip(&steps).flat_map(|(e, ts)| ts.iter().map(|t| e.curve.at(*t))).collect();
        let mut scores = places.iter().zip(self.surface.at(&places)).map(|(f, value)| score(*f, value));
        for (edge, ts) in edges.iter().zip(&steps) {
            let values = scores.by_ref().take(ts.len()).collect::<Vec<f64>>();
            let last = ts.len() - 1;
            for (i, &value) in values.iter().enumerate() {
                if value > floor && (i == 0 || value > values[i - 1]) && (i == last || value >= values[i + 1]) {
                    let middle = i.clamp(1, last - 1);
                    let before = values[middle - 1];
                    let after = values[middle + 1];
                    let bend = 2.0 * values[middle] - before - after;
                    let top = ts[middle] + (ts[1] - ts[0]) * (after - before) / (2.0 * bend);
                    let turns = bend > 0.0 && top > edge.from && top < edge.to;
                    let tops = [turns.then_some(top), (!turns || i != middle).then_some(ts[i])];
                    found.extend(tops.into_iter().flatten().map(|t| Peak { at: edge.curve.at(t), value }));
                }
            }
        }
    }

    /// Follows `score` upward from each peak without leaving the area, and sorts them highest first.
    pub fn climb(&self, peaks: &mut [Peak], area: &Area, score: &impl Fn(Point, f64) -> f64, steps: usize) {
        let mut stencils: Vec<(Point, f64)> =
            peaks.iter().map(|peak| (peak.at, self.sheets[0].step().x / 3.0)).collect();
        let around = |&(centre, cell): &(Point, f64)| {
            (0..9).map(move |i| centre + point(f64::from(i % 3 - 1), f64::from(i / 3 - 1)) * cell)
        };
        for _ in 0..steps {
            let places: Vec<Point> = stencils.iter().flat_map(around).collect();
            let scores: Vec<f64> =
                places.iter().zip(self.surface.at(&places)).map(|(f, value)| score(*f, value)).collect();
            for ((best, (centre, cell)), (places, scores)) in
                peaks.iter_mut().zip(&mut stencils).zip(places.chunks(9).zip(scores.chunks(9)))
            {
                let before = best.value;
                for (&at, &value) in places.iter().zip(scores) {
                    if value > best.value && (area.contains)(at) {
                        *best = Peak { at, value };
                    }
                }
                let step = uphill(&[0, 3, 6].map(|row| [scores[row], scores[row + 1], scores[row + 2]]));
                let next = *centre + step * *cell;
                let on_course = scores[4] >= before - 1e-3 * before.abs() && (area.contains)(next);
                *centre = if on_course { next } else { best.at };
                // Along a ridge the top may be many cells away.
                *cell *= if on_course && step.length() > 1.4 { 1.4 } else { 0.4 };
            }
        }
        peaks.sort_by(|a, b| b.value.total_cmp(&a.value));
    }
}

/// How many of `peaks`, which come highest first, could turn out the highest once climbed.
pub fn contenders(peaks: &[Peak], most: usize) -> usize {
    peaks.iter().take(most).take_while(|peak| peak.value >= peaks[0].value - 0.015 * peaks[0].value.abs()).count()
}
