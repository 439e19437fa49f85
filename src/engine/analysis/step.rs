//! The response to a unit step across a straight edge, and its overshoot.
//!
//! A straight edge contains only the frequencies on one line through DC. Each step response is therefore the running
//! sum of the inverse transform of the frequency response on that line.

use ndarray::Array2;

use crate::engine::filter::System;
use crate::engine::numeric::{Point, fft, largest, magnitude, point};
use crate::engine::spec::STEP_DIRECTIONS;

/// An infinite response is computed until it has decayed to this fraction of its peak, or for [`LONGEST_PERIOD`]
/// samples.
const DECAY_THRESHOLD: f64 = 1e-11;
const LONGEST_PERIOD: usize = 1 << 16;
/// The decay threshold and the longest period for a taper. They are looser, since its tail falls only as a power of the
/// distance.
const TAPER_LIMITS: (f64, usize) = (1e-7, 1 << 14);

/// The step response along one direction.
pub struct StepResponse {
    pub direction: &'static str,
    /// The samples, from before the edge has any effect until the response has settled. The edge starts at the middle
    /// sample.
    pub values: Vec<f64>,
}

impl StepResponse {
    /// Returns the step responses along both axes and both diagonals. The filter must be stable.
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

    /// Returns the response at `offset` samples from the edge. Beyond the stored samples it is constant.
    pub fn at(&self, offset: isize) -> f64 {
        self.values[(self.values.len() / 2).saturating_add_signed(offset).min(self.values.len() - 1)]
    }

    /// Returns how far the response leaves the range from 0 to its final value.
    pub fn overshoot(&self) -> f64 {
        let settled = self.values[self.values.len() - 1];
        largest(self.values.iter().map(|value| (value - settled.max(0.0)).max(settled.min(0.0) - value))).max(0.0)
    }
}

/// Returns the line spread function: the impulse response summed along the lines perpendicular to `direction`. Offset 0
/// is in the middle.
fn line_spread(system: &System, direction: Point) -> Vec<f64> {
    let mut period = (2 * diagonal_radius(system) + 2).next_power_of_two();
    let has_infinite_response = system.has_infinite_response();
    let (threshold, longest) = if system.has_coefficients() { (DECAY_THRESHOLD, LONGEST_PERIOD) } else { TAPER_LIMITS };
    if has_infinite_response {
        period = (4 * period).max(256);
    }
    loop {
        let frequencies: Vec<Point> = fft::frequencies(period).into_iter().map(|f| direction * f).collect();
        let response = Array2::from_shape_vec((1, period), system.response_at(&frequencies)).expect("one row");
        let mut spread = fft::inverse(response).into_raw_vec_and_offset().0;
        let height = |samples: &[_]| largest(samples.iter().map(|value| magnitude(*value)));
        let has_decayed = height(&spread[3 * period / 8..5 * period / 8]) <= threshold * height(&spread);
        if !has_infinite_response || has_decayed || period >= longest {
            spread.rotate_right(period / 2);
            return spread.iter().map(|value| value.re).collect();
        }
        period *= 4;
    }
}

/// Returns a bound on |x| + |y| over all taps, with any cascade multiplied out.
fn diagonal_radius(system: &System) -> usize {
    match system {
        System::Cascade(parts) => parts.iter().map(diagonal_radius).sum(),
        System::Parallel(parts) => parts.iter().map(diagonal_radius).max().unwrap_or(0),
        leaf => {
            let furthest = |[first, last]: [isize; 2]| first.unsigned_abs().max(last.unsigned_abs());
            leaf.kernels().iter().flat_map(|kernel| kernel.extent()).map(furthest).sum()
        }
    }
}
