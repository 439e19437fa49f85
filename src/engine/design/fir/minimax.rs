//! The FIR filter with the least worst ratio.

use std::cell::RefCell;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::exchange::{Aim, Exchange, Optimum, Paused, Problem};
use super::sizing::check_unknowns;
use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::search::{Reach, SizeSearch};
use crate::engine::design::{Brief, Proposal, Transition};
use crate::engine::{Result, ensure};

/// The smooth transition may spend this much of the worst ratio.
const SMOOTH_GAP: f64 = 0.01;
/// Otherwise a little less is reached in as many steps.
const PLAIN_GAP: f64 = 0.007;
/// A search that finds no size finishes its nearest filter only if that has so few unknowns as to take a moment.
const QUICK_UNKNOWNS: usize = 600;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Minimax {
    /// The worst ratio ends within this fraction of the lower bound. Left out, it is 0.01 with a smooth transition,
    /// and otherwise 0.007.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gap: Option<f64>,
}

impl Designer for Minimax {
    fn propose(&self, brief: &Brief, sizes: Sizes) -> Result<Proposal> {
        let (aim, usual_gap) = finish(brief);
        let gap = self.gap.unwrap_or(usual_gap);
        ensure!((1e-6..=1.0).contains(&gap), Invalid, "method.gap is {gap}; it must be from 1e-6 to 1");
        let sketch_size = brief.session.sketch_size.map(|size| sizes.numerator.fixed().unwrap_or(size));
        if let Some(size) = sketch_size.filter(|size| brief.check_size(*size).is_ok()) {
            sketch(brief, size)?;
        }
        // The search ends on its smallest success, which is then continued instead of started again.
        let latest_success: RefCell<Option<([usize; 2], Paused)>> = RefCell::default();
        let try_size = |size| {
            if aim != Aim::Smoothest || brief.wants_only_a_success {
                return design(brief, size, gap, Aim::Verdict);
            }
            proposal(brief, size, gap, |problem| {
                let (optimum, paused) = Exchange::new(&problem, gap).trial(aim)?;
                if let Some(paused) = paused {
                    latest_success.replace(Some((size, paused)));
                }
                Ok(optimum)
            })
        };

        let trial = match sizes.numerator.fixed() {
            Some(size) if brief.wants_only_a_success => try_size(size)?,
            Some(size) => return design(brief, size, gap, aim),
            None => SizeSearch { reach: Reach::DenseSolve, misses: 1 }.run(brief, sizes.numerator, try_size)?,
        };
        let is_slow = brief.basis(trial.size).unknowns() > QUICK_UNKNOWNS;
        if trial.lower_bound > Some(1.0) && (brief.wants_only_a_success || is_slow) {
            return Ok(trial);
        }
        let mut finished = match latest_success.take().filter(|(size, _)| *size == trial.size) {
            Some((size, paused)) => {
                proposal(brief, size, gap, |problem| Exchange::new(&problem, gap).resume(paused, aim))?
            }
            None => design(brief, trial.size, gap, aim)?,
        };
        finished.notes.splice(..0, trial.notes);
        Ok(Proposal { advice: trial.advice, ..finished })
    }
}

/// The aim of a finished filter, and its usual gap.
pub(super) fn finish(brief: &Brief) -> (Aim, f64) {
    if brief.transition == Transition::Smooth { (Aim::Smoothest, SMOOTH_GAP) } else { (Aim::Optimum, PLAIN_GAP) }
}

/// Shows a likeness of the filter, soon enough to follow a drag.
fn sketch(brief: &Brief, size: [usize; 2]) -> Result<()> {
    let basis = brief.basis(size);
    check_unknowns(&basis)?;
    let unknowns = Exchange::new(&Problem::new(brief, &basis)?, SMOOTH_GAP).sketch()?;
    (brief.session.draft)(&Proposal::fir(&basis, &unknowns), f64::INFINITY);
    Ok(())
}

fn design(brief: &Brief, size: [usize; 2], gap: f64, aim: Aim) -> Result<Proposal> {
    proposal(brief, size, gap, |problem| optimum(problem, gap, aim))
}

fn proposal(
    brief: &Brief,
    size: [usize; 2],
    gap: f64,
    solve: impl FnOnce(Problem) -> Result<Optimum>,
) -> Result<Proposal> {
    let basis = brief.basis(size);
    check_unknowns(&basis)?;
    let optimum = solve(Problem::new(brief, &basis)?)?;
    let mut proposal = Proposal::fir(&basis, &optimum.filter.unknowns);
    proposal.lower_bound = Some(optimum.bound);
    proposal.gap = Some(gap);
    if optimum.is_unsmoothed {
        proposal =
            proposal.noting("the transition is held between the bands' gains, but could not be smoothed further");
    }
    Ok(proposal)
}

fn optimum(problem: Problem, gap: f64, aim: Aim) -> Result<Optimum> {
    let brief = problem.brief;
    let solve = |problem: Problem| Exchange::new(&problem, gap).run(aim);
    let mut optimum = solve(problem.clone())?;

    let is_open = aim != Aim::Verdict || optimum.bound <= 1.0;
    let target = if aim == Aim::Verdict { 1.0 } else { optimum.bound * (1.0 + gap) };
    if brief.transition == Transition::Free && is_open && optimum.filter.ratio > target {
        // A wide free transition runs out of digits long before a bounded one does.
        let bounded = solve(Problem { between_bands: Transition::Bounded.limit(brief.spec), ..problem.clone() })?;
        if bounded.filter.ratio < optimum.filter.ratio {
            optimum = Optimum { bound: optimum.bound, ..bounded };
        }
    }
    if brief.transition != Transition::Smooth
        && optimum.filter.ratio > 1.0
        && brief.spec.bands.iter().any(|band| problem.may_vanish(band))
    {
        let signless = solve(Problem { frees_signs: true, ..problem })?;
        if signless.filter.ratio <= 1.0 {
            optimum = signless;
        }
    }
    Ok(optimum)
}
