//! Motion fields, which have a vector for each pixel or for each cell of a coarser grid.

use ndarray::{Array2, Array3, Axis, s};
use rayon::prelude::*;

/// A displacement `[dx, dy]`, in pixels.
pub type Vector = [f32; 2];

#[derive(Clone, Debug, PartialEq)]
pub struct Field(pub Array2<Vector>);

/// Returns the median of the values, or 0 if there are none.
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
pub(super) fn lerp(a: Vector, b: Vector, fraction: f32) -> Vector {
    [a[0] + fraction * (b[0] - a[0]), a[1] + fraction * (b[1] - a[1])]
}

/// Returns the indices on either side of `position` in a line of `length` samples, and the interpolation weight of the
/// second.
fn neighbours(position: f32, length: usize) -> (usize, usize, f32) {
    let position = position.clamp(0.0, (length - 1) as f32);
    let first = (position as usize).min(length - 1);
    (first, (first + 1).min(length - 1), position - first as f32)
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

    /// Returns the median of dx and the median of dy.
    pub fn median(&self) -> Vector {
        /// The medians are taken over about this many vectors, which is enough because a field varies slowly.
        const SAMPLES: usize = 10_000;
        let stride = (self.0.len() / SAMPLES).isqrt().max(1);
        let sampled = self.0.slice(s![..;stride, ..;stride]);
        [0, 1].map(|axis| median(sampled.iter().map(|vector| vector[axis])))
    }

    /// Converts the field to an array of rows × columns × 2.
    pub fn into_array(self) -> Array3<f32> {
        let [width, height] = self.size();
        let values = self.0.into_raw_vec_and_offset().0.into_flattened();
        Array3::from_shape_vec((height, width, 2), values).expect("each pixel has two values")
    }

    /// Returns whether the pixel at (x, y) came from inside the earlier frame.
    pub fn is_from_inside(&self, x: usize, y: usize) -> bool {
        is_inside([x, y], self.0[[y, x]], self.size())
    }

    /// Returns a field in which each pixel p has the vector d(p + `factor`·d(p)), taken at the nearest pixel.
    pub fn followed(&self, factor: f32) -> Self {
        let [width, height] = self.size();
        Self(Array2::from_shape_fn((height, width), |(y, x)| {
            let [dx, dy] = self.0[[y, x]];
            let nearest =
                |index: usize, offset: f32, length: usize| ((index as f32 + offset + 0.5) as usize).min(length - 1);
            self.0[[nearest(y, factor * dy, height), nearest(x, factor * dx, width)]]
        }))
    }

    /// Interpolates the field bilinearly onto a grid of the given size. Along both axes, the new index i lies at
    /// `position(i)` on the old grid.
    pub(super) fn resampled(&self, [width, height]: [usize; 2], position: impl Fn(f32) -> f32 + Sync) -> Self {
        /// The fewest rows that are worth a parallel task.
        const ROWS_PER_TASK: usize = 64;
        let columns: Vec<_> = (0..width).map(|x| neighbours(position(x as f32), self.0.ncols())).collect();
        let widened = Array2::from_shape_fn((self.0.nrows(), width), |(y, x)| {
            let (left, right, fraction) = columns[x];
            lerp(self.0[[y, left]], self.0[[y, right]], fraction)
        });
        let mut result = Self::uniform([width, height], [0.0; 2]);
        let rows = result.0.axis_iter_mut(Axis(0)).into_par_iter().with_min_len(ROWS_PER_TASK);
        rows.enumerate().for_each(|(y, line)| {
            let (above, below, fraction) = neighbours(position(y as f32), widened.nrows());
            let ends = row(&widened, above).iter().zip(row(&widened, below));
            for (vector, (a, b)) in line.into_slice().expect("rows are contiguous").iter_mut().zip(ends) {
                *vector = lerp(*a, *b, fraction);
            }
        });
        result
    }

    /// Interpolates a vector for each pixel from the vectors of square cells, each `side` pixels wide.
    pub fn of_cells(cells: &Self, side: usize, size: [usize; 2]) -> Self {
        cells.resampled(size, |pixel| (pixel + 0.5) / side as f32 - 0.5)
    }

    /// Rescales a field of cells for the next finer level of a pyramid, which has `count` cells along each axis.
    pub(super) fn on_the_finer_level(&self, count: [usize; 2]) -> Self {
        self.resampled(count, |cell| (cell + 0.5) / 2.0 - 0.5).scaled(2.0)
    }
}

/// Returns whether the pixel `[x, y]` came from inside a frame of the given size, if it has moved by `[dx, dy]`.
#[inline(always)]
pub(super) fn is_inside([x, y]: [usize; 2], [dx, dy]: Vector, [width, height]: [usize; 2]) -> bool {
    let is_within = |position: f32, length: usize| (position >= -0.5) & (position <= length as f32 - 0.5);
    // Casting through `i32` lets the compiler vectorise the conversion.
    is_within(x as i32 as f32 - dx, width) & is_within(y as i32 as f32 - dy, height)
}

/// Returns one row of an array that has the standard layout.
#[inline(always)]
pub(super) fn row<T>(plane: &Array2<T>, y: usize) -> &[T] {
    &plane.as_slice().expect("planes have contiguous rows")[y * plane.ncols()..][..plane.ncols()]
}
