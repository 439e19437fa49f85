//! A line of samples, extended to one period of a transform.

use std::ops::{AddAssign, Mul};

use num_traits::Zero;

use crate::engine::apply::border::Extension;

/// Across a gap, one side fades into the other as an error function of this steepness. It is within 1e-12 of its ends.
const FADE: f64 = 10.0;

pub struct Period {
    pub samples: usize,
    pub length: usize,
    /// Each place beyond the samples, a sample that goes into it, and its weight.
    sources: Vec<(usize, usize, f64)>,
}

impl Period {
    /// An extension that does not repeat gets at least `gap` more samples. It goes on from each end of the line, and the
    /// two fade into each other.
    pub fn new(extension: Extension, samples: usize, gap: usize) -> Self {
        let own_length = extension.period(samples);
        let length = own_length.unwrap_or_else(|| quick_length(samples + gap));
        let mut sources = Vec::new();
        for place in samples..length {
            let way_across = ((place - samples) as f64 + 0.5) / (length - samples) as f64;
            let far_share =
                if own_length.is_some() { 0.0 } else { 0.5 + 0.5 * puruspe::erf(FADE * (way_across - 0.5)) };
            for (index, share) in [(place as isize, 1.0 - far_share), (place as isize - length as isize, far_share)] {
                let terms = extension.terms(index, samples).into_iter().filter(|(_, weight)| weight * share != 0.0);
                sources.extend(terms.map(|(sample, weight)| (place, sample, weight * share)));
            }
        }
        Self { samples, length, sources }
    }

    /// Fills what lies beyond the samples at the start of `line`.
    pub fn extend<V: Copy + Zero + AddAssign + Mul<f64, Output = V>>(&self, line: &mut [V]) {
        line[self.samples..].fill(V::zero());
        for &(place, sample, weight) in &self.sources {
            let term = line[sample] * weight;
            line[place] += term;
        }
    }
}

/// The next length that is a power of two times a small odd number.
pub fn quick_length(least: usize) -> usize {
    [1, 3, 5, 9].into_iter().map(|odd| odd * least.div_ceil(odd).next_power_of_two()).min().unwrap_or(least)
}
