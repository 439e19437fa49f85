//! Finds the smallest size that meets the bands, in a sequence (a ladder) of odd sizes.
//!
//! The logarithm of the worst ratio falls almost linearly with the side, so the secant method lands within one or two
//! sizes of the answer. The constants are empirical. They trade the time of large trials against giving up too early.

use super::estimate::{Estimate, STEEPENING, odd};
use super::trials::{Sides, Trials};
use crate::engine::Result;
use crate::engine::numeric::largest;

/// The first trials have at most the taps of a square with this side, so that they are quick. Larger sizes are tried
/// only when a measurement calls for them.
const CAUTIOUS_SIDE: usize = 33;
/// With a limit on ringing or a Nyquist lattice, the ratio falls in jumps, if at all. To detect a plateau, a trial of
/// at least [`CAUTIOUS_SIDE`] is compared with one whose side is shorter by at least this factor.
const MUCH_LONGER: f64 = 1.6;
/// The ratio has reached a plateau if its logarithm falls by less than this between those two trials.
const MIN_IMPROVEMENT: f64 = 0.02;
/// The search also stops if this multiple of the fastest decay so far would not meet the bands at the longest side.
const SLOW_DECAY_MARGIN: f64 = 3.0;
/// The side that is designed for a discontinuous target. No size can meet it, so this only shows what a kernel does.
const SIDE_FOR_A_JUMP: usize = 21;

pub enum SearchResult {
    Met(Sides),
    /// The bands need a side of about `needed`, but the search stops at `limit`.
    OutOfReach {
        needed: usize,
        limit: usize,
    },
    /// The ratio hardly fell between these two sides.
    Plateau([usize; 2]),
    /// A target is discontinuous, so no size can meet the bands.
    Jump,
}

pub struct Ladder<'a> {
    pub estimate: &'a Estimate,
    /// Returns the size whose longer side is the given one.
    pub size_at: &'a dyn Fn(usize) -> Sides,
    /// The number of consecutive smaller sizes that must miss before a size is accepted as the smallest.
    pub misses: usize,
    /// Whether the ratio may stop falling, as it can with a limit on ringing or a Nyquist lattice.
    pub can_plateau: bool,
}

/// A side that was tried, and the logarithm of its worst ratio.
#[derive(Clone, Copy)]
struct Rung {
    side: usize,
    excess: f64,
}

impl Rung {
    /// Returns the decrease in the logarithm of the ratio per tap of the side, from this trial to `later`.
    fn decay_rate_to(self, later: Self) -> f64 {
        (self.excess - later.excess) / (later.side as f64 - self.side as f64)
    }

    /// Returns the side at which the ratio would reach 1, if its logarithm decayed from this trial at the given `rate`.
    fn crossing(self, rate: f64) -> f64 {
        self.side as f64 + self.excess / rate
    }
}

/// Detects a plateau. Returns two sides between which the ratio fell too little to continue, or too slowly to meet the
/// bands within `limit`.
fn find_plateau(rungs: &[Rung], cautious: usize, limit: usize) -> Option<[usize; 2]> {
    let (last, earlier) = rungs.split_last().filter(|(last, _)| last.side >= cautious)?;
    let fastest_rate = largest(earlier.iter().map(|rung| rung.decay_rate_to(*last)));
    let is_too_slow = last.excess > SLOW_DECAY_MARGIN * fastest_rate * limit as f64;
    let is_well_before = |rung: &&Rung| MUCH_LONGER * rung.side as f64 <= last.side as f64;
    let is_flat = |earlier: &&Rung| is_too_slow || earlier.excess - last.excess < MIN_IMPROVEMENT;
    Some([earlier.iter().filter(is_well_before).find(is_flat)?.side, last.side])
}

