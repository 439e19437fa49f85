//! Finds the size of an FIR kernel, or explains why there is none and what would help.

use super::estimate::{Estimate, odd};
use super::fewest::fewest_taps;
use super::ladder::{Ladder, SearchResult};
use super::trials::{Sides, SizeLimit, Trials};
use crate::engine::Result;
use crate::engine::design::{DesignProblem, Proposal, Size};
use crate::engine::numeric::significant;

/// The window method needs about this multiple of the side of an optimal kernel.
const WINDOW_SIDE: f64 = 1.5;
/// Advice multiplies an estimated side by this, to allow for the estimate's error.
const MARGIN: f64 = 1.15;

/// The settings of a search for the size of an FIR kernel.
pub struct SizeSearch {
    pub size_limit: SizeLimit,
    /// The number of consecutive smaller sizes that must miss before a size is accepted as the smallest. A method whose
    /// error can rise with the size needs more than one.
    pub misses: usize,
}

impl SizeSearch {
    /// Searches with `design`. If no size meets the bands, returns the closest filter, with a note and advice.
    pub fn run(
        &self,
        problem: &DesignProblem,
        wanted: Size,
        design: impl Fn(Sides) -> Result<Proposal>,
    ) -> Result<Proposal> {
        let estimate = Estimate::of(problem.spec);
        let mut trials = Trials::new(problem, self.size_limit, &design);
        let square = |side: usize| [side; 2];
        let proportions = estimate.sides * estimate.sides.max_norm().recip();
        let oblong = |side: usize| [proportions.x, proportions.y].map(|fraction| odd(fraction * side as f64 + 0.5));
        let can_plateau = problem.spec.ringing.is_limited() || problem.spec.constraints.nyquist.is_some();
        let mut search =
            |size_at| Ladder { estimate: &estimate, size_at, misses: self.misses, can_plateau }.search(&mut trials);

        let mut size_at: &dyn Fn(usize) -> Sides = if wanted == Size::Fewest { &oblong } else { &square };
        let mut result = search(size_at)?;
        // The estimated proportions come from the transitions alone, and a profile may need more taps across them. Try
        // squares too.
        if wanted == Size::Fewest && !matches!(result, SearchResult::Met(_)) && oblong(255) != square(255) {
            let by_squares = search(&square)?;
            if let SearchResult::Met(_) = by_squares {
                result = by_squares;
                size_at = &square;
            }
        }

        let (note, advice) = match result {
            SearchResult::Met(size) if wanted == Size::Fewest => {
                let size = fewest_taps(&mut trials, size)?;
                return Ok(trials.take(size));
            }
            SearchResult::Met(size) => return Ok(trials.take(size)),
            SearchResult::OutOfReach { needed, limit } => (
                format!(
                    "these bands need about {}, which is out of reach: the search goes up to {}",
                    Size::Fixed(size_at(needed)),
                    Size::Fixed(size_at(limit))
                ),
                self.advice_for_size(problem, &estimate, size_at(odd(MARGIN * needed as f64)), limit),
            ),
            SearchResult::Plateau(sides) => (
                format!(
                    "the search stopped, since {} is hardly closer to meeting the bands than {}",
                    Size::Fixed(size_at(sides[1])),
                    Size::Fixed(size_at(sides[0]))
                ),
                match problem.spec.ringing.is_limited() {
                    true => "allow more ringing, or use a wider transition or a looser tolerance".into(),
                    false => {
                        "centre the transition on the edge of the nyquist lattice's cell, or remove the lattice".into()
                    }
                },
            ),
            SearchResult::Jump => {
                let nearest = trials.nearest();
                return Ok(trials
                    .take(nearest)
                    .with_note("no size can meet a target that jumps, so none was searched for"));
            }
        };
        let nearest = trials.nearest();
        Ok(Proposal { advice: Some(advice), ..trials.take(nearest).with_note(note) })
    }

    /// Returns advice for bands that need the size `enough`, whose side exceeds the search's `limit`.
    fn advice_for_size(&self, problem: &DesignProblem, estimate: &Estimate, enough: Sides, limit: usize) -> String {
        let side = enough[0].max(enough[1]) as f64;
        let mut remedies = Vec::new();
        match estimate.hardest {
            Some(crossing) => remedies.push(format!(
                "widen the transition at {} from {} to about {}",
                crossing.at,
                significant(crossing.width, 2),
                significant(crossing.width * side / limit as f64, 2)
            )),
            None => remedies.push("loosen the tolerance".into()),
        }
        if self.size_limit == SizeLimit::DenseSolve {
            if self.size_limit.allows_stated(problem, enough) {
                remedies.push(format!("state a size of {}, which takes longer", Size::Fixed(enough)));
            }
            if SizeLimit::AnySize.allows_stated(problem, [(WINDOW_SIDE * side) as usize; 2]) {
                remedies.push("use the window method".into());
            }
        }
        remedies.join(", or ")
    }
}
