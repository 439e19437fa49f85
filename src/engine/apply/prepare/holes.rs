//! Fills cells that hold no data with a smooth continuation of their surroundings, by the pull-push
//! method (Gortler and others, 1996), so that a filter sees no step at their edge.

use ndarray::{Array2, ArrayView2};

use crate::engine::raster::Sample;

/// Replaces every value that is not finite. A plane with no data at all becomes zero.
pub fn fill<T: Sample>(plane: &mut Array2<T>) {
    if plane.iter().all(|value| value.is_finite()) {
        return;
    }
    if plane.len() == 1 {
        return plane.fill(T::zero());
    }
    let mut coarse = halved(plane);
    fill(&mut coarse);
    fill_from(plane, coarse.view());
}

/// The plane, [`halved`] so many times.
pub fn shrunk<T: Sample>(plane: Array2<T>, halvings: u32) -> Array2<T> {
    (0..halvings).fold(plane, |plane, _| halved(&plane))
}

/// [`fill`] for some rows of a plane, given the same rows of the whole plane [`shrunk`] and then filled. Beside a cut
/// edge, 2^halvings rows come out differently.
pub fn fill_rows<T: Sample>(rows: &mut Array2<T>, halvings: u32, coarsest: ArrayView2<T>) {
    if halvings <= 1 {
        return fill_from(rows, coarsest);
    }
    let mut coarse = halved(rows);
    fill_rows(&mut coarse, halvings - 1, coarsest);
    fill_from(rows, coarse.view());
}

/// The mean of the known cells in each square of four.
fn halved<T: Sample>(plane: &Array2<T>) -> Array2<T> {
    Array2::from_shape_fn((plane.nrows().div_ceil(2), plane.ncols().div_ceil(2)), |(y, x)| {
        let cells = (0..4).filter_map(|i| plane.get([2 * y + i / 2, 2 * x + i % 2])).filter(|value| value.is_finite());
        let (sum, count) = cells.fold((0.0, 0.0), |(sum, count), value| (sum + value.widened(), count + 1.0));
        T::of(sum / count)
    })
}

fn fill_from<T: Sample>(plane: &mut Array2<T>, coarse: ArrayView2<T>) {
    // A cell lies a quarter of the way from its own coarse cell to the next.
    let neighbours = |i: usize, count: usize| [(i / 2, 0.75), ((i / 2 + 2 * (i % 2)).clamp(1, count) - 1, 0.25)];
    for ((y, x), value) in plane.indexed_iter_mut().filter(|(_, value)| !value.is_finite()) {
        let rows = neighbours(y, coarse.nrows());
        let columns = neighbours(x, coarse.ncols());
        *value = T::of(rows.iter().flat_map(|(r, a)| columns.map(|(c, b)| a * b * coarse[[*r, c]].widened())).sum());
    }
}
