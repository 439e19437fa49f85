//! The response or the impulse response as heights over a floor.

use ndarray::Array2;

use super::{Scale, WHOLE_PLANE, csv};
use crate::engine::analysis::compliance::Magnitude;
use crate::engine::analysis::impulse;
use crate::engine::filter::System;
use crate::engine::numeric::extrema::Surface;
use crate::engine::numeric::{Point, decibels, largest, linspace, point, smallest};
use crate::engine::spec::Band;

pub struct Relief {
    pub heights: Array2<f64>,
    /// The coordinates of the first and of the last node.
    pub bounds: [Point; 2],
    pub names: [&'static str; 3],
    pub scale: Scale,
}

impl Relief {
    /// Few enough to sort by depth in every frame.
    const NODES: usize = 81;
    const FURTHEST_TAP: isize = 45;

    pub fn of_response(system: &System, bands: &[Band], in_decibels: bool) -> Self {
        let axis = linspace(-1.0, 1.0, Self::NODES);
        let gains = Magnitude::of(system).on_grid(&axis, &axis);
        let scale = Scale::of_gain(bands, largest(gains.iter().copied()), in_decibels);
        let heights = gains.mapv(|gain| if in_decibels { decibels(gain).max(scale.range[0]) } else { gain });
        Self { heights, bounds: WHOLE_PLANE, names: ["fx", "fy", scale.unit], scale }
    }

    pub fn of_impulse(system: &System) -> Self {
        let response = impulse::response(system);
        // With a rim of zeros, and two nodes at least.
        let [[left, right], [top, bottom]] = response.extent().map(|[low, high]| {
            let first = (low - 1).max(-Self::FURTHEST_TAP);
            [first, (high + 1).min(Self::FURTHEST_TAP).max(low.max(-Self::FURTHEST_TAP) + 1)]
        });
        let shape = ((bottom - top + 1) as usize, (right - left + 1) as usize);
        let heights = Array2::from_shape_fn(shape, |(r, c)| response.at(left + c as isize, top + r as isize).re);
        let bounds = [point(left as f64, top as f64), point(right as f64, bottom as f64)];
        Self { scale: Scale::signed(&heights, "h"), heights, bounds, names: ["x", "y", "h"] }
    }

    /// The least and the greatest height.
    pub fn range(&self) -> [f64; 2] {
        [smallest(self.heights.iter().copied()), largest(self.heights.iter().copied())]
    }

    /// From 0 to 1 across the floor.
    pub fn share(&self, (row, column): (usize, usize)) -> Point {
        point(column as f64 / (self.heights.ncols() - 1) as f64, row as f64 / (self.heights.nrows() - 1) as f64)
    }

    pub fn csv(&self) -> String {
        let rows = self.heights.indexed_iter().map(|(index, height)| {
            let p = self.bounds[0] + (self.bounds[1] - self.bounds[0]).scaled(self.share(index));
            [p.x, p.y, *height]
        });
        csv(self.names, rows)
    }
}
