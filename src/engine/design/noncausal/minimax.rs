//! The zero-phase B / A with the least worst ratio.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::correction::Correction;
use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::search::Ladders;
use crate::engine::design::{Brief, Proposal, Transition, dc};
use crate::engine::filter::{Section, System};
use crate::engine::{Result, ensure};

/// In a search, the last digits of a ratio above this are not worked for.
const HOPELESS: f64 = 1.5;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct NoncausalMinimax {
    /// The denominator stays between this and 1. A higher floor gives a shorter impulse response.
    pub floor: f64,
}

impl Default for NoncausalMinimax {
    fn default() -> Self {
        Self { floor: 0.001 }
    }
}

impl Designer for NoncausalMinimax {
    fn propose(&self, brief: &Brief, sizes: Sizes) -> Result<Proposal> {
        ensure!(
            (1e-6..=0.5).contains(&self.floor),
            Invalid,
            "method.floor is {}; it must be from 1e-6 to 0.5",
            self.floor
        );
        let squares = |most: usize| (1..=most).step_by(2).map(|side| [side; 2]).collect();
        let cost = &|b: [usize; 2], a: [usize; 2]| b[0] * b[1] + a[0] * a[1];
        let ladders = Ladders { numerators: squares(19), denominators: squares(11), denominator_step: 2, cost };
        let is_smooth = brief.transition == Transition::Smooth;
        let design = |sizes: [[usize; 2]; 2], enough: f64, smooths: bool| {
            let mut correction = self.correction(brief, sizes)?;
            correction.minimise(enough)?;
            if smooths {
                correction.smooth()?;
            }
            let system = dc::made_exact(System::Noncausal(correction.section()), brief.dc_gain);
            Ok((Proposal { denominator_size: Some(sizes[1]), ..Proposal::new(system, sizes[0]) }, correction.ratio()))
        };
        if sizes.are_stated() {
            return ladders.search(brief, sizes, |b, a| design([b, a], f64::INFINITY, is_smooth));
        }
        let found = ladders.search(brief, sizes, |b, a| design([b, a], HOPELESS, false))?;
        let (finished, _) = design([found.size, found.denominator_size.unwrap_or([1, 1])], f64::INFINITY, is_smooth)?;
        Ok(Proposal { notes: found.notes, ..finished })
    }
}

impl NoncausalMinimax {
    /// Near enough to the best for another method to start from.
    pub fn rough_design(&self, brief: &Brief, sizes: [[usize; 2]; 2]) -> Result<Section> {
        let mut correction = self.correction(brief, sizes)?;
        correction.minimise(0.0)?;
        Ok(correction.section())
    }

    fn correction<'a>(&self, brief: &'a Brief, sizes: [[usize; 2]; 2]) -> Result<Correction<'a>> {
        ensure!(
            sizes.as_flattened().iter().all(|side| side % 2 == 1),
            Invalid,
            "a zero-phase numerator and denominator need odd sizes"
        );
        ensure!(
            sizes[0].iter().all(|side| *side <= 41) && sizes[1].iter().all(|side| *side <= 21),
            TooLarge,
            "this method goes up to 41×41 over 21×21"
        );
        Ok(Correction::new(brief, sizes, self.floor))
    }
}
