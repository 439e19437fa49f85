//! Fills holes with a smooth continuation of their surroundings, by the pull-push method (Gortler and others, 1996), so
//! that a filter sees no discontinuity at their edges.
//!
//! Each coarser grid is centred on the finer one, so the result does not depend on the order of the rows or columns.

use ndarray::{Array2, ArrayView2};

use crate::engine::raster::Sample;
use crate::engine::raster::lines::for_each_row;

/// Replaces every value that is not finite. A plane with no data at all becomes zero.
pub fn fill<T: Sample>(plane: &mut Array2<T>) {
    if plane.iter().all(|value| value.is_finite()) {
        return;
    }
    if plane.len() == 1 {
        return plane.fill(T::zero());
    }
    let height = plane.nrows();
    let mut coarse = halved(plane, height);
    fill(&mut coarse);
    fill_from(plane, height, coarse.view());
}

/// Halves the resolution of a strip `halvings` times. The strip belongs to a plane of this `height`, and must start at
/// a multiple of 2^`halvings`. The first row of the result is wrong unless the strip starts at the top of the plane.
pub fn shrunk<T: Sample>(rows: Array2<T>, height: usize, halvings: u32) -> Array2<T> {
    (0..halvings).fold(rows, |rows, level| halved(&rows, height.div_ceil(1 << level)))
}

/// Does what [`fill`] does, for one strip of a plane of this `height`. `coarsest` holds the matching rows of the whole
/// plane after [`shrunk`] and [`fill`]. The 2^`halvings` rows next to a cut edge differ from the result for the whole
/// plane.
pub fn fill_rows<T: Sample>(rows: &mut Array2<T>, height: usize, halvings: u32, coarsest: ArrayView2<T>) {
    if halvings <= 1 {
        return fill_from(rows, height, coarsest);
    }
    let mut coarse = halved(rows, height);
    fill_rows(&mut coarse, height.div_ceil(2), halvings - 1, coarsest);
    fill_from(rows, height, coarse.view());
}

/// Returns the fine cells that a coarse cell covers, with their weights. If `length` is even, each coarse cell lies
/// between two fine ones. If it is odd, each lies on every second fine one.
fn fine_cells(coarse: usize, length: usize) -> [(usize, f64); 3] {
    let [before, on, after] = if length.is_multiple_of(2) { [0.0, 1.0, 1.0] } else { [0.5, 1.0, 0.5] };
    [((2 * coarse).wrapping_sub(1), before), (2 * coarse, on), (2 * coarse + 1, after)]
}

/// Returns the two coarse cells around a fine cell, with their weights for linear interpolation. There are `count`
/// coarse cells in the line.
fn coarse_cells(fine: usize, length: usize, count: usize) -> [(usize, f64); 2] {
    let own = fine / 2;
    let other = if fine.is_multiple_of(2) { own.saturating_sub(1) } else { (own + 1).min(count - 1) };
    let weight = match (length.is_multiple_of(2), fine.is_multiple_of(2)) {
        (true, _) => 0.25,
        (false, true) => 0.0,
        (false, false) => 0.5,
    };
    [(own, 1.0 - weight), (other, weight)]
}

/// The pull phase: halves the resolution, giving each coarse cell the weighted mean of the valid cells that it covers.
/// `height` is that of the whole plane.
fn halved<T: Sample>(rows: &Array2<T>, height: usize) -> Array2<T> {
    let width = rows.ncols();
    let mut coarse = Array2::zeros((rows.nrows().div_ceil(2), width.div_ceil(2)));
    for_each_row(&mut coarse, |y, line| {
        // For each column, the weighted sum of its valid cells and the sum of their weights.
        let mut columns = vec![[0.0; 2]; width];
        for (row, down) in fine_cells(y, height).into_iter().filter(|(row, down)| *row < rows.nrows() && *down > 0.0) {
            for ([sum, total], value) in columns.iter_mut().zip(rows.row(row)) {
                *sum += if value.is_finite() { down * value.widened() } else { 0.0 };
                *total += if value.is_finite() { down } else { 0.0 };
            }
        }
        for (x, value) in line.iter_mut().enumerate() {
            let weighted = |(column, across): (usize, f64)| {
                columns.get(column).map_or([0.0; 2], |sums| sums.map(|sum| across * sum))
            };
            let [before, on, after] = fine_cells(x, width).map(weighted);
            *value = T::of((before[0] + on[0] + after[0]) / (before[1] + on[1] + after[1]));
        }
    });
    coarse
}

/// The push phase: fills each hole by bilinear interpolation in the `coarse` grid.
fn fill_from<T: Sample>(rows: &mut Array2<T>, height: usize, coarse: ArrayView2<T>) {
    let width = rows.ncols();
    for_each_row(rows, |y, row| {
        let down = coarse_cells(y, height, coarse.nrows());
        for (x, value) in row.iter_mut().enumerate().filter(|(_, value)| !value.is_finite()) {
            let across = coarse_cells(x, width, coarse.ncols());
            *value = T::of(down.iter().flat_map(|(r, a)| across.map(|(c, b)| a * b * coarse[[*r, c]].widened())).sum());
        }
    });
}

#[cfg(test)]
mod tests {
    use ndarray::s;
    use proptest::prelude::*;

    use super::*;
    use crate::engine::testing::{random_plane, seeded};

    fn filled(plane: ArrayView2<f64>) -> Array2<f64> {
        let mut plane = plane.to_owned();
        fill(&mut plane);
        plane
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn filling_is_symmetric(width in 1..40usize, height in 1..40usize, share in 0.1..0.98f64, seed: u64) {
            let plane = random_plane([width, height], seed).mapv(|value| if value < share { f64::NAN } else { value });
            let plain = filled(plane.view());
            let reoriented = [
                filled(plane.slice(s![..;-1, ..])).slice_move(s![..;-1, ..]),
                filled(plane.slice(s![.., ..;-1])).slice_move(s![.., ..;-1]),
                filled(plane.t()).reversed_axes(),
            ];
            for other in reoriented {
                prop_assert!((other - &plain).iter().all(|difference| difference.abs() < 1e-12));
            }
        }
    }
}
