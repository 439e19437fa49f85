//! Fills cells that hold no data with a smooth continuation of their surroundings, by the pull-push
//! method (Gortler and others, 1996), so that a filter sees no step at their edge.

use ndarray::Array2;

use crate::engine::raster::Sample;

/// Replaces every value that is not finite. A plane with no data at all becomes zero.
pub fn fill<T: Sample>(plane: &mut Array2<T>) {
    let (height, width) = plane.dim();
    if plane.iter().all(|value| value.is_finite()) {
        return;
    }
    if plane.len() == 1 {
        return plane.fill(T::zero());
    }
    let mut coarse = Array2::from_shape_fn((height.div_ceil(2), width.div_ceil(2)), |(y, x)| {
        let cells = (0..4).filter_map(|i| plane.get([2 * y + i / 2, 2 * x + i % 2])).filter(|value| value.is_finite());
        let (sum, count) = cells.fold((0.0, 0.0), |(sum, count), value| (sum + value.widened(), count + 1.0));
        T::of(sum / count)
    });
    fill(&mut coarse);
    // A cell lies a quarter of the way from its own coarse cell to the next.
    let neighbours = |i: usize, count: usize| [(i / 2, 0.75), ((i / 2 + 2 * (i % 2)).clamp(1, count) - 1, 0.25)];
    for ((y, x), value) in plane.indexed_iter_mut().filter(|(_, value)| !value.is_finite()) {
        let rows = neighbours(y, coarse.nrows());
        let columns = neighbours(x, coarse.ncols());
        *value = T::of(rows.iter().flat_map(|(r, a)| columns.map(|(c, b)| a * b * coarse[[*r, c]].widened())).sum());
    }
}
