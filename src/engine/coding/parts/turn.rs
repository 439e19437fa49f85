//! Flips and transposes a plane, so that a predictor that recurses in any direction runs right and down.

use ndarray::{Array2, Axis};

use crate::engine::filter::Kernel;

/// One of the eight orientations of a plane: whether to transpose it, then whether to reverse x, and whether to reverse
/// y.
pub type Orientation = [bool; 3];

pub fn reoriented_offset([x, y]: [isize; 2], [swaps, flips_x, flips_y]: Orientation) -> [isize; 2] {
    let [x, y] = if swaps { [y, x] } else { [x, y] };
    [if flips_x { -x } else { x }, if flips_y { -y } else { y }]
}

/// Finds an orientation in which `denominator` needs only earlier rows, and earlier pixels of the same row. Returns
/// `None` if there is none.
pub fn causal_orientation(denominator: &Kernel) -> Option<Orientation> {
    let is_past = |[x, y]: [isize; 2]| y > 0 || (y == 0 && x >= 0);
    let mut orientations = (0..8).map(|bits| [bits & 4 != 0, bits & 1 != 0, bits & 2 != 0]);
    orientations
        .find(|orientation| denominator.terms().all(|term| is_past(reoriented_offset([term.x, term.y], *orientation))))
}

/// Applies an orientation to a plane, or its inverse if `is_inverse`.
pub fn reoriented(mut plane: Array2<f64>, [swaps, flips_x, flips_y]: Orientation, is_inverse: bool) -> Array2<f64> {
    if swaps && !is_inverse {
        plane = plane.reversed_axes();
    }
    for (axis, flips) in [(1, flips_x), (0, flips_y)] {
        if flips {
            plane.invert_axis(Axis(axis));
        }
    }
    if swaps && is_inverse {
        plane = plane.reversed_axes();
    }
    plane.as_standard_layout().into_owned()
}