impl Ladder<'_> {
    pub fn search(&self, trials: &mut Trials) -> Result<SearchResult> {
        let longest = |is_allowed: &dyn Fn(Sides) -> bool| {
            (1..).step_by(2).take_while(|side| is_allowed((self.size_at)(*side))).last().unwrap_or(1)
        };
        let limit = longest(&|size| trials.size_limit.allows_search(trials.problem, size));
        let cautious = longest(&|[width, height]| width * height <= CAUTIOUS_SIDE.pow(2)).min(limit);
        let problem = trials.problem;
        let shortest =
            (1..limit).step_by(2).find(|side| problem.check_size((self.size_at)(*side)).is_ok()).unwrap_or(limit);
        problem.check_size((self.size_at)(shortest))?;
        if !problem.spec.jumps([false; 2]).is_empty() {
            trials.excess((self.size_at)(SIDE_FOR_A_JUMP.clamp(shortest, limit)))?;
            return Ok(SearchResult::Jump);
        }

        let mut rungs: Vec<Rung> = Vec::new();
        let mut side = odd(self.estimate.side).min(cautious).max(shortest);
        if self.can_plateau {
            // Start well below the cautious size, so that the trial at that size shows whether the ratio falls at all.
            side = side.min(odd(cautious as f64 / MUCH_LONGER - 2.0)).max(shortest);
        }
        loop {
            rungs.push(Rung { side, excess: trials.excess((self.size_at)(side))? });
            rungs.sort_by_key(|rung| rung.side);
            let next = match rungs.iter().position(|rung| rung.excess <= 0.0) {
                Some(first_met) => self.downward(&rungs, first_met),
                None => match find_plateau(&rungs, cautious, limit).filter(|_| self.can_plateau) {
                    Some(sides) => Err(SearchResult::Plateau(sides)),
                    None => self.upward(&rungs, cautious, limit),
                },
            };
            match next {
                Ok(next) => side = next,
                Err(result) => return Ok(result),
            }
        }
    }

    /// Returns the next side to try while every trial has missed.
    fn upward(&self, rungs: &[Rung], cautious: usize, limit: usize) -> Result<usize, SearchResult> {
        let (last, earlier) = rungs.split_last().expect("one side is always tried");
        let expected = self.estimate.decay_rate();
        // Use the fastest decay from any smaller size, so that a short plateau does not end the search.
        let measured = largest(earlier.iter().map(|rung| rung.decay_rate_to(*last)));
        let rate = if earlier.is_empty() { expected } else { measured.max(0.3 * expected).max(1e-6) };
        let needed = last.crossing(rate);

        let is_hopeless = if earlier.is_empty() {
            self.estimate.side > STEEPENING * limit as f64
                && last.crossing(self.estimate.max_decay_rate()) > limit as f64
        } else {
            last.crossing(STEEPENING * measured.max(expected)) > limit as f64
        };
        if last.side >= limit || (is_hopeless && last.side >= cautious) {
            let needed = odd(last.crossing(rate.max(expected)) + 1.0).max(limit + 2);
            return Err(SearchResult::OutOfReach { needed, limit });
        }
        // If the first trial suggests that `limit` is too low, measure the decay with a second small trial before
        // paying for a large one. Otherwise the side may roughly double.
        let longest_next =
            if needed > limit as f64 && earlier.is_empty() { last.side * 4 / 3 } else { 2 * last.side + 5 };
        let next = odd(needed + 1.0).min(odd(longest_next as f64)).clamp(last.side + 2, limit);
        Ok(if self.can_plateau && last.side < cautious { next.min(cautious) } else { next })
    }

    /// Returns the next side to try below the smallest that meets the bands, or the result if there is none.
    fn downward(&self, rungs: &[Rung], first_met: usize) -> Result<usize, SearchResult> {
        let met = rungs[first_met];
        let is_new = |side: &usize| rungs.iter().all(|rung| rung.side != *side);
        let next = match first_met.checked_sub(1).map(|index| rungs[index]) {
            Some(missed) if missed.side + 2 < met.side => {
                Some(odd(missed.crossing(missed.decay_rate_to(met)) + 0.5).clamp(missed.side + 2, met.side - 2))
            }
            Some(_) => (1..=self.misses).filter_map(|count| met.side.checked_sub(2 * count)).find(is_new),
            None if met.side == 1 => None,
            None => Some(odd(met.crossing(self.estimate.decay_rate()).max(met.side as f64 / 2.0)).min(met.side - 2)),
        };
        next.ok_or_else(|| SearchResult::Met((self.size_at)(met.side)))
    }
}
