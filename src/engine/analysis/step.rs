//! The response to a unit step across a straight edge, and how far it rings.
//!
//! Across an edge only the frequencies on one line through DC count, so each response is a running sum of the inverse
//! transform of that line.

use ndarray::Array2;

use crate::engine::filter::System;
use crate::engine::numeric::{Point, fft, largest, magnitude, point};
use crate::engine::spec::STEP_DIRECTIONS;

/// An endless response is followed until it is under this share of its peak, or for [`LONGEST_PERIOD`] samples.
const DIED_AWAY: f64 = 1e-11;
const LONGEST_PERIOD: usize = 1 << 16;
/// The same two for a taper, whose tail falls only as a power of the distance.
const FOR_A_TAPER: (f64, usize) = (1e-7, 1 << 14);

pub struct StepResponse {
    pub direction: &'static str,
    /// From before the edge is felt until it has settled. The edge's first sample is the middle one.
    pub values: Vec<f64>,
}

impl StepResponse {
    /// Along each axis and each diagonal. The filter must be stable.
    pub fn all(system: &System) -> [Self; 4] {
        STEP_DIRECTIONS.map(|(direction, [x, y])| {
            let mut sum = 0.0;
            let mut values = line_spread(system, point(x as f64, y as f64));
            for value in &mut values {
                sum += *value;
                *value = sum;
            }
            Self { direction, values }
        })
    }

    /// At a number of samples from the edge, however far.
    pub fn at(&self, offset: isize) -> f64 {
        self.values[(self.values.len() / 2).saturating_add_signed(offset).min(self.values.len() - 1)]
    }

    /// How far it leaves the range from 0 to where it settles.
    pub fn overshoot(&self) -> f64 {
        let settled = self.values[self.values.len() - 1];
        largest(self.values.iter().map(|value| (value - settled.max(0.0)).max(settled.min(0.0) - value))).max(0.0)
    }
}

/// The impulse response summed along the lines across `direction`, with offset 0 in the middle.
fn line_spread(system: &System, direction: Point) -> Vec<f64> {
    let mut period = (2 * diagonal_reach(system) + 2).next_power_of_two();
    let is_endless = system.is_endless();
    let (died_away, longest) = if system.has_coefficients() { (DIED_AWAY, LONGEST_PERIOD) } else { FOR_A_TAPER };
    if is_endless {
        period = (4 * period).max(256);
    }
    loop {
        let frequencies: Vec<Point> = fft::frequencies(period).into_iter().map(|f| direction * f).collect();
        let response = Array2::from_shape_vec((1, period), system.response_at(&frequencies)).expect("one row");
        let mut spread = fft::inverse(response).into_raw_vec_and_offset().0;
        let height = |samples: &[_]| largest(samples.iter().map(|value| magnitude(*value)));
        let has_died_away = height(&spread[3 * period / 8..5 * period / 8]) <= died_away * height(&spread);
        if !is_endless || has_died_away || period >= longest {
            spread.rotate_right(period / 2);
            return spread.iter().map(|value| value.re).collect();
        }
        period *= 4;
    }
}

/// The greatest |x| + |y| of any tap, once a cascade is multiplied out.
fn diagonal_reach(system: &System) -> usize {
    match system {
        System::Cascade(parts) => parts.iter().map(diagonal_reach).sum(),
        System::Parallel(parts) => parts.iter().map(diagonal_reach).max().unwrap_or(0),
        leaf => {
            let furthest = |[first, last]: [isize; 2]| first.unsigned_abs().max(last.unsigned_abs());
            leaf.kernels().iter().flat_map(|kernel| kernel.extent()).map(furthest).sum()
        }
    }
}
