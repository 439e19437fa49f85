//! From a size that meets the bands, finds the odd width and height with the fewest taps.
//!
//! A kernel that misses also misses with a side cut shorter. So each shorter side needs one trial: with the longest
//! other side that would still save taps.

use super::trials::{Sides, Trials};
use crate::engine::Result;

/// The walk toward thinner kernels ends after this many in a row that miss by more than [`FAR_MISS`].
const PATIENCE: usize = 3;
/// The logarithm of a ratio of 1.35: more than odd and even rings of taps account for.
const FAR_MISS: f64 = 0.3;

pub fn fewest_taps(trials: &mut Trials, mut best: Sides) -> Result<Sides> {
    for axis in 0..2 {
        best = shortened(trials, best, axis)?;
    }
    // Bands that are alike across the diagonals need a kernel or its transpose equally.
    let axes: &[usize] = if trials.brief.symmetry.diagonals { &[1] } else { &[0, 1] };
    for &axis in axes {
        if trials.brief.symmetry.diagonals && best[0] < best[1] {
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

/// `size`, which meets the bands, with one side as short as still does.
fn shortened(trials: &mut Trials, mut size: Sides, axis: usize) -> Result<Sides> {
    // The cut doubles while it succeeds, since most sides can lose little or nothing.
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

/// Trades taps along `axis` for taps along the other.
fn thinned(trials: &mut Trials, mut best: Sides, axis: usize) -> Result<Sides> {
    let other = 1 - axis;
    let mut far_misses = 0;
    for side in (1..best[axis]).step_by(2).rev() {
        let most = (best[0] * best[1] - 1) / side;
        let sizes = (1..most + 1).step_by(2).rev().map(|long| with_side(with_side(best, axis, side), other, long));
        let Some(size) = sizes.into_iter().find(|size| trials.reach.searches(trials.brief, *size)) else { break };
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
