//! Finds the size of an FIR kernel, or says why there is none and what would do.

use super::estimate::{Estimate, odd};
use super::fewest::fewest_taps;
use super::ladder::{Ending, Ladder};
use super::trials::{Reach, Sides, Trials};
use crate::engine::Result;
use crate::engine::design::{Brief, Proposal, Size};
use crate::engine::numeric::significant;

/// The window method needs about this many times the side of an optimal kernel.
const WINDOW_SIDE: f64 = 1.5;
/// Advice allows this much for the error of an estimate.
const MARGIN: f64 = 1.15;

pub struct SizeSearch {
    pub reach: Reach,
    /// How many sizes in a row must miss below the answer. A method whose error can rise with the size needs
    /// more than one.
    pub misses: usize,
}

impl SizeSearch {
    pub fn run(&self, brief: &Brief, wanted: Size, design: impl Fn(Sides) -> Result<Proposal>) -> Result<Proposal> {
        let estimate = Estimate::of(brief.spec);
        let mut trials = Trials::new(brief, self.reach, &design);
        let square = |side: usize| [side; 2];
        let proportions = estimate.sides * estimate.sides.reach().recip();
        let oblong = |side: usize| [proportions.x, proportions.y].map(|share| odd(share * side as f64 + 0.5));
        let can_plateau = brief.spec.ringing.is_limited() || brief.spec.constraints.nyquist.is_some();
        let mut climb =
            |size_at| Ladder { estimate: &estimate, size_at, misses: self.misses, can_plateau }.climb(&mut trials);

        let mut size_at: &dyn Fn(usize) -> Sides = if wanted == Size::Fewest { &oblong } else { &square };
        let mut ending = climb(size_at)?;
        // The transitions say nothing of what a profile needs across them.
        if wanted == Size::Fewest && !matches!(ending, Ending::Met(_)) && oblong(255) != square(255) {
            let by_squares = climb(&square)?;
            if let Ending::Met(_) = by_squares {
                ending = by_squares;
                size_at = &square;
            }
        }

        let (note, advice) = match ending {
            Ending::Met(size) if wanted == Size::Fewest => {
                let size = fewest_taps(&mut trials, size)?;
                return Ok(trials.take(size));
            }
            Ending::Met(size) => return Ok(trials.take(size)),
            Ending::OutOfReach { needed, limit } => (
                format!(
                    "these bands need about {}, which is out of reach: the search goes up to {}",
                    Size::Fixed(size_at(needed)),
                    Size::Fixed(size_at(limit))
                ),
                self.what_would_do(brief, &estimate, size_at(odd(MARGIN * needed as f64)), limit),
            ),
            Ending::Plateau(sides) => (
                format!(
                    "the search stopped, since {} comes hardly nearer to the bands than {}",
                    Size::Fixed(size_at(sides[1])),
                    Size::Fixed(size_at(sides[0]))
                ),
                match brief.spec.ringing.is_limited() {
                    true => "allow more ringing, or use a wider transition or a looser tolerance".into(),
                    false => {
                        "centre the transition on the edge of the nyquist lattice's cell, or remove the lattice".into()
                    }
                },
            ),
            Ending::Jump => {
                let nearest = trials.nearest();
                return Ok(trials
                    .take(nearest)
                    .noting("no size can meet a target that jumps, so none was searched for"));
            }
        };
        let nearest = trials.nearest();
        Ok(Proposal { advice: Some(advice), ..trials.take(nearest).noting(note) })
    }

    fn what_would_do(&self, brief: &Brief, estimate: &Estimate, enough: Sides, limit: usize) -> String {
        let side = enough[0].max(enough[1]) as f64;
        let mut ways = Vec::new();
        match estimate.hardest {
            Some(crossing) => ways.push(format!(
                "widen the transition at {} from {} to about {}",
                crossing.at,
                significant(crossing.width, 2),
                significant(crossing.width * side / limit as f64, 2)
            )),
            None => ways.push("loosen the tolerance".into()),
        }
        if self.reach == Reach::DenseSolve {
            if self.reach.takes(brief, enough) {
                ways.push(format!("state a size of {}, which takes longer", Size::Fixed(enough)));
            }
            if Reach::AnySize.takes(brief, [(WINDOW_SIDE * side) as usize; 2]) {
                ways.push("use the window method".into());
            }
        }
        ways.join(", or ")
    }
}
