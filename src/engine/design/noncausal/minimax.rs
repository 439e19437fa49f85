//! The noncausal minimax method: the zero-phase B / A with the lowest worst ratio.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::correction::Correction;
use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::search::Ladders;
use crate::engine::design::{DesignProblem, Proposal, Transition, dc};
use crate::engine::filter::{Section, System};
use crate::engine::{Result, ensure};

/// In a size search, a trial whose ratio stays above this is not solved accurately, because it is a clear miss.
const HOPELESS_RATIO: f64 = 1.5;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct NoncausalMinimax {
    /// The minimum of the denominator's response, whose maximum is 1. A higher floor gives a shorter impulse response.
    pub floor: f64,
}

impl Default for NoncausalMinimax {
    fn default() -> Self {
        Self { floor: 0.001 }
    }
}

impl Designer for NoncausalMinimax {
    fn propose(&self, problem: &DesignProblem, sizes: Sizes) -> Result<Proposal> {
        ensure!(
            (1e-6..=0.5).contains(&self.floor),
            Invalid,
            "method.floor is {}; it must be from 1e-6 to 0.5",
            self.floor
        );
        let squares = |most: usize| (1..=most).step_by(2).map(|side| [side; 2]).collect();
        let cost = &|b: [usize; 2], a: [usize; 2]| b[0] * b[1] + a[0] * a[1];
        let ladders = Ladders { numerators: squares(19), denominators: squares(11), denominator_step: 2, cost };
        let is_smooth = problem.transition == Transition::Smooth;
        let design = |sizes: [[usize; 2]; 2], give_up_above: f64, smooths: bool| {
            let mut correction = self.correction(problem, sizes)?;
            correction.minimise(give_up_above)?;
            if smooths {
                correction.smooth()?;
            }
            let system = dc::made_exact(System::Noncausal(correction.section()), problem.dc_gain);
            Ok((Proposal { denominator_size: Some(sizes[1]), ..Proposal::new(system, sizes[0]) }, correction.ratio()))
        };
        if sizes.are_stated() {
            return ladders.search(problem, sizes, |b, a| design([b, a], f64::INFINITY, is_smooth));
        }
        let found = ladders.search(problem, sizes, |b, a| design([b, a], HOPELESS_RATIO, false))?;
        let (finished, _) = design([found.size, found.denominator_size.unwrap_or([1, 1])], f64::INFINITY, is_smooth)?;
        Ok(Proposal { notes: found.notes, ..finished })
    }
}

impl NoncausalMinimax {
    /// Returns a design that is close enough to the optimum to serve as another method's starting point.
    pub fn rough_design(&self, problem: &DesignProblem, sizes: [[usize; 2]; 2]) -> Result<Section> {
        let mut correction = self.correction(problem, sizes)?;
        correction.minimise(0.0)?;
        Ok(correction.section())
    }

    fn correction<'a>(&self, problem: &'a DesignProblem, sizes: [[usize; 2]; 2]) -> Result<Correction<'a>> {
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
        Ok(Correction::new(problem, sizes, self.floor))
    }
}
