//! Finds the smallest of a ladder of odd sizes that meets the bands.
//!
//! The logarithm of the worst ratio falls nearly in a straight line with the side, so a secant on it lands within a
//! rung or two.

use super::estimate::{Estimate, STEEPENING, odd};
use super::trials::{Sides, Trials};
use crate::engine::Result;
use crate::engine::numeric::largest;

/// Until a measurement says that more is needed, a trial is held to the taps of this square, and takes a moment.
const CAUTIOUS_SIDE: usize = 33;
/// With a limit on ringing or a Nyquist lattice the ratio falls in stairs, if at all. The search then ends at a cautious
/// size or more, if that gains under [`NO_GAIN`] on a side so many times shorter.
const MUCH_LONGER: f64 = 1.6;
const NO_GAIN: f64 = 0.02;
/// It also ends if this many times the steepest fall so far would not meet the bands at the longest side.
const SLOW_FALL_MARGIN: f64 = 3.0;
/// The side that shows what coefficients make of a target that jumps.
const SIDE_FOR_A_JUMP: usize = 21;

pub enum Ending {
    Met(Sides),
    /// The side that should meet the bands, and the longest that a search goes to.
    OutOfReach {
        needed: usize,
        limit: usize,
    },
    /// The ratio hardly fell between these two sides.
    Plateau([usize; 2]),
    /// A target jumps, so no size can meet the bands.
    Jump,
}

pub struct Ladder<'a> {
    pub estimate: &'a Estimate,
    /// The size whose longer side is this.
    pub size_at: &'a dyn Fn(usize) -> Sides,
    /// How many rungs in a row must miss below the answer.
    pub misses: usize,
    /// The ratio may stop falling, as it can with a limit on ringing or a Nyquist lattice.
    pub can_plateau: bool,
}

/// A side that was tried, and the logarithm of its worst ratio.
#[derive(Clone, Copy)]
struct Rung {
    side: usize,
    excess: f64,
}

impl Rung {
    fn fall_to(self, later: Self) -> f64 {
        (self.excess - later.excess) / (later.side as f64 - self.side as f64)
    }

    /// The side at which a line with this fall meets the bands.
    fn crossing(self, fall: f64) -> f64 {
        self.side as f64 + self.excess / fall
    }
}

/// Two sides between which the ratio has fallen too little to go on, or too slowly to meet the bands within the `limit`.
fn level_stretch(rungs: &[Rung], cautious: usize, limit: usize) -> Option<[usize; 2]> {
    let (last, earlier) = rungs.split_last().filter(|(last, _)| last.side >= cautious)?;
    let steepest_fall = largest(earlier.iter().map(|rung| rung.fall_to(*last)));
    let is_too_slow = last.excess > SLOW_FALL_MARGIN * steepest_fall * limit as f64;
    let is_well_before = |rung: &&Rung| MUCH_LONGER * rung.side as f64 <= last.side as f64;
    let is_level = |earlier: &&Rung| is_too_slow || earlier.excess - last.excess < NO_GAIN;
    Some([earlier.iter().filter(is_well_before).find(is_level)?.side, last.side])
}

impl Ladder<'_> {
    pub fn climb(&self, trials: &mut Trials) -> Result<Ending> {
        let longest = |is_allowed: &dyn Fn(Sides) -> bool| {
            (1..).step_by(2).take_while(|side| is_allowed((self.size_at)(*side))).last().unwrap_or(1)
        };
        let limit = longest(&|size| trials.reach.searches(trials.brief, size));
        let cautious = longest(&|[width, height]| width * height <= CAUTIOUS_SIDE.pow(2)).min(limit);
        let brief = trials.brief;
        let shortest =
            (1..limit).step_by(2).find(|side| brief.check_size((self.size_at)(*side)).is_ok()).unwrap_or(limit);
        brief.check_size((self.size_at)(shortest))?;
        if !brief.spec.jumps([false; 2]).is_empty() {
            trials.excess((self.size_at)(SIDE_FOR_A_JUMP.clamp(shortest, limit)))?;
            return Ok(Ending::Jump);
        }

        let mut rungs: Vec<Rung> = Vec::new();
        let mut side = odd(self.estimate.side).min(cautious).max(shortest);
        if self.can_plateau {
            // After a much smaller trial, the cautious size shows whether the ratio falls at all.
            side = side.min(odd(cautious as f64 / MUCH_LONGER - 2.0)).max(shortest);
        }
        loop {
            rungs.push(Rung { side, excess: trials.excess((self.size_at)(side))? });
            rungs.sort_by_key(|rung| rung.side);
            let next = match rungs.iter().position(|rung| rung.excess <= 0.0) {
                Some(first_met) => self.downward(&rungs, first_met),
                None => match level_stretch(&rungs, cautious, limit).filter(|_| self.can_plateau) {
                    Some(sides) => Err(Ending::Plateau(sides)),
                    None => self.upward(&rungs, cautious, limit),
                },
            };
            match next {
                Ok(next) => side = next,
                Err(ending) => return Ok(ending),
            }
        }
    }

    /// The next side while all have missed.
    fn upward(&self, rungs: &[Rung], cautious: usize, limit: usize) -> Result<usize, Ending> {
        let (last, earlier) = rungs.split_last().expect("one side is always tried");
        let expected = self.estimate.fall();
        // The steepest fall from any smaller size, so that a level stretch does not end the search.
        let measured = largest(earlier.iter().map(|rung| rung.fall_to(*last)));
        let fall = if earlier.is_empty() { expected } else { measured.max(0.3 * expected).max(1e-6) };
        let needed = last.crossing(fall);

        let is_hopeless = if earlier.is_empty() {
            self.estimate.side > STEEPENING * limit as f64
                && last.crossing(self.estimate.steepest_fall()) > limit as f64
        } else {
            last.crossing(STEEPENING * measured.max(expected)) > limit as f64
        };
        if last.side >= limit || (is_hopeless && last.side >= cautious) {
            let needed = odd(last.crossing(fall.max(expected)) + 1.0).max(limit + 2);
            return Err(Ending::OutOfReach { needed, limit });
        }
        // Where the limit looks too low, a second small trial measures the fall before a large one is paid for.
        let stride = if needed > limit as f64 && earlier.is_empty() { last.side * 4 / 3 } else { 2 * last.side + 5 };
        let next = odd(needed + 1.0).min(odd(stride as f64)).clamp(last.side + 2, limit);
        Ok(if self.can_plateau && last.side < cautious { next.min(cautious) } else { next })
    }

    /// The next side under the first that meets the bands.
    fn downward(&self, rungs: &[Rung], first_met: usize) -> Result<usize, Ending> {
        let met = rungs[first_met];
        let is_new = |side: &usize| rungs.iter().all(|rung| rung.side != *side);
        let next = match first_met.checked_sub(1).map(|index| rungs[index]) {
            Some(missed) if missed.side + 2 < met.side => {
                Some(odd(missed.crossing(missed.fall_to(met)) + 0.5).clamp(missed.side + 2, met.side - 2))
            }
            Some(_) => (1..=self.misses).filter_map(|count| met.side.checked_sub(2 * count)).find(is_new),
            None if met.side == 1 => None,
            None => Some(odd(met.crossing(self.estimate.fall()).max(met.side as f64 / 2.0)).min(met.side - 2)),
        };
        next.ok_or_else(|| Ending::Met((self.size_at)(met.side)))
    }
}
