//! Finds the odd width and height with the fewest taps, starting from a size that meets the bands.
//!
//! If a size misses the bands, so does any size with a shorter side. Each shorter side therefore needs only one trial,
//! with the longest other side that would still save taps.

use super::trials::{Sides, Trials};
use crate::engine::Result;

/// The search toward thinner kernels stops after this many consecutive trials miss by more than [`FAR_MISS`].
const PATIENCE: usize = 3;
/// The logarithm of a worst ratio of 1.35. That is more than the irregular effect of adding one ring of taps can
/// explain.
const FAR_MISS: f64 = 0.3;

pub fn fewest_taps(trials: &mut Trials, mut best: Sides) -> Result<Sides> {
    for axis in 0..2 {
        best = shortened(trials, best, axis)?;
    }
    // If the bands are symmetric about the diagonals, a kernel and its transpose do equally well, so one axis is
    // enough.
    let axes: &[usize] = if trials.problem.symmetry.diagonals { &[1] } else { &[0, 1] };
    for &axis in axes {
        if trials.problem.symmetry.diagonals && best[0] < best[1] {
            best = [best[1], best[0]];
            trials.excess(best)?;
        }
        best = thinned(trials, best, axis)?;
    }
    Ok(best)
}

fn with_side(mut size: Sides, axis: usize, side: usize) -> Sides {
    size[axis] = side;
    size
}

/// Shortens one side of `size`, which must meet the bands, as far as still meets them.
fn shortened(trials: &mut Trials, mut size: Sides, axis: usize) -> Result<Sides> {
    // The cut starts small and doubles while it succeeds, because most sides can lose little or nothing.
    let mut cut = 2;
    let mut longest_miss = 0;
    while size[axis] - 1 > longest_miss + 1 {
        let side = size[axis].saturating_sub(cut).max(((size[axis] + longest_miss) / 2) | 1).min(size[axis] - 2);
        if trials.excess(with_side(size, axis, side))? <= 0.0 {
            size[axis] = side;
            cut *= 2;
        } else {
            longest_miss = side;
        }
    }
    Ok(size)
}

/// Tries sizes that are shorter along `axis` and longer along the other axis, and returns the one with the fewest taps.
fn thinned(trials: &mut Trials, mut best: Sides, axis: usize) -> Result<Sides> {
    let other = 1 - axis;
    let mut far_misses = 0;
    for side in (1..best[axis]).step_by(2).rev() {
        let most = (best[0] * best[1] - 1) / side;
        let sizes = (1..most + 1).step_by(2).rev().map(|long| with_side(with_side(best, axis, side), other, long));
        let Some(size) = sizes.into_iter().find(|size| trials.size_limit.allows_search(trials.problem, *size)) else {
            break;
        };
        let excess = trials.excess(size)?;
        if excess <= 0.0 {
            best = shortened(trials, size, other)?;
        }
        far_misses = if excess > FAR_MISS { far_misses + 1 } else { 0 };
        if far_misses == PATIENCE {
            break;
        }
    }
    Ok(best)
}
