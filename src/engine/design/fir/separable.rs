//! The separable method: a kernel that is the sum of a few separable kernels, that is, a matrix of low rank.
//!
//! Truncating the singular values of the minimax kernel would add an error that ignores the bands. Instead, a penalty
//! method is used. The part of the kernel beyond the rank is penalised, more heavily in each solve, while the rest
//! compensates. At a high penalty each solve is a linear programme tangent to the matrices of that rank, and it is
//! repeated for as long as the worst ratio falls.
//!
//! The constants are empirical. They trade the number of solves against the worst ratio that is reached.

use std::sync::Arc;

use faer::Mat;
use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::exchange::{BORDERLINE_RATIO, Exchange, MinimaxProblem};
use super::merit::Merit;
use super::minimax::{Minimax, aim_and_gap};
use crate::engine::analysis::compliance::measure;
use crate::engine::analysis::cost::{Cost, Structure};
use crate::engine::design::dc::with_exact_slope;
use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::search::{Attempt, grown};
use crate::engine::design::{DesignProblem, Proposal, Size};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::low_rank::Spans;
use crate::engine::numeric::programme::chebyshev::Inequality;
use crate::engine::numeric::programme::normal_equations::{Hessian, Penalty};
use crate::engine::{Result, ensure, failure};

/// The initial weight of the rank penalty, the factor by which it grows in each solve, and its final weight. The
/// penalty is added to the bound t: see [`Fit::penalty`]. At the final weight, truncating what remains beyond the rank
/// adds about 0.001 to the worst ratio.
const INITIAL_PENALTY: f64 = 1.0;
const PENALTY_GROWTH: f64 = 10.0;
const FINAL_PENALTY: f64 = 1e5;
/// The initial weight of the damping term, which penalises the change in one solve. It grows by [`PENALTY_GROWTH`]
/// after each failure.
const INITIAL_DAMPING: f64 = 0.03;
/// The solves stay this fraction of the tightest tolerance inside any limit on ringing, to leave room for the
/// truncation that follows.
const RINGING_MARGIN: f64 = 2e-3;
/// A solve at the final penalty counts as a failure if it lowers the ratio by less than this fraction.
const MIN_IMPROVEMENT: f64 = 0.003;
/// The fit stops after this many failures.
const PATIENCE: usize = 3;
const MOST_SOLVES: usize = 30;
/// A trial is abandoned once the bound t exceeds this, because a higher penalty can only raise it.
const HOPELESS_RATIO: f64 = 1.15;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Separable {
    /// The number of separable kernels in the sum. The default is the fewest that meet the bands.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1))]
    pub rank: Option<usize>,
}

impl Designer for Separable {
    fn propose(&self, problem: &DesignProblem, sizes: Sizes) -> Result<Proposal> {
        ensure!(self.rank != Some(0), Invalid, "method.rank is 0; it must be 1 or more");
        let full = Minimax::default().propose(problem, sizes)?;
        let can_be_met = measure(&full.system, problem.spec).worst_ratio <= 1.0;
        if !can_be_met && (self.rank.is_none() || problem.wants_only_a_success) {
            return Ok(Proposal { gap: None, ..full });
        }
        let Some(rank) = self.rank else { return of_least_rank(problem, full) };
        let mut best = refitted(problem, &full, rank, false)?;
        if can_be_met && sizes.numerator.fixed().is_none() {
            best = grown(best, 2, |size| {
                let sizes = Sizes { numerator: Size::Fixed(size), ..sizes };
                refitted(problem, &Minimax::default().propose(&problem.without_drafts(), sizes)?, rank, false)
            })?;
        }
        let remedy =
            can_be_met.then(|| "use a higher rank, or leave it out to get the lowest that meets the bands".into());
        Ok(Proposal { advice: remedy.or(full.advice), ..best.proposal })
    }
}

/// Searches for the lowest rank that meets the bands. `full` is the minimax filter, which must meet them.
fn of_least_rank(problem: &DesignProblem, full: Proposal) -> Result<Proposal> {
    let mut missed = 0;
    let mut met = full.size[0].min(full.size[1]);
    while met - missed > 1 {
        // The answer is usually small, so split the interval at a third and not at the middle.
        let rank = missed + ((met - missed) / 3).max(1);
        if refitted(problem, &full, rank, true)?.miss <= 1.0 { met = rank } else { missed = rank }
    }
    let proposal = refitted(problem, &full, met, false)?.proposal;
    let is_cheapest = Cost::of(&proposal.system).structure == Structure::Separable;
    let caveat =
        if is_cheapest { "" } else { ", at which separable passes take no fewer multiplies than the direct form" };
    let before = if problem.bits.is_some() { " in real numbers" } else { "" };
    Ok(proposal.with_note(format!("has rank {met}{before}{caveat}")))
}

/// Fits a kernel of this rank, starting from the minimax filter `full`. A trial stops as soon as its verdict is clear.
fn refitted(problem: &DesignProblem, full: &Proposal, rank: usize, is_trial: bool) -> Result<Attempt> {
    let basis = problem.basis(full.size);
    let minimax_problem = MinimaxProblem::new(problem, &basis)?;
    let mut exchange = Exchange::new(&minimax_problem, aim_and_gap(problem).1);
    let ringing = exchange.tighten_ringing(RINGING_MARGIN * problem.spec.tightest_tolerance());
    let mut fit = Fit { problem, basis: &basis, rank, exchange, ringing };
    let best = fit.run(basis.nearest(&full.system.kernels()[0].real_part()), is_trial)?;
    let proposal = Proposal::fir(&basis, &best.unknowns);
    let miss =
        if best.merit.is_met() { measure(&proposal.system, problem.spec).worst_ratio } else { best.merit.miss() };
    (problem.session.draft)(&proposal, miss);
    Ok(Attempt { proposal, miss })
}

