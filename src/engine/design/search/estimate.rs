//! The size that the bands should need, from the widths of their transitions.

use super::trials::{Reach, unknowns_of};
use crate::engine::design::{Brief, Size};
use crate::engine::numeric::{Point, point};
use crate::engine::spec::{Crossing, Spec};

/// The fall can steepen by this factor beyond the sizes at which it was measured.
pub const STEEPENING: f64 = 1.5;

pub fn odd(side: f64) -> usize {
    (side.clamp(1.0, 1e6) as usize) | 1
}

pub struct Estimate {
    /// Of a square kernel.
    pub side: f64,
    /// The width and the height, where the two may differ.
    pub sides: Point,
    /// The transition that needs the most.
    pub hardest: Option<Crossing>,
}

/// Kaiser's formula for the length of an equiripple filter, with the constants that suit these kernels.
fn length(crossing: &Crossing) -> f64 {
    let attenuation = -20.0 * crossing.ripple.log10();
    (attenuation - 11.0).max(3.0) / (7.3 * crossing.width) + 1.0
}

impl Estimate {
    /// Where the bands have no transition, a start that costs nothing.
    const SMALL: f64 = 5.0;

    pub fn of(spec: &Spec) -> Self {
        let crossings = spec.crossings();
        let hardest = crossings.iter().copied().max_by(|a, b| length(a).total_cmp(&length(b)));
        let mut sides = if hardest.is_some() { Point::ZERO } else { point(Self::SMALL, Self::SMALL) };
        for crossing in &crossings {
            let needed = crossing.direction * length(crossing);
            sides = point(sides.x.max(needed.x.abs()), sides.y.max(needed.y.abs()));
        }
        // A delay moves the large taps off the centre, and as many are needed beyond them as before.
        let delay = spec.constraints.delay.unwrap_or_default();
        let extra = point(delay.x.abs(), delay.y.abs()) * 2.0;
        Self { side: hardest.as_ref().map_or(Self::SMALL, length) + extra.reach(), sides: sides + extra, hardest }
    }

    /// By how much each added tap should lower the logarithm of the worst ratio: 7.3 dB × the width, in nepers.
    pub fn fall(&self) -> f64 {
        self.hardest.map_or(0.2, |crossing| 0.84 * crossing.width)
    }

    /// The most that it can: a Chebyshev polynomial along the diagonal falls by π / √2 × the width.
    pub fn steepest_fall(&self) -> f64 {
        self.hardest.map_or(f64::INFINITY, |crossing| 2.22 * crossing.width)
    }
}

/// Whether an optimal kernel for these bands should be found within a few seconds.
pub fn is_quick(spec: &Spec) -> bool {
    /// The time grows with the sixth power of the side.
    const QUICK_SIDE: f64 = 65.0;
    Estimate::of(spec).side <= QUICK_SIDE
}

/// The unknowns of the largest kernel that a dense solver is likely to be given. Returns `None` if it will be refused, or
/// if a search will soon find that the bands are out of its reach.
pub fn expected_unknowns(brief: &Brief, size: Size) -> Option<usize> {
    if let Some(size) = size.fixed() {
        return Reach::DenseSolve.takes(brief, size).then(|| unknowns_of(brief, size));
    }
    let side = Estimate::of(brief.spec).side;
    let is_worth_trying = Reach::DenseSolve.searches(brief, [odd(side / STEEPENING); 2]);
    is_worth_trying.then(|| unknowns_of(brief, [odd(side); 2]).min(Reach::SEARCHED_UNKNOWNS))
}
