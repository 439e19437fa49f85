//! A change of the distance between samples.

use std::ops::Range;

use ndarray::Array2;

use super::{Raster, with_planes};

/// Along x and along y.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rate {
    pub up: [usize; 2],
    pub down: [usize; 2],
    /// The first pixel keeps its outer corner. Otherwise it keeps its middle.
    pub is_centred: bool,
}

impl Rate {
    pub const SAME: Self = Self { up: [1; 2], down: [1; 2], is_centred: false };

    /// How many samples so many become along an axis.
    pub fn length(self, axis: usize, length: usize) -> usize {
        length.saturating_mul(self.up[axis]).div_ceil(self.down[axis])
    }

    pub fn size(self, size: [usize; 2]) -> [usize; 2] {
        [0, 1].map(|axis| self.length(axis, size[axis]))
    }

    /// The new distance between samples, over the old.
    pub fn stretch(self) -> [f64; 2] {
        [0, 1].map(|axis| self.down[axis] as f64 / self.up[axis] as f64)
    }

    /// Where the first new sample lies, in old samples from the first.
    pub fn shift(self) -> [f64; 2] {
        self.stretch().map(|stretch| if self.is_centred { (stretch - 1.0) / 2.0 } else { 0.0 })
    }

    /// The old samples that lie under a new one along an axis, where there were `length`. It is never empty.
    pub fn under(self, axis: usize, index: usize, length: usize) -> Range<usize> {
        let stretch = self.stretch()[axis];
        let shift = self.shift()[axis];
        let start_of = |index: usize| (((index as f64 - 0.5) * stretch + shift).ceil() as usize).min(length);
        let end = if index + 1 == self.length(axis, length) { length } else { start_of(index + 1) };
        let nearest = nearest_index(index as f64 * stretch + shift, length);
        start_of(index).min(nearest)..end.max(nearest + 1)
    }

    /// Each new sample is the old one that is nearest to it.
    pub fn nearest(self, raster: &Raster) -> Raster {
        picked(raster, self.size(raster.size()), self.stretch(), self.shift())
    }
}

/// Of `count` old samples, the nearest to a `place` among them. Halfway between two, it is the earlier.
pub fn nearest_index(place: f64, count: usize) -> usize {
    ((place - 0.5).ceil() as usize).min(count - 1)
}

/// A raster of `size`, whose samples lie `stretch` times as far apart from `shift` on. Each is the nearest of `raster`'s.
pub fn picked(raster: &Raster, size: [usize; 2], stretch: [f64; 2], shift: [f64; 2]) -> Raster {
    let [columns, rows] = [0, 1].map(|axis| -> Vec<usize> {
        let nearest = |index: usize| nearest_index(index as f64 * stretch[axis] + shift[axis], raster.size()[axis]);
        (0..size[axis]).map(nearest).collect()
    });
    let planes = with_planes!(&raster.planes, planes => {
        let pick = |plane: &Array2<_>| Array2::from_shape_fn((size[1], size[0]), |(y, x)| plane[[rows[y], columns[x]]]);
        planes.iter().map(pick).collect::<Vec<_>>().into()
    });
    Raster { planes, ..*raster }
}
