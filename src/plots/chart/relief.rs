//! A 3-D surface plot, as a plain value.

use ndarray::Array2;

use super::axis::Axis;
use super::colour::Ink;
use super::field::Bounds;
use super::scale::Scale;
use crate::engine::numeric::{Point, point};

/// A 3-D surface plot: heights on a regular grid of nodes.
#[derive(Clone)]
pub struct Relief {
    pub heights: Array2<f64>,
    /// The chart coordinates of the first and last nodes.
    pub bounds: Bounds,
    /// The heights at the bottom and top of the plot's bounding box.
    pub range: [f64; 2],
    pub axes: [Axis; 3],
    pub scale: Scale,
    pub fences: Vec<Fence>,
    /// Whether to draw a wire mesh with hidden lines removed, instead of a coloured surface.
    pub is_mesh: bool,
    /// The viewpoint, in degrees: the azimuth about the vertical axis, and the elevation above the floor.
    pub azimuth: f64,
    pub elevation: f64,
}

/// A vertical wall along a band's edge, which spans the heights that the tolerance allows there.
#[derive(Clone)]
pub struct Fence {
    pub posts: Vec<(Point, [f64; 2])>,
    pub ink: Ink,
}

impl Relief {
    pub fn place(&self, (row, column): (usize, usize)) -> Point {
        let (rows, columns) = self.heights.dim();
        let share = point(column as f64 / (columns - 1) as f64, row as f64 / (rows - 1) as f64);
        self.bounds[0] + (self.bounds[1] - self.bounds[0]).scaled(share)
    }

    pub fn describe(&self, node: (usize, usize)) -> String {
        let [x, y, height] = &self.axes;
        let place = self.place(node);
        format!("{} at ({}, {})", height.describe(self.heights[node]), x.describe(place.x), y.describe(place.y))
    }
}
