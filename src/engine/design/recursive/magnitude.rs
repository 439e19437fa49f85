//! The magnitude method: a recursive filter fitted to the magnitude that the bands specify.
//!
//! A fit that starts from a constant denominator converges to a poor filter. This one starts from the best noncausal
//! filter instead. Its denominator is factored through the cepstrum and truncated to the mask, and then all
//! coefficients are refined together.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cepstrum::{Cepstrum, Offset, damped, half_plane, in_half_plane, quadrant};
use super::least_p::{Fit, LARGEST_RADIUS};
use crate::engine::analysis::stability::is_stable_within;
use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::noncausal::NoncausalMinimax;
use crate::engine::design::search::Ladders;
use crate::engine::design::{DesignProblem, Proposal};
use crate::engine::{Result, ensure};

/// The shape of the denominator's support.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Mask {
    /// A non-symmetric half plane, which can approximate any magnitude.
    #[default]
    HalfPlane,
    /// One quadrant. With zero phase, there is one section for each of the four quadrants.
    Quadrant,
    /// One 1-D recursion along the rows, and one down the columns.
    Separable,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MagnitudeFit {
    pub denominator: Mask,
    /// Whether to run each recursion forward and then backward, which gives zero phase.
    pub zero_phase: bool,
    /// The final power of the error that is minimised. A higher value gives a result closer to minimax.
    pub p: f64,
}

impl Default for MagnitudeFit {
    fn default() -> Self {
        Self { denominator: Mask::HalfPlane, zero_phase: true, p: 128.0 }
    }
}

/// A denominator's offsets, and the fraction of the cepstrum that it takes at each offset.
type Part = (Vec<Offset>, fn(Offset) -> f64);

fn in_first_quadrant((x, y): Offset) -> f64 {
    f64::from(x >= 0 && y >= 0 && x + y > 0)
}

/// Returns a quadrant's fraction of the cepstrum when four quadrant sections are used. Each half-axis is shared by two
/// sections, so each takes half of it.
fn shared_quadrant(offset: Offset) -> f64 {
    in_first_quadrant(offset) * if offset.0 * offset.1 == 0 { 0.5 } else { 1.0 }
}

impl MagnitudeFit {
    fn parts(&self, size: [usize; 2]) -> Vec<Part> {
        let parts: Vec<Part> = match self.denominator {
            Mask::HalfPlane => vec![(half_plane(size), in_half_plane)],
            Mask::Quadrant if !self.zero_phase => vec![(quadrant(size), in_first_quadrant)],
            Mask::Quadrant => {
                let mirrored = quadrant(size).into_iter().map(|(x, y)| (-x, y)).collect();
                vec![(quadrant(size), shared_quadrant), (mirrored, |(x, y)| shared_quadrant((-x, y)))]
            }
            Mask::Separable => vec![
                (quadrant([size[0], 1]), |(x, y)| f64::from(x > 0 && y == 0)),
                (quadrant([1, size[1]]), |(x, y)| f64::from(x == 0 && y > 0)),
            ],
        };
        parts
    }

    /// Designs at these sizes, and returns the proposal and its worst ratio. A fit that stays above `give_up_above`
    /// stops early.
    fn design(
        &self,
        problem: &DesignProblem,
        numerator: [usize; 2],
        denominator: [usize; 2],
        give_up_above: f64,
    ) -> Result<(Proposal, f64)> {
        ensure!(denominator.iter().all(|side| *side <= 17), TooLarge, "this method's denominator goes up to 17×17");
        let side = if self.denominator == Mask::HalfPlane {
            (2 * denominator[1]).saturating_sub(3).clamp(denominator[1].min(5) | 1, 9)
        } else {
            denominator[0].min(7) | 1
        };
        // The size of the noncausal starting denominator. It is 1 along any axis where the recursive denominator is.
        let start_size = match denominator {
            [1, 1] => [1, 1],
            [width, 1] => [width.min(9) | 1, 1],
            [1, _] => [1, side],
            _ => [side; 2],
        };
        // These floors are empirical. A higher one gives a worse start, but a shorter cepstrum that truncates better.
        let floor = if self.zero_phase { 0.002 } else { 0.02 };
        let start = NoncausalMinimax { floor }.rough_design(problem, [numerator, start_size])?;
        let cepstrum = Cepstrum::of(&start.denominator, 0.0);
        let power = if self.zero_phase { 2 } else { 1 };
        let mut factors = Vec::new();
        for (mask, weight) in self.parts(denominator) {
            let mut factor = cepstrum.factor(|offset| weight(offset) * 2.0 / f64::from(power)).truncated(&mask, true);
            // Truncation can make the factor unstable. Damp it until the fit has a little room inside its limit.
            while !is_stable_within(&factor, 0.97 * LARGEST_RADIUS, problem.control)? {
                factor = damped(&factor, 0.97);
            }
            factors.push((mask, factor));
        }
        let fit = Fit::new(problem, &start.numerator.map(|value| value / cepstrum.mean_gain()), &factors, power);
        let (system, ratio) = fit.run(self.p, give_up_above)?;
        Ok((Proposal { denominator_size: Some(denominator), ..Proposal::new(system, numerator) }, ratio))
    }
}

impl Designer for MagnitudeFit {
    fn propose(&self, problem: &DesignProblem, sizes: Sizes) -> Result<Proposal> {
        ensure!((2.0..=1024.0).contains(&self.p), Invalid, "method.p is {}; it must be from 2 to 1024", self.p);
        let denominators = match self.denominator {
            Mask::HalfPlane => vec![[3, 2], [5, 3], [7, 4], [9, 4], [9, 5], [11, 6], [13, 7]],
            _ => (2..=7).map(|side| [side; 2]).collect(),
        };
        let passes = if self.zero_phase { 2 } else { 1 };
        let cost = |b: [usize; 2], a| {
            b[0] * b[1] + passes * self.parts(a).iter().map(|(mask, _)| mask.len() - 1).sum::<usize>()
        };
        let numerators = (3..=19).step_by(2).map(|side| [side; 2]).collect();
        let ladders = Ladders { numerators, denominators, denominator_step: 1, cost: &cost };
        // In a size search, a fit that misses by a factor of two is not worth finishing.
        let give_up_above = if sizes.are_stated() { f64::INFINITY } else { 2.0 };
        ladders.search(problem, sizes, |numerator, denominator| {
            self.design(problem, numerator, denominator, give_up_above)
        })
    }
}
