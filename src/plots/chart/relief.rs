//! Heights over a floor.

use ndarray::Array2;

use super::axis::Axis;
use super::colour::Ink;
use super::field::Bounds;
use super::scale::Scale;
use crate::engine::numeric::{Point, point};

#[derive(Clone)]
pub struct Relief {
    pub heights: Array2<f64>,
    /// The places of the first and of the last node.
    pub bounds: Bounds,
    /// The heights at the bottom and at the top of its box.
    pub range: [f64; 2],
    pub axes: [Axis; 3],
    pub scale: Scale,
    pub fences: Vec<Fence>,
    /// Drawn as a wire mesh with its hidden lines removed, not as a coloured surface.
    pub is_mesh: bool,
    /// Degrees about the vertical, and above the floor, from which it is seen.
    pub turn: f64,
    pub tilt: f64,
}

/// A wall along a band's edge, from the least height that is allowed there to the greatest.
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
