//! A recursive filter fitted to the bands' magnitude.
//!
//! A fit from a flat denominator goes astray. So it starts from the best noncausal filter, whose denominator is
//! factored through the cepstrum and cut to the mask, and then all coefficients are refined together.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cepstrum::{Cepstrum, Offset, damped, half_plane, in_half_plane, quadrant};
use super::least_p::{Fit, LARGEST_RADIUS};
use crate::engine::analysis::stability::is_stable_within;
use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::noncausal::NoncausalMinimax;
use crate::engine::design::search::Ladders;
use crate::engine::design::{Brief, Proposal};
use crate::engine::{Result, ensure};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Mask {
    /// Can make any magnitude.
    #[default]
    HalfPlane,
    /// With zero phase, one section for each of the four quadrants.
    Quadrant,
    /// One recursion along the rows, and one down the columns.
    Separable,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MagnitudeFit {
    pub denominator: Mask,
    /// Run each recursion forward and then backward.
    pub zero_phase: bool,
    /// The power of the error that is minimised in the end. The higher, the nearer to minimax.
    pub p: f64,
}

impl Default for MagnitudeFit {
    fn default() -> Self {
        Self { denominator: Mask::HalfPlane, zero_phase: true, p: 128.0 }
    }
}

/// A denominator's offsets, and its share of the cepstrum at each offset.
type Part = (Vec<Offset>, fn(Offset) -> f64);

fn in_first_quadrant((x, y): Offset) -> f64 {
    f64::from(x >= 0 && y >= 0 && x + y > 0)
}

/// The two lower quadrants share the y axis, and each has the half of the x axis that the other's reverse has.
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

    fn design(
        &self,
        brief: &Brief,
        numerator: [usize; 2],
        denominator: [usize; 2],
        enough: f64,
    ) -> Result<(Proposal, f64)> {
        ensure!(denominator.iter().all(|side| *side <= 17), TooLarge, "this method's denominator goes up to 17×17");
        let side = if self.denominator == Mask::HalfPlane {
            (2 * denominator[1]).saturating_sub(3).clamp(denominator[1].min(5) | 1, 9)
        } else {
            denominator[0].min(7) | 1
        };
        // Where the recursion has no reach along an axis, nor has its start.
        let reach = match denominator {
            [1, 1] => [1, 1],
            [width, 1] => [width.min(9) | 1, 1],
            [1, _] => [1, side],
            _ => [side; 2],
        };
        let floor = if self.zero_phase { 0.002 } else { 0.02 };
        let start = NoncausalMinimax { floor }.rough_design(brief, [numerator, reach])?;
        let cepstrum = Cepstrum::of(&start.denominator, 0.0);
        let power = if self.zero_phase { 2 } else { 1 };
        let mut factors = Vec::new();
        for (mask, share) in self.parts(denominator) {
            let mut factor = cepstrum.factor(|offset| share(offset) * 2.0 / f64::from(power)).truncated(&mask, true);
            while !is_stable_within(&factor, 0.97 * LARGEST_RADIUS, brief.control)? {
                factor = damped(&factor, 0.97);
            }
            factors.push((mask, factor));
        }
        let fit = Fit::new(brief, &start.numerator.map(|value| value / cepstrum.mean_gain()), &factors, power);
        let (system, ratio) = fit.run(self.p, enough)?;
        Ok((Proposal { denominator_size: Some(denominator), ..Proposal::new(system, numerator) }, ratio))
    }
}

impl Designer for MagnitudeFit {
    fn propose(&self, brief: &Brief, sizes: Sizes) -> Result<Proposal> {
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
        let enough = if sizes.are_stated() { f64::INFINITY } else { 2.0 };
        ladders.search(brief, sizes, |numerator, denominator| self.design(brief, numerator, denominator, enough))
    }
}
