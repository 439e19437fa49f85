//! Finds a size for a filter that must do more than meet the bands: have few bits, say, or a low rank.
//!
//! Its worst ratio falls raggedly with the size, and then levels off. So each size is tried, from the smallest that
//! could do.

use super::trials::Sides;
use crate::engine::design::{Proposal, Size};
use crate::engine::{Error, Result, limits};

/// The search ends after this many sizes in a row that each gain less than a share on the best.
const PATIENCE: usize = 3;
const GAIN: f64 = 0.03;
/// Or after so many in all.
const MOST_SIZES: usize = 10;

pub struct Attempt {
    pub proposal: Proposal,
    /// At most 1 where it is good.
    pub miss: f64,
}

/// `first` if it is good, or else the first that is when each side grows by `step`, or else the nearest.
/// A side of 1 stays so.
pub fn grown(first: Attempt, step: usize, attempt: impl Fn(Sides) -> Result<Attempt>) -> Result<Attempt> {
    let mut size = first.proposal.size;
    let mut best = first;
    let mut idle = 0;
    for _ in 0..MOST_SIZES {
        let larger = size.map(|side| if side > 1 { side + step } else { side });
        let is_new = larger != size && larger.iter().all(|side| *side <= limits::DESIGN_SIDE);
        if best.miss <= 1.0 || idle == PATIENCE || !is_new {
            break;
        }
        let next = match attempt(larger) {
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            // It is past the method's own limit.
            Err(_) => break,
            Ok(next) => next,
        };
        size = larger;
        idle += 1;
        if next.miss <= ((1.0 - GAIN) * best.miss).max(1.0) {
            best = next;
            idle = 0;
        }
    }
    if best.miss > 1.0 {
        best.proposal.notes.push(format!("no size up to {} comes much nearer to the bands", Size::Fixed(size)));
    }
    Ok(best)
}
