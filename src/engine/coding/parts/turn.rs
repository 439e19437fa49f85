//! Flips and transposes a plane, so that a predictor in any direction becomes one that runs right and down.

use ndarray::{Array2, Axis};

use crate::engine::filter::Kernel;

/// Whether to swap the axes, and then to reverse x and y.
pub type Turn = [bool; 3];

pub fn turned_offset([x, y]: [isize; 2], [swaps, flips_x, flips_y]: Turn) -> [isize; 2] {
    let [x, y] = if swaps { [y, x] } else { [x, y] };
    [if flips_x { -x } else { x }, if flips_y { -y } else { y }]
}

/// The turn after which a denominator needs only earlier rows, and earlier pixels of the same row.
pub fn turn_for(denominator: &Kernel) -> Option<Turn> {
    let is_past = |[x, y]: [isize; 2]| y > 0 || (y == 0 && x >= 0);
    let mut turns = (0..8).map(|bits| [bits & 4 != 0, bits & 1 != 0, bits & 2 != 0]);
    turns.find(|turn| denominator.terms().all(|term| is_past(turned_offset([term.x, term.y], *turn))))
}

pub fn turned(mut plane: Array2<f64>, [swaps, flips_x, flips_y]: Turn, is_undone: bool) -> Array2<f64> {
    if swaps && !is_undone {
        plane = plane.reversed_axes();
    }
    for (axis, flips) in [(1, flips_x), (0, flips_y)] {
        if flips {
            plane.invert_axis(Axis(axis));
        }
    }
    if swaps && is_undone {
        plane = plane.reversed_axes();
    }
    plane.as_standard_layout().into_owned()
}
