//! Interpolates a radial gain through points `[radius, gain]`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::numeric::Point;

/// How the points of a radial profile are joined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Join {
    /// Cubic pieces that never overshoot their points (Fritsch and Butland, 1984).
    #[default]
    Smooth,
    Straight,
}

impl Join {
    pub fn is_smooth(&self) -> bool {
        *self == Self::Smooth
    }

    /// Interpolates the gain at `radius`. The gain is constant beyond the first point and the last.
    pub fn through(self, points: &[Point], radius: f64) -> f64 {
        let after = points.partition_point(|p| p.x <= radius);
        if after == 0 || after == points.len() {
            return points[after.saturating_sub(1)].y;
        }
        let a = points[after - 1];
        let b = points[after];
        let t = (radius - a.x) / (b.x - a.x);
        if self == Self::Straight {
            return a.lerp(b, t).y;
        }
        let chord =
            |i: usize| points.get(i).zip(points.get(i.wrapping_add(1))).map_or(0.0, |(a, b)| (b.y - a.y) / (b.x - a.x));
        let slope = |i: usize| match (chord(i.wrapping_sub(1)), chord(i)) {
            (left, right) if left * right > 0.0 => 2.0 * left * right / (left + right),
            _ => 0.0,
        };
        a.y + (b.y - a.y) * t * t * (3.0 - 2.0 * t)
            + (b.x - a.x) * t * (1.0 - t) * (slope(after - 1) * (1.0 - t) - slope(after) * t)
    }
}
