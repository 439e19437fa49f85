//! Converts between chart coordinates and page coordinates. On the page, y grows downward.

use crate::engine::numeric::{Point, point};
use crate::plots::chart::Bounds;

/// A rectangle on the page.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Area {
    pub min: Point,
    pub max: Point,
}

/// Where a chart is on the page (`area`), and the chart coordinates that are shown there (`bounds`).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    pub area: Area,
    pub bounds: Bounds,
    pub is_y_downward: bool,
    /// Whether the y labels are left out, because the chart to the left has the same ones.
    pub shares_y_axis: bool,
    /// Whether the colour key is below the chart instead of to its right.
    pub has_key_below: bool,
}

impl Area {
    pub fn at(min: Point, size: Point) -> Self {
        Self { min, max: min + size }
    }

    pub fn size(self) -> Point {
        self.max - self.min
    }

    pub fn middle(self) -> Point {
        self.min.lerp(self.max, 0.5)
    }

    pub fn expanded(self, by: f64) -> Self {
        Self { min: self.min - point(by, by), max: self.max + point(by, by) }
    }

    pub fn contains(self, p: Point) -> bool {
        self.clamp(p) == p
    }

    pub fn clamp(self, p: Point) -> Point {
        point(p.x.max(self.min.x).min(self.max.x), p.y.max(self.min.y).min(self.max.y))
    }

    pub fn corners(self) -> [Point; 4] {
        [self.min, point(self.max.x, self.min.y), self.max, point(self.min.x, self.max.y)]
    }

    /// Clips a segment to the area, by the Liang–Barsky algorithm. Returns `None` if it lies outside.
    fn clipped(self, from: Point, to: Point) -> Option<[Point; 2]> {
        let mut shares = [0f64, 1f64];
        for (start, end, low, high) in [(from.x, to.x, self.min.x, self.max.x), (from.y, to.y, self.min.y, self.max.y)]
        {
            if !(end - start).is_finite() || (start == end && !(low..=high).contains(&start)) {
                return None;
            }
            if start != end {
                let [a, b] = [low, high].map(|edge| (edge - start) / (end - start));
                shares = [shares[0].max(a.min(b)), shares[1].min(a.max(b))];
            }
        }
        (shares[0] <= shares[1]).then(|| shares.map(|share| if share == 1.0 { to } else { from.lerp(to, share) }))
    }

    /// Clips a polyline to the area, and returns its unbroken pieces. Points too close together to be seen apart are
    /// dropped.
    pub fn runs(self, line: impl Iterator<Item = Point>) -> Vec<Vec<Point>> {
        const MIN_SEGMENT_LENGTH: f64 = 0.75;
        let mut runs: Vec<Vec<Point>> = Vec::new();
        let mut line = line.peekable();
        let Some(mut from) = line.next() else { return runs };
        while let Some(to) = line.next() {
            if (to - from).length() < MIN_SEGMENT_LENGTH && line.peek().is_some() {
                continue;
            }
            match (self.clipped(from, to), runs.last_mut()) {
                (Some([start, end]), Some(run)) if run.last() == Some(&start) => run.push(end),
                (Some(segment), _) => runs.push(segment.to_vec()),
                (None, _) => {}
            }
            from = to;
        }
        runs
    }
}

impl Frame {
    pub fn new(area: Area, bounds: Bounds, is_y_downward: bool) -> Self {
        Self { area, bounds, is_y_downward, shares_y_axis: false, has_key_below: false }
    }

    fn flipped_if_y_upward(self, share: Point) -> Point {
        if self.is_y_downward { share } else { point(share.x, 1.0 - share.y) }
    }

    pub fn page_from_chart(self, p: Point) -> Point {
        let share = (p - self.bounds[0]).divided(self.bounds[1] - self.bounds[0]);
        self.area.min + self.flipped_if_y_upward(share).scaled(self.area.size())
    }

    pub fn chart_from_page(self, p: Point) -> Point {
        let share = self.flipped_if_y_upward((p - self.area.min).divided(self.area.size()));
        self.bounds[0] + share.scaled(self.bounds[1] - self.bounds[0])
    }

    /// Returns the distance along the chart's x axis that one point of the page covers.
    pub fn resolution(self) -> f64 {
        (self.bounds[1].x - self.bounds[0].x) / self.area.size().x
    }
}
