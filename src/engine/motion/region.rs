//! The mean square displaced frame difference over a small square, by which trial vectors are compared.

use std::ops::Range;

use super::field::{Vector, is_inside};
use super::warp::Level;
use crate::engine::numeric::vectorised;

/// A trial vector is rejected if less than this fraction of its square lies inside the earlier frame, since a few
/// pixels could match by chance. The value is an empirical choice.
const LEAST_INSIDE: f32 = 0.25;

/// Corresponding levels of two frames' pyramids.
#[derive(Clone, Copy)]
pub struct Pair<'a> {
    pub earlier: &'a Level,
    pub later: &'a Level,
    /// The gain and the offset that convert the earlier frame's values to the later frame's scale.
    pub gain_and_offset: [f32; 2],
}

impl Pair<'_> {
    /// Returns the mean square difference that `vector` leaves in the `SIDE`×`SIDE` square around a cell, whose own
    /// side is `SIDE / 2`. It is infinite if too much of the square comes from outside the earlier frame.
    pub fn error<const SIDE: usize>(&self, cell: (usize, usize), vector: Vector) -> f32 {
        vectorised(
            #[inline(always)]
            || self.mean_square::<SIDE>(cell, vector),
        )
    }

    #[inline(always)]
    fn mean_square<const SIDE: usize>(&self, (row, column): (usize, usize), vector: Vector) -> f32 {
        let [gain, offset] = self.gain_and_offset;
        let size = self.later.size();
        let span = |cell: usize, length: usize| -> Range<usize> {
            let first = (cell * SIDE / 2).saturating_sub(SIDE / 4);
            first..length.min(first + SIDE)
        };
        let [columns, rows] = [span(column, size[0]), span(row, size[1])];
        let is_whole = columns.len() == SIDE && rows.len() == SIDE;
        if is_whole && let Some(square) = self.earlier.square::<SIDE>(columns.start, rows.start, vector) {
            let mut squares = [0.0; SIDE];
            for (moved, y) in square.iter().zip(rows) {
                let later = &self.later.row(y)[columns.start..][..SIDE];
                squares = std::array::from_fn(|x| squares[x] + (gain * moved[x] + offset - later[x]).powi(2));
            }
            return squares.iter().sum::<f32>() / (SIDE * SIDE) as f32;
        }
        let least = LEAST_INSIDE * (columns.len() * rows.len()) as f32;
        let [mut squares, mut count] = [0.0; 2];
        for y in rows {
            for x in columns.clone().filter(|x| is_inside([*x, y], vector, size)) {
                squares += (gain * self.earlier.at(x, y, vector) + offset - self.later.row(y)[x]).powi(2);
                count += 1.0;
            }
        }
        if count < least { f32::INFINITY } else { squares / count }
    }
}
