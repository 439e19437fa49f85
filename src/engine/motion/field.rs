//! A vector for each pixel, or for each cell of a coarser grid.

use ndarray::{Array2, Array3, Axis, s};
use rayon::prelude::*;

/// Along x and along y, in pixels.
pub type Vector = [f32; 2];

#[derive(Clone, Debug, PartialEq)]
pub struct Field(pub Array2<Vector>);

/// The median of some values, or 0 if there are none.
pub fn median(values: impl IntoIterator<Item = f32>) -> f32 {
    let mut values: Vec<f32> = values.into_iter().collect();
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f32::total_cmp).1 }
}

#[inline(always)]
pub(super) fn sum(a: Vector, b: Vector) -> Vector {
    [a[0] + b[0], a[1] + b[1]]
}

#[inline(always)]
pub(super) fn between(a: Vector, b: Vector, share: f32) -> Vector {
    [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])]
}

/// The indices on either side of a place in a line of this length, and the share of the second.
fn neighbours(place: f32, length: usize) -> (usize, usize, f32) {
    let place = place.clamp(0.0, (length - 1) as f32);
    let first = (place as usize).min(length - 1);
    (first, (first + 1).min(length - 1), place - first as f32)
}

impl Field {
    pub fn uniform([width, height]: [usize; 2], vector: Vector) -> Self {
        Self(Array2::from_elem((height, width), vector))
    }

    pub fn size(&self) -> [usize; 2] {
        [self.0.ncols(), self.0.nrows()]
    }

    pub fn scaled(&self, factor: f32) -> Self {
        Self(self.0.mapv(|vector| vector.map(|part| factor * part)))
    }

    /// The median of dx, and that of dy.
    pub fn median(&self) -> Vector {
        /// The field varies slowly, so about this many vectors are enough.
        const SAMPLES: usize = 10_000;
        let stride = (self.0.len() / SAMPLES).isqrt().max(1);
        let sampled = self.0.slice(s![..;stride, ..;stride]);
        [0, 1].map(|axis| median(sampled.iter().map(|vector| vector[axis])))
    }

    /// Rows × columns × 2.
    pub fn into_array(self) -> Array3<f32> {
        let [width, height] = self.size();
        let values = self.0.into_raw_vec_and_offset().0.into_flattened();
        Array3::from_shape_vec((height, width, 2), values).expect("each pixel has two values")
    }

    /// Whether the pixel at (x, y) came from inside the frame.
    pub fn is_from_inside(&self, x: usize, y: usize) -> bool {
        is_inside([x, y], self.0[[y, x]], self.size())
    }

    /// The vectors that are found by going `factor` times each vector from its own pixel.
    pub fn followed(&self, factor: f32) -> Self {
        let [width, height] = self.size();
        Self(Array2::from_shape_fn((height, width), |(y, x)| {
            let [dx, dy] = self.0[[y, x]];
            let nearest =
                |index: usize, step: f32, length: usize| ((index as f32 + step + 0.5) as usize).min(length - 1);
            self.0[[nearest(y, factor * dy, height), nearest(x, factor * dx, width)]]
        }))
    }

    /// Interpolates linearly onto a grid of this size. Its index i lies at `place(i)` on this one, along both axes.
    pub(super) fn resampled(&self, [width, height]: [usize; 2], place: impl Fn(f32) -> f32 + Sync) -> Self {
        /// Fewer rows than this are not worth a task.
        const ROWS_IN_A_TASK: usize = 64;
        let columns: Vec<_> = (0..width).map(|x| neighbours(place(x as f32), self.0.ncols())).collect();
        let widened = Array2::from_shape_fn((self.0.nrows(), width), |(y, x)| {
            let (left, right, share) = columns[x];
            between(self.0[[y, left]], self.0[[y, right]], share)
        });
        let mut result = Self::uniform([width, height], [0.0; 2]);
        let rows = result.0.axis_iter_mut(Axis(0)).into_par_iter().with_min_len(ROWS_IN_A_TASK);
        rows.enumerate().for_each(|(y, line)| {
            let (above, below, share) = neighbours(place(y as f32), widened.nrows());
            let ends = row(&widened, above).iter().zip(row(&widened, below));
            for (vector, (a, b)) in line.into_slice().expect("rows are contiguous").iter_mut().zip(ends) {
                *vector = between(*a, *b, share);
            }
        });
        result
    }

    /// One vector for each pixel, from one for each square cell of this side.
    pub fn of_cells(cells: &Self, side: usize, size: [usize; 2]) -> Self {
        cells.resampled(size, |pixel| (pixel + 0.5) / side as f32 - 0.5)
    }

    /// The cells of the next finer level of a pyramid, of which there are `count`.
    pub(super) fn on_the_finer_level(&self, count: [usize; 2]) -> Self {
        self.resampled(count, |cell| (cell + 0.5) / 2.0 - 0.5).scaled(2.0)
    }
}

#[inline(always)]
pub(super) fn is_inside([x, y]: [usize; 2], [dx, dy]: Vector, [width, height]: [usize; 2]) -> bool {
    let holds = |place: f32, length: usize| (place >= -0.5) & (place <= length as f32 - 0.5);
    // A cast from 32 bits can be vectorised.
    holds(x as i32 as f32 - dx, width) & holds(y as i32 as f32 - dy, height)
}

/// One row of an array in the standard layout.
#[inline(always)]
pub(super) fn row<T>(plane: &Array2<T>, y: usize) -> &[T] {
    &plane.as_slice().expect("planes have contiguous rows")[y * plane.ncols()..][..plane.ncols()]
}
