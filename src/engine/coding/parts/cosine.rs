//! The orthonormal discrete cosine transform of blocks (Lim, §3.3). A block's coefficients are stored in place of its
//! samples.

use std::f64::consts::PI;

use ndarray::Array2;

/// Rounds `size` up to a whole number of blocks.
pub fn padded_size(size: [usize; 2], block: [usize; 2]) -> [usize; 2] {
    [0, 1].map(|axis| size[axis].next_multiple_of(block[axis]))
}

/// Returns `plane` with its last row and column repeated to fill whole blocks.
pub fn padded(plane: &Array2<f64>, block: [usize; 2]) -> Array2<f64> {
    let [width, height] = padded_size([plane.ncols(), plane.nrows()], block);
    if plane.dim() == (height, width) {
        return plane.clone();
    }
    Array2::from_shape_fn((height, width), |(y, x)| plane[[y.min(plane.nrows() - 1), x.min(plane.ncols() - 1)]])
}

/// Returns the DCT matrix, whose row k is the cosine of frequency k, or its inverse, which is the transpose.
fn basis(side: usize, is_inverse: bool) -> Array2<f64> {
    let cosines = Array2::from_shape_fn((side, side), |(k, n)| {
        let scale = (if k == 0 { 1.0 } else { 2.0 } / side as f64).sqrt();
        scale * (PI * (k * (2 * n + 1)) as f64 / (2 * side) as f64).cos()
    });
    if is_inverse { cosines.reversed_axes() } else { cosines }
}

/// Applies the 1-D DCT, or its inverse, to each run of `side` samples along the rows.
pub fn along_rows(plane: &Array2<f64>, side: usize, is_inverse: bool) -> Array2<f64> {
    let pieces = plane.to_shape((plane.len() / side, side)).expect("the rows hold whole blocks");
    pieces.dot(&basis(side, is_inverse).t()).into_shape_clone(plane.dim()).expect("the count of samples stays")
}

/// Applies the 2-D DCT, or its inverse, to each `side`×`side` block.
pub fn of_blocks(plane: &Array2<f64>, side: usize, is_inverse: bool) -> Array2<f64> {
    let mut result = along_rows(plane, side, is_inverse);
    let cosines = basis(side, is_inverse);
    for mut strip in result.axis_chunks_iter_mut(ndarray::Axis(0), side) {
        let transformed = cosines.dot(&strip);
        strip.assign(&transformed);
    }
    result
}

/// Returns the `[row, column]` of each coefficient of a block in zigzag order, from the lowest frequency to the
/// highest.
pub fn zigzag(side: usize) -> Vec<[usize; 2]> {
    let mut places: Vec<[usize; 2]> = (0..side * side).map(|index| [index / side, index % side]).collect();
    places.sort_by_key(|&[row, column]| (row + column, if (row + column) % 2 == 1 { row } else { column }));
    places
}
