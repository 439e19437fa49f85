//! The sparse method: the kernel with the fewest distinct non-zero taps.
//!
//! No fast algorithm for the true minimum is known. Iteratively reweighted least squares (Gorodnitsky and Rao, 1997)
//! drives the dispensable taps toward zero, and a bisection finds how many of them can be dropped. More taps are then
//! dropped one at a time, for as long as the rest can meet the bands (Baran, Wei and Oppenheim, 2010).
//!
//! The constants are empirical. They trade time against the number of taps that are dropped.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::exchange::{Aim, Candidate, Exchange, MinimaxProblem};
use super::integers::{Effort, Freedom, IntegerSearch};
use super::minimax::{Minimax, aim_and_gap};
use crate::engine::Result;
use crate::engine::analysis::compliance::measure;
use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::{DesignProblem, Proposal};
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::programme::normal_equations::Penalty;

/// The bound t during reweighting. It is just under 1, to leave room for the peaks between the constraints.
const LEVEL: f64 = 0.995;
/// For each round of reweighting, the size under which a tap counts as nearly zero, as a fraction of the tightest
/// tolerance.
const SMALL_TAPS: [f64; 9] = [0.3, 0.15, 0.08, 0.04, 0.02, 0.01, 0.005, 0.002, 0.001];
/// Dropping single taps stops after this many consecutive taps prove necessary.
const PATIENCE: usize = 20;
/// Dropping single taps also stops when the sum of (unknowns)³ over its trials reaches this, which takes a few seconds.
const WORK: usize = 1_500_000_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Sparse {}

impl Designer for Sparse {
    fn propose(&self, problem: &DesignProblem, sizes: Sizes) -> Result<Proposal> {
        let full = Proposal { gap: None, ..Minimax::default().propose(problem, sizes)? };
        let silent = problem.control.silent();
        let mut quiet = problem.without_drafts();
        quiet.control = &silent;
        let mut thinning = Thinning::new(&quiet, problem, full.size);
        if full.lower_bound > Some(1.0) || !thinning.reweigh()? {
            return Ok(full);
        }
        thinning.drop_singly()?;
        let sparsest = thinning.finished(thinning.dropped.len())?;
        if let Some(bits) = problem.bits {
            return thinning.with_room_for(bits, sparsest);
        }
        let all = thinning.basis.unknowns();
        Ok(sparsest.with_note(format!("keeps {} of {all} distinct taps", all - thinning.dropped.len())))
    }
}

/// The state of the search for taps to drop.
struct Thinning<'a> {
    /// The problem with drafts and progress turned off, for the trials.
    quiet: &'a DesignProblem<'a>,
    problem: &'a DesignProblem<'a>,
    basis: Basis,
    /// The indices of the unknowns that are zero, in the order in which they were dropped.
    dropped: Vec<usize>,
    /// The unknowns of a filter that meets the bands without the dropped taps.
    unknowns: Vec<f64>,
}

/// Finds by bisection the largest count up to `most` that passes. It assumes that 0 passes, and that larger counts are
/// less likely to.
fn most_that_pass(most: usize, mut passes: impl FnMut(usize) -> Result<bool>) -> Result<usize> {
    let mut passed = 0;
    let mut failed = most + 1;
    while failed - passed > 1 {
        let count = passed.midpoint(failed);
        if passes(count)? { passed = count } else { failed = count }
    }
    Ok(passed)
}

impl<'a> Thinning<'a> {
    fn new(quiet: &'a DesignProblem<'a>, problem: &'a DesignProblem<'a>, size: [usize; 2]) -> Self {
        Self { quiet, problem, basis: problem.basis(size), dropped: Vec::new(), unknowns: Vec::new() }
    }

    fn kept(&self, dropped: &[usize]) -> Vec<usize> {
        (0..self.basis.unknowns()).filter(|j| !dropped.contains(j)).collect()
    }

    /// Returns the unknowns that may be dropped, least important first. The centre tap is kept, because it sets the
    /// gain at DC.
    fn by_importance(&self, unknowns: &[f64]) -> Vec<usize> {
        let mut order: Vec<usize> = self.kept(&self.dropped).into_iter().skip(1).collect();
        let importance = |j: &usize| unknowns[*j].powi(2) / self.basis.distinct_taps(*j);
        order.sort_by(|a, b| importance(a).total_cmp(&importance(b)));
        order
    }

    /// Returns the filter as a proposal if it meets the bands. Thinning uses up the whole tolerance, so the filter is
    /// measured as the report will measure it.
    fn if_met(&self, basis: &Basis, filter: &Candidate) -> Option<Proposal> {
        let proposal = (filter.ratio <= 1.0).then(|| Proposal::fir(basis, &filter.unknowns));
        proposal.filter(|proposal| measure(&proposal.system, self.problem.spec).worst_ratio <= 1.0)
    }

