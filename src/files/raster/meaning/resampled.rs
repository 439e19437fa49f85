//! What a header says of a raster whose samples have been moved apart or together.

use super::{Georeference, Header};
use crate::engine::raster::nearest_index;
use crate::engine::run::Retiming;

impl Header {
    /// With the frames that `retiming` leaves.
    pub fn retimed(self, retiming: Option<Retiming>) -> Self {
        let Some(stack) = retiming.map(|retiming| retiming.of(&self.stack())) else { return self };
        Self { pages: stack.pages(), page_axes: stack.axes, retiming, ..self }
    }

    /// With samples `stretch` times as far apart, of which the first lies at `shift` among the old ones.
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
            Georeference { corner: place.at(0.5 + shift[0], 0.5 + shift[1]), steps }.tied_at_the_middle()
        });
        header
    }
}

/// Where a new sample lies among the old ones along an axis.
#[derive(Clone, Copy)]
pub struct Among {
    pub nearest: usize,
    /// The old samples on either side, or the last two.
    pub pair: [usize; 2],
    /// From 0 at the first of those to 1 at the second, and beyond that range outside them.
    pub share: f64,
}

impl Among {
    /// For a `place` among `count` old samples.
    pub fn new(place: f64, count: usize) -> Self {
        let first = (place as usize).min(count.saturating_sub(2));
        Self {
            nearest: nearest_index(place, count),
            pair: [first, (first + 1).min(count - 1)],
            share: place - first as f64,
        }
    }

    /// With the old samples known by these numbers.
    pub fn among(self, numbers: &[usize]) -> Self {
        Self { nearest: numbers[self.nearest], pair: self.pair.map(|index| numbers[index]), ..self }
    }

    pub fn is_on_a_sample(self) -> bool {
        self.share == 0.0 || self.share == 1.0
    }

    /// On the straight line through the pair's values.
    pub fn between(self, values: [f64; 2]) -> f64 {
        if self.is_on_a_sample() {
            values[self.share as usize]
        } else {
            // Twelve digits drop the rounding of a share such as 1/3, which would turn 70 s into 69.999999999 s.
            let change = self.share * (values[1] - values[0]);
            values[0] + format!("{change:.11e}").parse().unwrap_or(change)
        }
    }
}
