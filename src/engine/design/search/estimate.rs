//! Estimates the kernel size that the bands need, from the widths of their transitions.

use super::trials::{SizeLimit, unknowns_of};
use crate::engine::design::{DesignProblem, Size};
use crate::engine::numeric::{Point, point};
use crate::engine::spec::{Crossing, Spec};

/// The factor by which the error may decay faster at large sizes than was measured or estimated. It is an empirical
/// allowance that keeps a search from giving up too early.
pub const STEEPENING: f64 = 1.5;

/// Truncates `side` to an integer, and adds 1 if that is even.
pub fn odd(side: f64) -> usize {
    (side.clamp(1.0, 1e6) as usize) | 1
}

pub struct Estimate {
    /// The side of a square kernel.
    pub side: f64,
    /// The width and height, if they are allowed to differ.
    pub sides: Point,
    /// The transition that needs the longest kernel.
    pub hardest: Option<Crossing>,
}

/// Kaiser's formula for the length of an equiripple filter, with its constants adjusted to suit these kernels.
fn length(crossing: &Crossing) -> f64 {
    let attenuation = -20.0 * crossing.ripple.log10();
    (attenuation - 11.0).max(3.0) / (7.3 * crossing.width) + 1.0
}

impl Estimate {
    /// The starting side if the bands have no transition. A trial of this size takes almost no time.
    const SMALL: f64 = 5.0;

    pub fn of(spec: &Spec) -> Self {
        let crossings = spec.crossings();
        let hardest = crossings.iter().copied().max_by(|a, b| length(a).total_cmp(&length(b)));
        let mut sides = if hardest.is_some() { Point::ZERO } else { point(Self::SMALL, Self::SMALL) };
        for crossing in &crossings {
            let needed = crossing.direction * length(crossing);
            sides = point(sides.x.max(needed.x.abs()), sides.y.max(needed.y.abs()));
        }
        // A delay moves the large taps off the centre, and they need as many taps beyond them as before.
        let delay = spec.constraints.delay.unwrap_or_default();
        let extra = point(delay.x.abs(), delay.y.abs()) * 2.0;
        Self { side: hardest.as_ref().map_or(Self::SMALL, length) + extra.max_norm(), sides: sides + extra, hardest }
    }

    /// Returns the expected decrease in the logarithm of the worst ratio per added tap of the side. By Kaiser's formula
    /// it is 7.3 dB × the width, which is 0.84 × the width in nepers.
    pub fn decay_rate(&self) -> f64 {
        self.hardest.map_or(0.2, |crossing| 0.84 * crossing.width)
    }

    /// Returns the largest possible decrease per tap. A Chebyshev polynomial along the diagonal achieves π / √2 × the
    /// width.
    pub fn max_decay_rate(&self) -> f64 {
        self.hardest.map_or(f64::INFINITY, |crossing| 2.22 * crossing.width)
    }
}

/// Whether an optimal kernel for these bands is likely to be found within a few seconds.
pub fn is_quick(spec: &Spec) -> bool {
    /// The largest side that counts as quick. The time grows with the sixth power of the side.
    const QUICK_SIDE: f64 = 65.0;
    Estimate::of(spec).side <= QUICK_SIDE
}

/// Returns the number of unknowns of the largest kernel that a dense solver is likely to be given. Returns `None` if
/// the size will be refused, or if a search will quickly find that the bands need too large a kernel.
pub fn expected_unknowns(problem: &DesignProblem, size: Size) -> Option<usize> {
    if let Some(size) = size.fixed() {
        return SizeLimit::DenseSolve.allows_stated(problem, size).then(|| unknowns_of(problem, size));
    }
    let side = Estimate::of(problem.spec).side;
    let is_worth_trying = SizeLimit::DenseSolve.allows_search(problem, [odd(side / STEEPENING); 2]);
    is_worth_trying.then(|| unknowns_of(problem, [odd(side); 2]).min(SizeLimit::SEARCHED_UNKNOWNS))
}
