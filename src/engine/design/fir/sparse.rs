//! The kernel with the fewest distinct taps that are not zero.
//!
//! No quick way to the very fewest is known. Reweighted least squares (Gorodnitsky and Rao, 1997) drives the taps that
//! can be spared toward zero, and a bisection finds how many of them can go. Then more are dropped one at a time, for
//! as long as the rest still meet the bands (Baran, Wei and Oppenheim, 2010).

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::exchange::{Aim, Candidate, Exchange, Problem};
use super::integers::{Effort, Freedom, IntegerSearch};
use super::minimax::{Minimax, finish};
use crate::engine::Result;
use crate::engine::analysis::compliance::measure;
use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::{Brief, Proposal};
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::programme::normal_equations::Pull;

/// The ratio that reweighting holds the rows to. It leaves room for the peaks between them.
const LEVEL: f64 = 0.995;
/// In each round of reweighting, a tap under this share of the tightest tolerance counts as about zero.
const SMALL_TAPS: [f64; 9] = [0.3, 0.15, 0.08, 0.04, 0.02, 0.01, 0.005, 0.002, 0.001];
/// Dropping taps singly ends when this many in a row cannot be spared.
const PATIENCE: usize = 20;
/// Or when the cubes of its trials' unknowns add up to this, which takes a few seconds.
const WORK: usize = 1_500_000_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Sparse {}

impl Designer for Sparse {
    fn propose(&self, brief: &Brief, sizes: Sizes) -> Result<Proposal> {
        let full = Proposal { gap: None, ..Minimax::default().propose(brief, sizes)? };
        let silent = brief.control.silent();
        let mut quiet = brief.unseen();
        quiet.control = &silent;
        let mut thinning = Thinning::new(&quiet, brief, full.size);
        if full.lower_bound > Some(1.0) || !thinning.reweigh()? {
            return Ok(full);
        }
        thinning.drop_singly()?;
        let thinnest = thinning.finished(thinning.dropped.len())?;
        if let Some(bits) = brief.bits {
            return thinning.with_room_for(bits, thinnest);
        }
        let all = thinning.basis.unknowns();
        Ok(thinnest.noting(format!("keeps {} of {all} distinct taps", all - thinning.dropped.len())))
    }
}

struct Thinning<'a> {
    /// For the trials, whose filters are not shown.
    quiet: &'a Brief<'a>,
    brief: &'a Brief<'a>,
    basis: Basis,
    /// The unknowns that are zero, in the order in which they went.
    dropped: Vec<usize>,
    /// Of a filter without those that meets the bands.
    unknowns: Vec<f64>,
}

/// The greatest count up to `most` that passes, where 0 does and the larger ones tend not to.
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
    fn new(quiet: &'a Brief<'a>, brief: &'a Brief<'a>, size: [usize; 2]) -> Self {
        Self { quiet, brief, basis: brief.basis(size), dropped: Vec::new(), unknowns: Vec::new() }
    }

    fn kept(&self, dropped: &[usize]) -> Vec<usize> {
        (0..self.basis.unknowns()).filter(|j| !dropped.contains(j)).collect()
    }

    /// The unknowns that may go, from the one that counts least. The centre stays, since it sets the gain at DC.
    fn by_importance(&self, unknowns: &[f64]) -> Vec<usize> {
        let mut order: Vec<usize> = self.kept(&self.dropped).into_iter().skip(1).collect();
        let importance = |j: &usize| unknowns[*j].powi(2) / self.basis.distinct_taps(*j);
        order.sort_by(|a, b| importance(a).total_cmp(&importance(b)));
        order
    }

    /// Thinning goes to the very brink, so each filter is measured as the verdict will measure it.
    fn if_met(&self, basis: &Basis, filter: &Candidate) -> Option<Proposal> {
        let proposal = (filter.ratio <= 1.0).then(|| Proposal::fir(basis, &filter.unknowns));
        proposal.filter(|proposal| measure(&proposal.system, self.brief.spec).worst_ratio <= 1.0)
    }

    /// Drops these and no others, if the rest can meet the bands.
    fn try_without(&mut self, dropped: Vec<usize>) -> Result<bool> {
        let kept = self.kept(&dropped);
        let basis = self.basis.only(&kept);
        let mut trial = self.quiet.unseen();
        trial.wants_only_a_success = true;
        // Too few taps may be left for the equalities.
        let Ok(problem) = Problem::new(&trial, &basis) else { return Ok(false) };
        let optimum = Exchange::new(&problem, finish(self.brief).1).run(Aim::Verdict)?;
        let met = self.if_met(&basis, &optimum.filter);
        if let Some(proposal) = &met {
            (self.brief.session.draft)(proposal, optimum.filter.ratio);
            self.unknowns = vec![0.0; self.basis.unknowns()];
            for (j, value) in kept.iter().zip(optimum.filter.unknowns) {
                self.unknowns[*j] = value;
            }
            self.dropped = dropped;
        }
        let left = self.basis.unknowns() - self.dropped.len();
        self.brief.control.report(format!("thinning: {left} of {} taps so far", self.basis.unknowns()), None)?;
        Ok(met.is_some())
    }

    /// Drops as many as it can of the taps that reweighting makes small. `false` if even all the taps miss the bands.
    fn reweigh(&mut self) -> Result<bool> {
        let problem = Problem::new(self.quiet, &self.basis)?;
        let mut exchange = Exchange::new(&problem, finish(self.brief).1);
        let least = exchange.least()?;
        if least.ratio > 1.0 {
            return Ok(false);
        }
        let mut unknowns = least.unknowns.clone();
        for share in SMALL_TAPS.into_iter().filter(|_| least.ratio < LEVEL) {
            let small = share * self.brief.spec.tightest_tolerance();
            let weights = unknowns.iter().map(|value| 1.0 / ((value * value + small * small) * unknowns.len() as f64));
            unknowns = exchange.pulled_within(
                LEVEL,
                Pull::to_point(&vec![0.0; unknowns.len()], weights.collect()),
                &unknowns,
            )?;
        }
        self.unknowns = least.unknowns;
        let order = self.by_importance(&unknowns);
        most_that_pass(order.len(), |count| self.try_without(order[..count].to_vec()))?;
        Ok(true)
    }

    fn drop_singly(&mut self) -> Result<()> {
        // A tap that cannot be spared now never can, since the others only get fewer.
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

    /// The best filter without the first `count` that were dropped.
    fn finished(&self, count: usize) -> Result<Proposal> {
        let basis = self.basis.only(&self.kept(&self.dropped[..count]));
        let (aim, gap) = finish(self.brief);
        let optimum = Exchange::new(&Problem::new(self.quiet, &basis)?, gap).run(aim)?;
        // So close a call can fall either way.
        Ok(self.if_met(&basis, &optimum.filter).unwrap_or_else(|| Proposal::fir(&self.basis, &self.unknowns)))
    }

    /// The thinnest kernel has used up its tolerances. So taps come back, until integers can meet the bands too.
    fn with_room_for(&self, bits: u32, thinnest: Proposal) -> Result<Proposal> {
        let search = IntegerSearch { brief: self.quiet, freedom: Freedom::KeepZeros, keeps_transition: true };
        let has_room = |proposal: &Proposal| {
            Ok(search.run(proposal, bits, Effort::Glance)?.is_none_or(|integers| integers.miss() <= 1.0))
        };
        if has_room(&thinnest)? {
            return Ok(thinnest);
        }
        let most = self.dropped.len().saturating_sub(1);
        self.finished(most_that_pass(most, |count| has_room(&self.finished(count)?))?)
    }
}