/// A kernel that has been truncated to the rank.
struct Truncated {
    unknowns: Vec<f64>,
    merit: Merit,
}

/// The state of the fit at one rank.
struct Fit<'a> {
    problem: &'a DesignProblem<'a>,
    basis: &'a Basis,
    rank: usize,
    exchange: Exchange<'a>,
    ringing: Vec<Inequality>,
}

impl Fit<'_> {
    fn run(&mut self, mut unknowns: Vec<f64>, is_trial: bool) -> Result<Truncated> {
        let full_ratio = self.exchange.ratio_of(&unknowns);
        let near_to_full = (1.0 + MIN_IMPROVEMENT) * full_ratio;
        let enough = match is_trial {
            true => BORDERLINE_RATIO,
            false if full_ratio <= 1.0 => near_to_full.min(BORDERLINE_RATIO.max(full_ratio)),
            false => near_to_full,
        };
        let mut best = self.truncated(&unknowns)?;
        let mut rank_weight = INITIAL_PENALTY;
        let mut damping = INITIAL_DAMPING;
        let mut failures = 0;
        for _ in 0..MOST_SOLVES {
            if best.merit <= (Merit { violation: 0.0, ratio: enough }) || failures == PATIENCE {
                break;
            }
            let stage = format!("{}, refitting at rank {}", Size::Fixed(self.basis.size), self.rank);
            self.problem.control.report(stage, None)?;
            let level;
            (unknowns, level) =
                self.exchange.minimise_with_penalty(self.penalty(&unknowns, rank_weight, damping)?, &unknowns)?;
            let truncated = self.truncated(&unknowns)?;
            let has_improved =
                truncated.merit < Merit { ratio: (1.0 - MIN_IMPROVEMENT) * best.merit.ratio, ..best.merit };
            if truncated.merit < best.merit {
                best = truncated;
            }
            if is_trial && level > HOPELESS_RATIO {
                break;
            }
            if rank_weight >= FINAL_PENALTY && !has_improved {
                // Either the solve moved too far from the matrices of this rank, or no improvement is left. Return to
                // the best kernel, with more damping.
                failures += 1;
                damping *= PENALTY_GROWTH;
                unknowns.clone_from(&best.unknowns);
            }
            rank_weight = (PENALTY_GROWTH * rank_weight).min(FINAL_PENALTY);
        }
        Ok(best)
    }

    fn spans(&self, taps: &Array2<f64>) -> Result<Spans> {
        Spans::of(taps, self.rank)
            .ok_or_else(|| failure!(NoSolution, "the kernel cannot be separated; use the minimax method"))
    }

    /// Returns the closest kernel of the rank, with its gain or slope at DC made exact.
    fn truncated(&mut self, unknowns: &[f64]) -> Result<Truncated> {
        let taps = self.basis.taps(unknowns);
        let spans = self.spans(&taps)?;
        let mut taps = spans.part_of(&taps);
        if let Some(gain) = self.problem.dc_gain {
            // Correct the gain by the smallest change that stays within the row and column spaces.
            let change = spans.part_of(&Array2::ones(taps.dim()));
            if change.sum() > f64::EPSILON {
                let shortfall = gain - taps.sum();
                taps.scaled_add(shortfall / change.sum(), &change);
            }
        }
        let taps =
            with_exact_slope(System::fir(Kernel::centred(&taps)), self.problem.dc_slope).kernels()[0].real_part();
        let unknowns = self.basis.nearest(&taps);
        let merit = Merit::new(self.exchange.ratio_of(&unknowns), &self.ringing, &unknowns);
        Ok(Truncated { unknowns, merit })
    }

    /// Returns the penalty ½ `rank_weight` ‖outside‖² + ½ `damping` ‖change‖². Here "outside" is the part of the taps
    /// outside the row and column spaces of `around`, and "change" is their difference from `around`. Both are measured
    /// in units of the tightest tolerance.
    fn penalty(&self, around: &[f64], rank_weight: f64, damping: f64) -> Result<Penalty> {
        let basis = self.basis;
        let unit = self.problem.spec.tightest_tolerance().powi(-2);
        let [left, right] =
            self.spans(&basis.taps(around))?.projectors().map(|inside| Array2::<f64>::eye(inside.nrows()) - inside);
        let mut hessian = Mat::zeros(around.len(), around.len());
        let mut linear_term = Vec::new();
        for (j, orbit) in basis.orbits.iter().enumerate() {
            let outside = |[row, column]: [usize; 2]| -> f64 {
                let part =
                    |(n, tap): (usize, &[usize; 2])| basis.share(n) * left[[row, tap[0]]] * right[[column, tap[1]]];
                rank_weight * unit * orbit.iter().enumerate().map(part).sum::<f64>()
            };
            hessian.col_as_slice_mut(j).copy_from_slice(&basis.gather(outside));
            let stiffness = damping * unit / basis.distinct_taps(j);
            hessian[(j, j)] += stiffness;
            linear_term.push(stiffness * around[j]);
        }
        Ok(Penalty { hessian: Hessian::Dense(Arc::new(hessian)), linear_term })
    }
}
