//! Updates a header for resampling, and locates the new samples among the old ones.

use super::{Georeference, Header};
use crate::engine::raster::nearest_index;
use crate::engine::run::Retiming;

impl Header {
    /// Returns the header with the pages and page axes that result from `retiming`.
    pub fn retimed(self, retiming: Option<Retiming>) -> Self {
        let Some(stack) = retiming.map(|retiming| retiming.of(&self.stack())) else { return self };
        Self { pages: stack.pages(), page_axes: stack.axes, retiming, ..self }
    }

    /// Returns the header of a resampled raster. Its samples are `stretch` times as far apart, and the first is at
    /// `shift`, measured in old samples.
    pub fn resampled(&self, size: [usize; 2], stretch: [f64; 2], shift: [f64; 2]) -> Self {
        let is_resampled = size != self.size || stretch != [1.0; 2];
        let mut header = Self { size, stretch, shift, is_resampled, ..self.clone() };
        if !is_resampled {
            return header;
        }
        header.sampling = self.sampling.as_ref().map(|sampling| sampling.stretched(stretch));
        header.resolution = self.resolution.map(|[x, y]| [x / stretch[0], y / stretch[1]]);
        header.georeference = self.georeference.map(|place| {
            let steps = [0, 1].map(|axis| place.steps[axis] * stretch[axis]);
            Georeference { corner: place.at(0.5 + shift[0], 0.5 + shift[1]), steps }.centre_to_corner()
        });
        header
    }
}

/// The position of a new sample among the old samples along one axis.
#[derive(Clone, Copy)]
pub struct SourcePosition {
    pub nearest: usize,
    /// The indices of the old samples on either side. Beyond an end, they are the two nearest that end.
    pub pair: [usize; 2],
    /// The position within `pair`, from 0 at the first sample to 1 at the second. It is outside that range beyond an
    /// end.
    pub fraction: f64,
}

impl SourcePosition {
    /// Locates `place`, which is measured in old samples, among `count` of them.
    pub fn new(place: f64, count: usize) -> Self {
        let first = (place as usize).min(count.saturating_sub(2));
        Self {
            nearest: nearest_index(place, count),
            pair: [first, (first + 1).min(count - 1)],
            fraction: place - first as f64,
        }
    }

    /// Replaces each index `i` of an old sample with `numbers[i]`.
    pub fn renumbered(self, numbers: &[usize]) -> Self {
        Self { nearest: numbers[self.nearest], pair: self.pair.map(|index| numbers[index]), ..self }
    }

    pub fn is_on_a_sample(self) -> bool {
        self.fraction == 0.0 || self.fraction == 1.0
    }

    /// Interpolates or extrapolates linearly from the `values` at the two samples of `pair`.
    pub fn interpolate(self, values: [f64; 2]) -> f64 {
        if self.is_on_a_sample() {
            values[self.fraction as usize]
        } else {
            // Round to twelve digits to remove the round-off of a fraction such as 1/3, which would turn 70 s into
            // 69.999999999 s.
            let change = self.fraction * (values[1] - values[0]);
            values[0] + format!("{change:.11e}").parse().unwrap_or(change)
        }
    }
}
