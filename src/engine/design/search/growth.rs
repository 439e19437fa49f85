//! Finds a size for a filter that has a further restriction, such as a short word length or a low rank.
//!
//! The worst ratio of such a filter falls irregularly with the size, and then levels off. Every size is therefore tried
//! in turn, from the smallest that could meet the bands. The limits on the search are empirical: they trade time
//! against the chance of missing a size that would succeed.

use super::trials::Sides;
use crate::engine::design::{Proposal, Size};
use crate::engine::{Error, Result, limits};

/// The search stops after this many consecutive sizes that do not improve on the best.
const PATIENCE: usize = 3;
/// A size counts as an improvement if it lowers the ratio by this fraction, or meets the bands.
const MIN_IMPROVEMENT: f64 = 0.03;
/// The most sizes that are tried.
const MOST_SIZES: usize = 10;

pub struct Attempt {
    pub proposal: Proposal,
    /// The worst ratio, adjusted so that it is at most 1 only if the design is met.
    pub miss: f64,
}

/// Returns `first` if it is met. Otherwise grows each side by `step` until an attempt is met, and returns that attempt
/// or else the closest. A side of 1 does not grow.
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
            // The size exceeds the method's own limit.
            Err(_) => break,
            Ok(next) => next,
        };
        size = larger;
        idle += 1;
        if next.miss <= ((1.0 - MIN_IMPROVEMENT) * best.miss).max(1.0) {
            best = next;
            idle = 0;
        }
    }
    if best.miss > 1.0 {
        best.proposal.notes.push(format!("no size up to {} comes much closer to meeting the bands", Size::Fixed(size)));
    }
    Ok(best)
}
