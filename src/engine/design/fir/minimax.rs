//! The minimax method: the FIR filter with the lowest worst ratio.

use std::cell::RefCell;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::exchange::{Aim, Exchange, MinimaxProblem, Optimum, Paused};
use super::sizing::check_unknowns;
use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::search::{SizeLimit, SizeSearch};
use crate::engine::design::{DesignProblem, Proposal, Transition};
use crate::engine::{Result, ensure};

/// The default optimality gap with a smooth transition: smoothing may raise the worst ratio by this fraction.
const SMOOTH_GAP: f64 = 0.01;
/// The default gap with other transitions, which reach a slightly smaller gap in the same number of iterations.
const PLAIN_GAP: f64 = 0.007;
/// If a size search fails, its closest filter is solved to the optimum only if it has at most this many unknowns, so
/// that the failure is reported quickly.
const QUICK_UNKNOWNS: usize = 600;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Minimax {
    /// The optimality gap: the solver stops when the worst ratio is within this fraction of the lower bound. The
    /// default is 0.01 with a smooth transition, and otherwise 0.007.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gap: Option<f64>,
}

impl Designer for Minimax {
    fn propose(&self, problem: &DesignProblem, sizes: Sizes) -> Result<Proposal> {
        let (aim, default_gap) = aim_and_gap(problem);
        let gap = self.gap.unwrap_or(default_gap);
        ensure!((1e-6..=1.0).contains(&gap), Invalid, "method.gap is {gap}; it must be from 1e-6 to 1");
        let sketch_size = problem.session.sketch_size.map(|size| sizes.numerator.fixed().unwrap_or(size));
        if let Some(size) = sketch_size.filter(|size| problem.check_size(*size).is_ok()) {
            sketch(problem, size)?;
        }
        // The last successful trial of a size search is its answer, so that solve is kept and resumed instead of
        // restarted.
        let latest_success: RefCell<Option<([usize; 2], Paused)>> = RefCell::default();
        let try_size = |size| {
            if aim != Aim::Smoothest || problem.wants_only_a_success {
                return design(problem, size, gap, Aim::Verdict);
            }
            proposal(problem, size, gap, |minimax_problem| {
                let (optimum, paused) = Exchange::new(&minimax_problem, gap).trial(aim)?;
                if let Some(paused) = paused {
                    latest_success.replace(Some((size, paused)));
                }
                Ok(optimum)
            })
        };

        let trial = match sizes.numerator.fixed() {
            Some(size) if problem.wants_only_a_success => try_size(size)?,
            Some(size) => return design(problem, size, gap, aim),
            None => {
                SizeSearch { size_limit: SizeLimit::DenseSolve, misses: 1 }.run(problem, sizes.numerator, try_size)?
            }
        };
        let is_slow = problem.basis(trial.size).unknowns() > QUICK_UNKNOWNS;
        if trial.lower_bound > Some(1.0) && (problem.wants_only_a_success || is_slow) {
            return Ok(trial);
        }
        let mut finished = match latest_success.take().filter(|(size, _)| *size == trial.size) {
            Some((size, paused)) => proposal(problem, size, gap, |minimax_problem| {
                Exchange::new(&minimax_problem, gap).resume(paused, aim)
            })?,
            None => design(problem, trial.size, gap, aim)?,
        };
        finished.notes.splice(..0, trial.notes);
        Ok(Proposal { advice: trial.advice, ..finished })
    }
}

/// Returns the solver's aim and default gap for a final filter, as opposed to a trial.
pub(super) fn aim_and_gap(problem: &DesignProblem) -> (Aim, f64) {
    if problem.transition == Transition::Smooth { (Aim::Smoothest, SMOOTH_GAP) } else { (Aim::Optimum, PLAIN_GAP) }
}

/// Shows a rough draft of the filter, fast enough to follow a drag in the window.
fn sketch(problem: &DesignProblem, size: [usize; 2]) -> Result<()> {
    let basis = problem.basis(size);
    check_unknowns(&basis)?;
    let unknowns = Exchange::new(&MinimaxProblem::new(problem, &basis)?, SMOOTH_GAP).sketch()?;
    (problem.session.draft)(&Proposal::fir(&basis, &unknowns), f64::INFINITY);
    Ok(())
}

fn design(problem: &DesignProblem, size: [usize; 2], gap: f64, aim: Aim) -> Result<Proposal> {
    proposal(problem, size, gap, |minimax_problem| optimum(minimax_problem, gap, aim))
}

/// Sets up the problem at this size, solves it with `solve`, and wraps the result as a proposal.
fn proposal(
    problem: &DesignProblem,
    size: [usize; 2],
    gap: f64,
    solve: impl FnOnce(MinimaxProblem) -> Result<Optimum>,
) -> Result<Proposal> {
    let basis = problem.basis(size);
    check_unknowns(&basis)?;
    let optimum = solve(MinimaxProblem::new(problem, &basis)?)?;
    let mut proposal = Proposal::fir(&basis, &optimum.filter.unknowns);
    proposal.lower_bound = Some(optimum.bound);
    proposal.gap = Some(gap);
    if optimum.is_unsmoothed {
        proposal =
            proposal.with_note("the transition is kept between the bands' gains, but could not be smoothed further");
    }
    Ok(proposal)
}

/// Solves the problem, with two fallbacks: a bounded transition if a free one does not converge, and either sign in a
/// band whose tolerance includes zero.
fn optimum(minimax_problem: MinimaxProblem, gap: f64, aim: Aim) -> Result<Optimum> {
    let problem = minimax_problem.design;
    let solve = |minimax_problem: MinimaxProblem| Exchange::new(&minimax_problem, gap).run(aim);
    let mut optimum = solve(minimax_problem.clone())?;

    let is_undecided = aim != Aim::Verdict || optimum.bound <= 1.0;
    let target = if aim == Aim::Verdict { 1.0 } else { optimum.bound * (1.0 + gap) };
    if problem.transition == Transition::Free && is_undecided && optimum.filter.ratio > target {
        // With a wide free transition the solver runs out of precision much sooner than with a bounded one.
        let bounded = solve(MinimaxProblem {
            between_bands: Transition::Bounded.limit(problem.spec),
            ..minimax_problem.clone()
        })?;
        if bounded.filter.ratio < optimum.filter.ratio {
            optimum = Optimum { bound: optimum.bound, ..bounded };
        }
    }
    if problem.transition != Transition::Smooth
        && optimum.filter.ratio > 1.0
        && problem.spec.bands.iter().any(|band| minimax_problem.may_vanish(band))
    {
        let either_sign = solve(MinimaxProblem { allows_either_sign: true, ..minimax_problem })?;
        if either_sign.filter.ratio <= 1.0 {
            optimum = either_sign;
        }
    }
    Ok(optimum)
}
