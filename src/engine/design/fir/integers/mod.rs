//! Searches for integer taps, starting from a real-valued design.
//!
//! Rounding each tap independently makes the errors add up at random. Here the taps are first rounded in sequence, each
//! compensating for the errors of those before it. Local searches (walks) then look for points whose errors cancel at
//! the peaks. If the taps must satisfy equalities, the search visits only integers that satisfy them. Work is limited
//! by operation counts and not by time, so the result depends only on the design.
//!
//! The constants below are empirical. They trade search time against the worst ratio that is reached.

mod evaluator;
mod lattice;
mod move_table;
mod walk;

use evaluator::Evaluator;
pub use lattice::Freedom;
use lattice::{Lattice, Word};
use walk::{Found, Strategy, Walk};

use super::exchange::MinimaxProblem;
use super::merit::Merit;
use crate::engine::analysis::word_length::shift_for;
use crate::engine::design::{DesignProblem, Proposal, Transition};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::{Symmetry, largest, significant};
use crate::engine::{Result, limits};

/// The constraint grid's intervals per unit of frequency, per tap of half-width. Peaks between its points are added as
/// they are found.
const GRID: f64 = 3.0;
/// One more bit of shift is also tried if the largest tap must then be clipped by less than this fraction.
const MAX_CLIPPED_FRACTION: f64 = 0.1;
/// The clipping must also be at most this many quantiser steps, so that the other taps can compensate quickly.
const MAX_CLIPPED_STEPS: f64 = 32.0;
/// The work of one walk in one round, in constraints × moves × iterations. It takes about a third of a second. Each
/// round runs two walks in parallel.
const WORK_PER_WALK: usize = 800_000_000;
/// A walk also stops after this many iterations per available move, which is ample for a small kernel.
const ITERATIONS_PER_MOVE: usize = 160;
/// The largest table of constraints × moves that is kept in memory. A larger kernel is only rounded in sequence.
const LARGEST_TABLE: usize = 40_000_000;
/// Lattice reduction with more unknowns than this would take minutes, so such a kernel is only rounded.
const MOST_REDUCED_UNKNOWNS: usize = 2200;
const MOST_ROUNDS: u64 = 12;
/// A size is abandoned after this many consecutive rounds without improvement. With more, `lowpass --bits 10` does no
/// better.
const PATIENCE: u64 = 3;
/// More than two rounds are run only if the worst ratio is in this range. Outside it, more search is unlikely to change
/// the verdict.
const WORTH_MORE: std::ops::Range<f64> = 0.8..1.12;
/// No walk is run if the starting point's ratio is within this fraction of the real-valued design's.
const NOTHING_TO_GAIN: f64 = 0.002;
/// No further round is run once the ratio is within this fraction of the real-valued design's.
const LITTLE_TO_GAIN: f64 = 0.06;

/// How long to search. Every effort starts with the same round, so a longer search is never worse.
#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    /// At most one round, and none if rounding already meets the bands.
    Quick,
    /// Like `Best`, but stops after a few rounds that neither meet the bands nor improve, because a larger kernel can
    /// be tried.
    BestOfOneSize,
    /// As many rounds as are worthwhile, up to `MOST_ROUNDS`.
    Best,
}

#[derive(Clone, Copy)]
pub struct IntegerSearch<'a> {
    pub problem: &'a DesignProblem<'a>,
    pub freedom: Freedom,
    /// Whether the method obeyed the design's transition. If so, the integers must obey it too.
    pub keeps_transition: bool,
}

/// The best integer filter that a search found.
pub struct Integers {
    pub system: System,
    merit: Merit,
}

impl Integers {
    /// Returns a value that is at most 1 if the filter meets the bands and the limits on ringing, and over 1 otherwise.
    pub fn miss(&self) -> f64 {
        self.merit.miss()
    }
}