    /// Tries a design without exactly these taps. If it meets the bands, adopts it and returns true.
    fn try_without(&mut self, dropped: Vec<usize>) -> Result<bool> {
        let kept = self.kept(&dropped);
        let basis = self.basis.only(&kept);
        let mut trial = self.quiet.without_drafts();
        trial.wants_only_a_success = true;
        // The remaining taps may be too few to satisfy the equalities.
        let Ok(minimax_problem) = MinimaxProblem::new(&trial, &basis) else { return Ok(false) };
        let optimum = Exchange::new(&minimax_problem, aim_and_gap(self.problem).1).run(Aim::Verdict)?;
        let met = self.if_met(&basis, &optimum.filter);
        if let Some(proposal) = &met {
            (self.problem.session.draft)(proposal, optimum.filter.ratio);
            self.unknowns = vec![0.0; self.basis.unknowns()];
            for (j, value) in kept.iter().zip(optimum.filter.unknowns) {
                self.unknowns[*j] = value;
            }
            self.dropped = dropped;
        }
        let left = self.basis.unknowns() - self.dropped.len();
        self.problem.control.report(format!("thinning: {left} of {} taps so far", self.basis.unknowns()), None)?;
        Ok(met.is_some())
    }

    /// Drops as many as possible of the taps that reweighting makes small. Returns false if even the full kernel misses
    /// the bands.
    fn reweigh(&mut self) -> Result<bool> {
        let minimax_problem = MinimaxProblem::new(self.quiet, &self.basis)?;
        let mut exchange = Exchange::new(&minimax_problem, aim_and_gap(self.problem).1);
        let optimum = exchange.minimise_ratio()?;
        if optimum.ratio > 1.0 {
            return Ok(false);
        }
        let mut unknowns = optimum.unknowns.clone();
        for fraction in SMALL_TAPS.into_iter().filter(|_| optimum.ratio < LEVEL) {
            let small = fraction * self.problem.spec.tightest_tolerance();
            let weights = unknowns.iter().map(|value| 1.0 / ((value * value + small * small) * unknowns.len() as f64));
            unknowns = exchange.minimise_penalty_at(
                LEVEL,
                Penalty::to_point(&vec![0.0; unknowns.len()], weights.collect()),
                &unknowns,
            )?;
        }
        self.unknowns = optimum.unknowns;
        let order = self.by_importance(&unknowns);
        most_that_pass(order.len(), |count| self.try_without(order[..count].to_vec()))?;
        Ok(true)
    }

    fn drop_singly(&mut self) -> Result<()> {
        // A tap that is necessary once stays necessary, because the set of other taps only shrinks.
        let mut needed = Vec::new();
        let mut failures = 0;
        let mut work = 0;
        while failures < PATIENCE && work < WORK {
            let Some(next) = self.by_importance(&self.unknowns).into_iter().find(|j| !needed.contains(j)) else {
                break;
            };
            work += (self.basis.unknowns() - self.dropped.len()).pow(3);
            if self.try_without([&self.dropped[..], &[next]].concat())? {
                failures = 0;
            } else {
                needed.push(next);
                failures += 1;
            }
        }
        Ok(())
    }

    /// Returns the optimal filter without the first `count` dropped taps.
    fn finished(&self, count: usize) -> Result<Proposal> {
        let basis = self.basis.only(&self.kept(&self.dropped[..count]));
        let (aim, gap) = aim_and_gap(self.problem);
        let optimum = Exchange::new(&MinimaxProblem::new(self.quiet, &basis)?, gap).run(aim)?;
        // With a ratio this close to 1 the new solve may miss, so fall back on the filter that is known to meet the
        // bands.
        Ok(self.if_met(&basis, &optimum.filter).unwrap_or_else(|| Proposal::fir(&self.basis, &self.unknowns)))
    }

    /// Restores dropped taps until integers of `bits` bits can meet the bands. The sparsest kernel has no tolerance
    /// left for quantisation error.
    fn with_room_for(&self, bits: u32, sparsest: Proposal) -> Result<Proposal> {
        let search = IntegerSearch { problem: self.quiet, freedom: Freedom::KeepZeros, keeps_transition: true };
        let has_room = |proposal: &Proposal| {
            Ok(search.run(proposal, bits, Effort::Quick)?.is_none_or(|integers| integers.miss() <= 1.0))
        };
        if has_room(&sparsest)? {
            return Ok(sparsest);
        }
        let most = self.dropped.len().saturating_sub(1);
        self.finished(most_that_pass(most, |count| has_room(&self.finished(count)?))?)
    }
}
