//! Chooses the median algorithm. The cost per pixel of each is at most proportional to the window's side.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, CowArray, Ix2};

use super::{histogram, networks, ranks};

/// A sample type that the median filter accepts.
pub trait MedianSample: Copy + Default + PartialOrd + From<u8> + Into<f64> + Send + Sync {
    fn has_holes(_plane: ArrayView2<Self>) -> bool {
        false
    }

    /// Returns the values as bytes, if all of them are integers from 0 to 255.
    fn as_bytes(plane: ArrayView2<'_, Self>) -> Option<CowArray<'_, u8, Ix2>> {
        let is_byte = |value: &Self| Self::from((*value).into() as u8) == *value;
        plane.iter().all(is_byte).then(|| plane.mapv(|value| value.into() as u8).into())
    }
}

impl MedianSample for u8 {
    fn as_bytes(plane: ArrayView2<'_, u8>) -> Option<CowArray<'_, u8, Ix2>> {
        Some(plane.into())
    }
}

impl MedianSample for u16 {}

impl MedianSample for f64 {
    fn has_holes(plane: ArrayView2<f64>) -> bool {
        plane.fold(false, |found, value| found | value.is_nan())
    }
}

/// Returns the median of each window of `[width, height]` that lies wholly within the plane.
pub fn medians<T: MedianSample>(plane: ArrayView2<T>, size: [usize; 2]) -> Array2<T> {
    let mut output = Array2::default((plane.nrows() + 1 - size[1], plane.ncols() + 1 - size[0]));
    medians_into(plane, size, output.view_mut());
    output
}

/// Writes the medians into `output`. The rows of `plane` and of `output` must be contiguous.
fn medians_into<T: MedianSample>(plane: ArrayView2<T>, size: [usize; 2], output: ArrayViewMut2<T>) {
    if T::has_holes(plane) {
        return ranks::run(plane, size, output);
    }
    let rows: Vec<&[T]> = plane.outer_iter().map(|row| row.to_slice().expect("rows are contiguous")).collect();
    if networks::takes_square(size) {
        return networks::run::<T, 1>(&rows, output);
    }
    if networks::takes_line(size) {
        return networks::run_line(&rows, size, output);
    }
    match T::as_bytes(plane) {
        Some(bytes) => histogram::run(bytes.view(), size, output),
        None => ranks::run(plane, size, output),
    }
}

/// Writes the median of each window into `output`. If `is_separable`, it takes medians along the rows and then down the
/// columns.
pub fn find<T: MedianSample>(
    plane: ArrayView2<T>,
    [width, height]: [usize; 2],
    is_separable: bool,
    output: ArrayViewMut2<T>,
) {
    if is_separable {
        let along_the_rows = medians(plane, [width, 1]);
        medians_into(along_the_rows.view(), [1, height], output);
    } else {
        medians_into(plane, [width, height], output);
    }
}
