//! Warps and shifts whole planes, which may have holes.

use ndarray::{Array2, Zip};

use super::field::{Field, Vector};
use super::kernels::LONG;
use super::warp::Padded;
use crate::engine::apply::{Borders, extended, fill_holes};
use crate::engine::raster::{Raster, Tile};

/// Returns `plane` moved along `field`, at the field's size. An output pixel is a hole if the input pixel nearest to
/// its source is a hole.
pub fn moved(plane: &Array2<f64>, field: &Field) -> Array2<f64> {
    if plane.iter().all(|value| value.is_finite()) {
        return Padded::<f64>::new(plane.view()).warped(field);
    }
    let mut filled = plane.clone();
    fill_holes(&mut filled);
    let mut result = Padded::<f64>::new(filled.view()).warped(field);
    Zip::indexed(&mut result).and(&field.0).for_each(|(y, x), value, [dx, dy]| {
        let nearest =
            |index: usize, offset: f32, length: usize| ((index as f32 - offset + 0.5) as usize).min(length - 1);
        let source = plane[[nearest(y, *dy, plane.nrows()), nearest(x, *dx, plane.ncols())]];
        *value = if source.is_finite() { *value } else { source };
    });
    result
}

/// Returns `plane` moved right and down by `shift`. Pixels that enter from beyond its edges follow the border rule.
pub fn shifted(plane: &Array2<f64>, shift: Vector, borders: Borders) -> Array2<f64> {
    let margins = shift.map(|pixels| pixels.abs().ceil() as usize + LONG / 2);
    let vector = [0, 1].map(|axis| shift[axis] - margins[axis] as f32);
    moved(&extended(plane.view(), margins, borders), &Field::uniform([plane.ncols(), plane.nrows()], vector))
}

/// Returns the displaced frame difference: the later frame's brightness minus that of the earlier frame moved along
/// `field`. It is NaN at pixels that came from outside the earlier frame.
pub fn displaced_difference(earlier: &Raster, later: &Raster, field: &Field) -> Array2<f64> {
    let [earlier, mut later] = [earlier, later].map(|frame| frame.grey(Tile::whole(frame.size())));
    Zip::indexed(&mut later).and(&moved(&earlier, field)).for_each(|(y, x), value, moved| {
        *value = if field.is_from_inside(x, y) { *value - moved } else { f64::NAN };
    });
    later
}
