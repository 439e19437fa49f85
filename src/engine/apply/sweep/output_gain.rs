//! Finds a lower bound on a kernel's largest output, by computing a random sample of its outputs.
//!
//! The documented accuracy is relative to the largest sample of the input or the output. Rounding errors grow with the
//! absolute sum of the taps, so large taps need f64 unless the output is large too.

use crate::engine::apply::direct::columns::correlation;
use crate::engine::filter::Kernel;
use crate::engine::raster::lines::Lines;

/// The number of outputs to sample. For Gaussian noise, the largest of this many is near three standard deviations.
const SAMPLED_OUTPUTS: usize = 256;
/// The fewest samples in a plane for which sampling pays. A smaller plane is filtered in f64 in less time than sampling
/// and a second plan would take.
const SMALLEST_PLANE: usize = 1 << 18;
/// The input is assumed to stay within this multiple of its largest sampled value, and the caller checks that it does.
/// The factor is empirical: a smaller one fails that check more often, and a larger one weakens the bound.
const INPUT_MARGIN: f64 = 1.5;
/// Gains are rounded down to this many values per octave, so that similar pages share a plan.
const GAINS_PER_OCTAVE: f64 = 4.0;

pub struct SampledGain {
    largest_output: f64,
    /// A magnitude that no sample of the input is likely to exceed.
    pub assumed_input: f64,
}

impl SampledGain {
    /// Samples the outputs, clamping them to `range`. Returns `None` if the plane is too small for sampling to pay.
    pub fn of(kernel: &Kernel, input: &dyn Lines, range: [f64; 2]) -> Option<Self> {
        let [width, height] = input.size();
        let taps = correlation(kernel);
        let [[least_x, greatest_x], [least_y, greatest_y]] = kernel.extent();
        // Each sampled output must lie in the plane, with all of its inputs.
        let xs = greatest_x.max(0)..width as isize + least_x.min(0);
        let ys = greatest_y.max(0)..height as isize + least_y.min(0);
        if width * height < SMALLEST_PLANE.max(SAMPLED_OUTPUTS * taps.len()) || xs.is_empty() || ys.is_empty() {
            return None;
        }
        let mut random = fastrand::Rng::with_seed(0);
        let mut line = vec![0.0f64; taps.ncols()];
        let mut largest_input = 0.0f64;
        let mut largest_output = 0.0f64;
        for _ in 0..SAMPLED_OUTPUTS {
            let left = (random.isize(xs.clone()) - greatest_x) as usize;
            let top = (random.isize(ys.clone()) - greatest_y) as usize;
            let mut sum = 0.0;
            for (y, weights) in (top..).zip(taps.rows()) {
                largest_input = largest_input.max(input.read([left, y], &mut line));
                sum += weights.iter().zip(&line).map(|(weight, value)| weight * value).sum::<f64>();
            }
            largest_output = largest_output.max(sum.clamp(range[0], range[1]).abs());
        }
        Some(Self { largest_output, assumed_input: INPUT_MARGIN * largest_input })
    }

    /// Returns a lower bound on the largest sample of the input or the output, divided by `largest_input`.
    pub fn gain_over(&self, largest_input: f64) -> f64 {
        let octaves = (self.largest_output / largest_input).log2();
        if octaves.is_finite() {
            ((octaves * GAINS_PER_OCTAVE).floor() / GAINS_PER_OCTAVE).exp2().max(1.0)
        } else {
            1.0
        }
    }
}
