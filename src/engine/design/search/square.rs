//! Finds the smallest odd square size that is measured to meet the specification.
//!
//! The logarithm of the worst ratio falls nearly in a straight line with the size, so a secant on it lands
//! within a step or two.

use std::collections::BTreeMap;

use crate::engine::Result;
use crate::engine::analysis::compliance::{measure, rough_ratio};
use crate::engine::design::{Brief, Proposal};

pub struct SizeSearch {
    /// The largest side to try.
    pub limit: usize,
    /// How many sizes in a row must miss below the answer. A method whose error can rise with the size needs
    /// more than one.
    pub misses: usize,
}

struct Tried {
    proposal: Proposal,
    /// The logarithm of the worst ratio: at most 0 where the specification is met.
    excess: f64,
}

fn odd(side: f64) -> usize {
    (side.clamp(1.0, 1e6) as usize) | 1
}

/// Kaiser's estimate of a length, and of the fall in `excess` for each added tap.
fn estimate(brief: &Brief) -> (f64, f64) {
    let Some((width, _)) = brief.spec.narrowest_transition() else { return (5.0, 0.2) };
    let (top, tolerance) = brief.spec.top();
    let attenuation = -10.0 * (tolerance * brief.spec.tightest_tolerance() / (top * top)).log10();
    ((attenuation - 11.0).max(3.0) / (7.3 * width) + 1.0, 0.84 * width)
}

impl SizeSearch {
    /// The largest size tried before any measurement says that it is needed.
    const CAUTIOUS: usize = 33;

    /// `design` is given a size, and the nearest design so far.
    pub fn run(
        &self,
        brief: &Brief,
        design: impl Fn([usize; 2], Option<&Proposal>) -> Result<Proposal>,
    ) -> Result<Proposal> {
        let (length, fall) = estimate(brief);
        let previous = brief.session.previous.filter(|previous| previous.denominator_size.is_none());
        let mut side = odd(previous.map_or(length.min(Self::CAUTIOUS as f64), |p| p.size[0] as f64)).min(self.limit);
        let mut tried: BTreeMap<usize, Tried> = BTreeMap::new();
        loop {
            brief.control.report(format!("trying {side}×{side}"), None)?;
            let nearest = tried.iter().min_by_key(|(other, _)| other.abs_diff(side)).map(|(_, tried)| &tried.proposal);
            let proposal = design([side; 2], nearest.or(previous))?;
            (brief.session.draft)(&proposal.system);
            let ratio = match proposal.lower_bound {
                Some(bound) if bound > 1.0 => bound,
                // A coarse search can only find too little, so a miss needs no second look.
                _ => Some(rough_ratio(&proposal.system, brief.spec))
                    .filter(|ratio| *ratio > 1.0)
                    .unwrap_or_else(|| measure(&proposal.system, brief.spec).worst_ratio),
            };
            tried.insert(side, Tried { proposal, excess: ratio.max(1e-12).ln() });
            match self.next(&tried, fall) {
                Some(next) => side = next,
                None => break,
            }
        }
        let largest = tried.keys().last().copied().unwrap_or(side);
        let best =
            tried.into_values().reduce(|best, next| if best.excess > next.excess.max(0.0) { next } else { best });
        let Tried { proposal, excess } = best.expect("one size is always tried");
        let limit = self.limit;
        Ok(match (excess <= 0.0, largest < limit) {
            (true, _) => proposal,
            (false, true) => proposal.noting(format!(
                "the search stopped at {largest}×{largest}: the error falls too slowly to meet the bands by \
                 {limit}×{limit}"
            )),
            (false, false) => {
                proposal.noting(format!("no size that was tried, up to {limit}×{limit}, meets the bands"))
            }
        })
    }

    fn next(&self, tried: &BTreeMap<usize, Tried>, fall: f64) -> Option<usize> {
        let samples: Vec<(usize, f64)> = tried.iter().map(|(side, tried)| (*side, tried.excess)).collect();
        let secant = |a: (usize, f64), b: (usize, f64)| (a.1 - b.1) / (b.0 as f64 - a.0 as f64);
        let crossing = |from: (usize, f64), fall: f64| from.0 as f64 + from.1 / fall;
        let Some(first_met) = samples.iter().position(|(_, excess)| *excess <= 0.0) else {
            let last = samples[samples.len() - 1];
            // The steepest fall from any smaller size, so that a plateau does not end the search.
            let measured = samples[..samples.len() - 1].iter().map(|earlier| secant(*earlier, last)).reduce(f64::max);
            let needed = crossing(last, measured.map_or(fall, |measured| measured.max(0.3 * fall).max(1e-6)));
            let beyond = needed.min(crossing(last, fall)) > 1.5 * self.limit as f64;
            let hopeless = beyond && samples.len() >= 2 && last.0 >= Self::CAUTIOUS;
            let stride = if beyond { (last.0 + 8).max(Self::CAUTIOUS) } else { 2 * last.0 + 5 };
            return (last.0 < self.limit && !hopeless)
                .then(|| odd(needed + 1.0).clamp(last.0 + 2, stride).min(self.limit));
        };
        let met = samples[first_met];
        match first_met.checked_sub(1).map(|index| samples[index]) {
            Some(missed) if missed.0 + 2 < met.0 => {
                Some(odd(crossing(missed, secant(missed, met)) + 0.5).clamp(missed.0 + 2, met.0 - 2))
            }
            Some(_) => {
                (1..=self.misses).filter_map(|n| met.0.checked_sub(2 * n)).find(|side| !tried.contains_key(side))
            }
            None => (met.0 > 1).then(|| odd(crossing(met, fall).max(met.0 as f64 / 2.0)).min(met.0 - 2)),
        }
    }
}