impl IntegerSearch<'_> {
    /// Searches for integer taps close to `exact`. Returns `None` if `exact` is not a single kernel of the problem's
    /// form, or is too large.
    pub fn run(&self, exact: &Proposal, bits: u32, effort: Effort) -> Result<Option<Integers>> {
        let System::Fir { taps, .. } = &exact.system else { return Ok(None) };
        let Some((basis, unknowns)) = self.unknowns_of(taps) else { return Ok(None) };
        let minimax_problem = self.minimax_problem(&basis)?;
        let evaluator = Evaluator::new(&minimax_problem, &unknowns);
        let lattices = self.lattices(&minimax_problem, &unknowns, words(taps, bits).collect(), &evaluator)?;
        if lattices.is_empty() {
            return Ok(None);
        }
        let starts = lattices.iter().map(|lattice| self.start(lattice, &evaluator)).collect::<Result<Vec<_>>>()?;
        let finished = |lattice: &Lattice, found: &Found| Integers {
            system: System::fir(Kernel::real(&basis.taps(&lattice.unknowns(&found.point)), taps.origin)),
            merit: found.merit,
        };
        let is_enough = |merit: Merit, rounds: u64| is_enough(merit, evaluator.exact_ratio, rounds, effort);

        let first = best_of(starts.iter().map(|start| start.merit));
        let work = evaluator.rows.pairs.len() * basis.unknowns();
        if is_enough(starts[first].merit, 0) || work > LARGEST_TABLE {
            return Ok(Some(finished(&lattices[first], &starts[first])));
        }
        let iterations = (WORK_PER_WALK / work).min(ITERATIONS_PER_MOVE * basis.unknowns());
        let mut walks: Vec<_> =
            lattices.iter().zip(starts).map(|(lattice, start)| Walk::new(lattice, &evaluator, start)).collect();
        if let [only] = &walks[..] {
            walks.push(only.fork(1));
        }
        // The rounds of a small kernel are quick, so it is never abandoned early.
        let may_give_up = effort == Effort::BestOfOneSize && iterations < ITERATIONS_PER_MOVE * basis.unknowns();
        let mut last_improvement = (0, walks[0].best.merit);
        for round in 1.. {
            let strategy = if round == 1 || round % 4 == 0 { Strategy::INTENSIFY } else { Strategy::DIVERSIFY };
            let [one, other] = &mut walks[..] else { unreachable!("there are two walks") };
            let control = self.problem.control;
            let ended =
                rayon::join(|| one.run(strategy, iterations, control), || other.run(strategy, iterations, control));
            ended.0.and(ended.1)?;

            let leader = &walks[best_of(walks.iter().map(|walk| walk.best.merit))];
            let best = finished(leader.lattice, &leader.best);
            if best.merit < last_improvement.1 {
                last_improvement = (round, best.merit);
            }
            let has_stalled = may_give_up && !best.merit.is_met() && round >= last_improvement.0 + PATIENCE;
            if is_enough(best.merit, round) || has_stalled {
                return Ok(Some(best));
            }
            if effort != Effort::Quick {
                self.report(exact, &best, round)?;
            }
            walks = (0..2).map(|side| leader.fork(2 * round + side)).collect();
        }
        unreachable!("the rounds are limited")
    }

    /// Returns the most symmetric basis that can represent the taps, and their unknowns in it.
    fn unknowns_of(&self, taps: &Kernel) -> Option<(Basis, Vec<f64>)> {
        /// The asymmetry that round-off in a design may leave, as a fraction of the sum of the taps' magnitudes.
        const ASYMMETRY: f64 = 1e-9;
        let values = taps.real_part();
        let usual = self.problem.basis(taps.size());
        let plain = self.problem.basis_with(usual.size, Symmetry::default());
        let fitted = [usual, plain].map(|basis| (basis.nearest(&values), basis));
        let (unknowns, basis) = fitted.into_iter().find(|(unknowns, basis)| {
            (basis.taps(unknowns) - &values).iter().all(|error| error.abs() <= ASYMMETRY * taps.absolute_sum())
        })?;
        if self.freedom == Freedom::KeepZeros && !self.problem.fixes_only_the_sum() {
            // Moves that preserve the equalities change several taps at once, so the zero taps are removed from the
            // basis beforehand.
            let kept: Vec<usize> = (0..unknowns.len()).filter(|j| unknowns[*j] != 0.0).collect();
            return (!kept.is_empty()).then(|| (basis.only(&kept), kept.iter().map(|j| unknowns[*j]).collect()));
        }
        (1..=limits::UNKNOWNS).contains(&basis.unknowns()).then_some((basis, unknowns))
    }

    /// Returns a lattice for each of the formats in `words` that can represent the taps.
    fn lattices(
        &self,
        minimax_problem: &MinimaxProblem,
        unknowns: &[f64],
        words: Vec<Word>,
        evaluator: &Evaluator,
    ) -> Result<Vec<Lattice>> {
        let MinimaxProblem { design: problem, basis, .. } = *minimax_problem;
        let lattice = |word: Word, dc_gain: Option<f64>, freedom: Freedom| {
            let mut lattice = Lattice::new(basis, unknowns, word, dc_gain);
            lattice.restrict(freedom, problem.spec.ringing.non_negative);
            lattice
        };
        if minimax_problem.equalities.is_empty() {
            return Ok(words.into_iter().map(|word| lattice(word, problem.dc_gain, self.freedom)).collect());
        }
        if basis.unknowns() > MOST_REDUCED_UNKNOWNS {
            return Ok(Vec::new());
        }
        let equalities = problem.tap_equalities(basis.size);
        let constrained = |word: Word| {
            lattice(word, None, Freedom::Anywhere).constrained_by(&equalities, basis, &evaluator.gram, problem.control)
        };
        let mut lattices = Vec::new();
        for word in &words {
            lattices.extend(constrained(*word)?);
        }
        if lattices.is_empty() {
            // The equalities have pushed the largest tap out of range, so use one bit less of shift.
            lattices.extend(constrained(Word { shift: words[0].shift - 1, ..words[0] })?);
        }
        Ok(lattices)
    }

    fn minimax_problem<'b>(&'b self, basis: &'b Basis) -> Result<MinimaxProblem<'b>> {
        let mut minimax_problem = MinimaxProblem::new(self.problem, basis)?;
        minimax_problem.tuning.initial_grid = GRID;
        minimax_problem.allows_either_sign = self.problem.transition != Transition::Smooth;
        if !self.keeps_transition {
            minimax_problem.between_bands = Transition::Free.limit(self.problem.spec);
        }
        Ok(minimax_problem)
    }

    /// Returns the best of the lattice's starting points.
    fn start(&self, lattice: &Lattice, evaluator: &Evaluator) -> Result<Found> {
        let evaluated = |point: Vec<i64>| {
            let mut merit = evaluator.merit(&lattice.unknowns(&point));
            // Taps that were clipped to fit the word length may be unable to reach the gain at DC.
            merit.violation += lattice.excess(&point).abs() as f64 / lattice.scale();
            Found { point, merit }
        };
        let mut starts: Vec<Found> =
            lattice.starts(&evaluator.gram, self.problem.control)?.into_iter().map(evaluated).collect();
        Ok(starts.swap_remove(best_of(starts.iter().map(|start| start.merit))))
    }

    fn report(&self, exact: &Proposal, best: &Integers, round: u64) -> Result<()> {
        (self.problem.session.draft)(&Proposal { searched: Some(best.system.clone()), ..exact.clone() }, best.miss());
        let stage = format!("{}, searching the integers: {} so far", exact.sizes(), significant(best.merit.ratio, 3));
        self.problem.control.report(stage, Some(round as f32 / MOST_ROUNDS as f32))
    }
}

