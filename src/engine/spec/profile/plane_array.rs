//! An array of values over the frequency plane, as stored in a design.

use std::sync::Arc;

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::numeric::Point;
use crate::engine::numeric::extrema::Grid;
use crate::engine::{Result, ensure};

/// Rows of values that cover the whole frequency plane, with zero frequency at row height / 2 and column width / 2.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct PlaneArray(Arc<Vec<Vec<f64>>>);

impl PlaneArray {
    /// The longest side of an array.
    const SIDE: usize = 1024;

    pub fn new(values: &Array2<f64>) -> Result<Self> {
        let surface = Self(Arc::new(values.outer_iter().map(|row| row.to_vec()).collect()));
        surface.check()?;
        Ok(surface)
    }

    pub fn check(&self) -> Result<()> {
        let height = self.0.len();
        let width = self.0.first().map_or(0, Vec::len);
        let is_valid = width > 0
            && width.max(height) <= Self::SIDE
            && self.0.iter().all(|row| row.len() == width && row.iter().all(|v| v.abs() <= 1e9));
        ensure!(
            is_valid,
            Invalid,
            "the array needs rows of equal length, with a number in each cell, and at most {0}×{0} cells",
            Self::SIDE
        );
        Ok(())
    }

    /// Returns a grid over half the plane that passes through the cells' frequencies, with `parts` intervals per cell.
    pub fn lattice(&self, parts: usize) -> Grid {
        let lines = |cells: usize, both_signs: bool| {
            let last = (cells * parts).div_ceil(2) as isize;
            let first = if both_signs { -last } else { 0 };
            (first..=last).map(|index| 2.0 * index as f64 / (cells * parts) as f64).collect()
        };
        Grid::covering([lines(self.0[0].len(), true), lines(self.0.len(), false)])
    }

    /// Interpolates the array bilinearly. It averages the values at `f` and at −`f`, since a real filter's magnitude is
    /// symmetric.
    pub fn at(&self, f: Point) -> f64 {
        let cells = |f: f64, count: usize| {
            let place = f * count as f64 / 2.0 + (count / 2) as f64;
            [(0.0, 1.0 - (place - place.floor())), (1.0, place - place.floor())]
                .map(|(next, share)| ((place.floor() + next).rem_euclid(count as f64) as usize, share))
        };
        let one = |f: Point| {
            cells(f.y, self.0.len())
                .iter()
                .flat_map(|(row, a)| cells(f.x, self.0[0].len()).map(|(column, b)| a * b * self.0[*row][column]))
                .sum::<f64>()
        };
        (one(f) + one(-f)) / 2.0
    }
}
