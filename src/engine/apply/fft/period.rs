//! Extends a line of samples to one period of a transform.

use std::ops::{AddAssign, Mul};

use num_traits::Zero;

use crate::engine::apply::border::Extension;

/// The steepness of the error function that cross-fades the two extensions across the gap. At this value the weights at
/// the ends of the gap are within 1e-12 of 0 and 1.
const FADE_STEEPNESS: f64 = 10.0;

/// How a line of `samples` is extended to a period of `length`.
pub struct Period {
    pub samples: usize,
    pub length: usize,
    /// The terms of the extension: an index beyond the samples, the sample that contributes to it, and its weight.
    sources: Vec<(usize, usize, f64)>,
}

impl Period {
    /// Plans the extension. A periodic rule uses its own period. Any other rule gets a gap of at least `gap` samples,
    /// in which the extensions from the line's two ends are cross-faded.
    pub fn new(extension: Extension, samples: usize, gap: usize) -> Self {
        let natural_period = extension.period(samples);
        let length = natural_period.unwrap_or_else(|| fast_fft_length(samples + gap));
        let mut sources = Vec::new();
        for place in samples..length {
            let gap_fraction = ((place - samples) as f64 + 0.5) / (length - samples) as f64;
            let far_weight = if natural_period.is_some() {
                0.0
            } else {
                0.5 + 0.5 * puruspe::erf(FADE_STEEPNESS * (gap_fraction - 0.5))
            };
            for (index, fade) in [(place as isize, 1.0 - far_weight), (place as isize - length as isize, far_weight)] {
                let terms = extension.terms(index, samples).into_iter().filter(|(_, weight)| weight * fade != 0.0);
                sources.extend(terms.map(|(sample, weight)| (place, sample, weight * fade)));
            }
        }
        Self { samples, length, sources }
    }

    /// Fills the rest of `line` from the samples at its start.
    pub fn extend<V: Copy + Zero + AddAssign + Mul<f64, Output = V>>(&self, line: &mut [V]) {
        line[self.samples..].fill(V::zero());
        for &(place, sample, weight) in &self.sources {
            let term = line[sample] * weight;
            line[place] += term;
        }
    }
}

/// Returns a fast FFT length of at least `least`: a power of two times 1, 3, 5 or 9.
pub fn fast_fft_length(least: usize) -> usize {
    [1, 3, 5, 9].into_iter().map(|odd| odd * least.div_ceil(odd).next_power_of_two()).min().unwrap_or(least)
}
