//! Changes of sample rate, and the geometry that relates the new grid to the old.

use std::ops::Range;

use ndarray::Array2;

use super::{Raster, with_planes};

/// A change of sample rate by the factor `up` / `down`, along x and along y.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rate {
    pub up: [usize; 2],
    pub down: [usize; 2],
    /// Whether the two grids share the outer corner of their first pixel. Otherwise they share its centre.
    pub is_centred: bool,
}

impl Rate {
    pub const SAME: Self = Self { up: [1; 2], down: [1; 2], is_centred: false };

    /// Returns the new number of samples along `axis`, where there were `length`.
    pub fn length(self, axis: usize, length: usize) -> usize {
        length.saturating_mul(self.up[axis]).div_ceil(self.down[axis])
    }

    pub fn size(self, size: [usize; 2]) -> [usize; 2] {
        [0, 1].map(|axis| self.length(axis, size[axis]))
    }

    /// Returns the ratio of the new spacing to the old.
    pub fn stretch(self) -> [f64; 2] {
        [0, 1].map(|axis| self.down[axis] as f64 / self.up[axis] as f64)
    }

    /// Returns the position of the first new sample, measured in old samples from the first old one.
    pub fn shift(self) -> [f64; 2] {
        self.stretch().map(|stretch| if self.is_centred { (stretch - 1.0) / 2.0 } else { 0.0 })
    }

    /// Returns the old samples that the new sample at `index` covers along `axis`, out of `length`. The range is never
    /// empty.
    pub fn under(self, axis: usize, index: usize, length: usize) -> Range<usize> {
        let stretch = self.stretch()[axis];
        let shift = self.shift()[axis];
        let start_of = |index: usize| (((index as f64 - 0.5) * stretch + shift).ceil() as usize).min(length);
        let end = if index + 1 == self.length(axis, length) { length } else { start_of(index + 1) };
        let nearest = nearest_index(index as f64 * stretch + shift, length);
        start_of(index).min(nearest)..end.max(nearest + 1)
    }

    /// Resamples `raster` by nearest neighbour.
    pub fn nearest(self, raster: &Raster) -> Raster {
        resampled_nearest(raster, self.size(raster.size()), self.stretch(), self.shift())
    }
}

/// Returns the index of the sample nearest to `place`, out of `count`. A tie goes to the earlier sample.
pub fn nearest_index(place: f64, count: usize) -> usize {
    ((place - 0.5).ceil() as usize).min(count - 1)
}

/// Resamples `raster` to `size` by nearest neighbour. The new samples start at `shift` and lie `stretch` apart, both
/// measured in old samples.
pub fn resampled_nearest(raster: &Raster, size: [usize; 2], stretch: [f64; 2], shift: [f64; 2]) -> Raster {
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