/// Returns the formats to try: the largest shift at which the largest tap fits, and the next shift if it nearly fits.
fn words(taps: &Kernel, bits: u32) -> impl Iterator<Item = Word> {
    let shift = shift_for(taps, bits);
    let doubled = largest(taps.values.iter().map(|tap| tap.re.abs())) * 2f64.powi(shift + 1);
    let nearly_fits = doubled - 2f64.powi(bits as i32 - 1) <= (MAX_CLIPPED_FRACTION * doubled).min(MAX_CLIPPED_STEPS);
    (shift..=shift + i32::from(nearly_fits)).map(move |shift| Word { bits, shift })
}

/// Returns the index of the best merit, or of the first if there is a tie.
fn best_of(merits: impl Iterator<Item = Merit>) -> usize {
    let best = merits.enumerate().reduce(|best, next| if next.1 < best.1 { next } else { best });
    best.map_or(0, |(index, _)| index)
}

/// Whether the search can stop after this many rounds. `exact_ratio` is the real-valued design's worst ratio.
fn is_enough(merit: Merit, exact_ratio: f64, rounds: u64, effort: Effort) -> bool {
    if merit.is_met() && effort == Effort::Quick {
        return true;
    }
    let has_same_verdict = merit.is_met() || (merit.violation == 0.0 && exact_ratio > 1.0);
    let is_within = |share: f64| has_same_verdict && merit.ratio <= (1.0 + share) * exact_ratio;
    match rounds {
        0 => is_within(NOTHING_TO_GAIN),
        1 => is_within(LITTLE_TO_GAIN) || effort == Effort::Quick,
        MOST_ROUNDS.. => true,
        _ => is_within(LITTLE_TO_GAIN) || exact_ratio > 1.0 || !WORTH_MORE.contains(&merit.ratio),
    }
}
