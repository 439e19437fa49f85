//! Searches the integer taps themselves, from a design in real numbers.
//!
//! Rounding each tap alone adds their errors up at random. Here they are first rounded in turn, each making up for
//! those before, and then walks look for the points whose errors cancel at the peaks. Where equalities bind the
//! taps, the search keeps to the integers that satisfy them. The work is counted and not timed, so the answer depends
//! on the design alone.

mod judge;
mod lattice;
mod move_table;
mod walk;

use judge::Judge;
pub use lattice::Freedom;
use lattice::{Lattice, Word};
use walk::{Found, Gait, Walk};

use super::exchange::Problem;
use super::merit::Merit;
use crate::engine::analysis::word_length::shift_for;
use crate::engine::design::{Brief, Proposal, Transition};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::{Symmetry, largest, significant};
use crate::engine::{Result, limits};

/// Steps of the grid of rows to a unit of frequency, for each tap of half-width. Peaks between them join as they show.
const GRID: f64 = 3.0;
/// One more bit of shift is also tried, if the largest tap then needs cutting by less than this share,
/// and by so few steps that the others can make up for it.
const CUT: f64 = 0.1;
const MOST_STEPS_CUT: f64 = 32.0;
/// A round has two walks side by side. Each visits this many rows × moves, which takes about a third of a second.
const WORK_A_WALK: usize = 800_000_000;
/// Or it takes this many steps for each move, which is ample for a small kernel.
const STEPS_A_MOVE: usize = 160;
/// The most rows × moves that are held in memory. A larger kernel is only rounded in turn.
const LARGEST_TABLE: usize = 40_000_000;
/// Reducing a lattice of more unknowns would take minutes. Such a kernel is only rounded.
const MOST_REDUCED_UNKNOWNS: usize = 2200;
const MOST_ROUNDS: u64 = 12;
/// Rounds in a row without a gain after which a size is given up. With more, `lowpass --bits 10` gains nothing.
const PATIENCE: u64 = 3;
/// More than two rounds are spent only on a ratio in this range. Outside it the verdict is settled.
const WORTH_MORE: std::ops::Range<f64> = 0.8..1.12;
/// A ratio within these shares of the real-valued design's has nothing to gain from a walk, or from more of them.
const NOTHING_TO_GAIN: f64 = 0.002;
const LITTLE_TO_GAIN: f64 = 0.06;

/// How far to go. The best starts as a glance does, so it is never worse.
#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    /// One round at most, and only until the bands are met.
    Glance,
    /// As `Best`, but it gives up on the bands after a few rounds that gain nothing, since a larger kernel can be tried.
    BestOfOneSize,
    Best,
}

#[derive(Clone, Copy)]
pub struct IntegerSearch<'a> {
    pub brief: &'a Brief<'a>,
    pub freedom: Freedom,
    /// Whether the method kept to the design's transition, as the integers then must.
    pub keeps_transition: bool,
}

pub struct Integers {
    pub system: System,
    merit: Merit,
}

impl Integers {
    /// Over 1 unless it meets the bands and its limits on ringing.
    pub fn miss(&self) -> f64 {
        self.merit.miss()
    }
}

impl IntegerSearch<'_> {
    /// `None` unless `exact` is one kernel of the brief's form, and not too large.
    pub fn run(&self, exact: &Proposal, bits: u32, effort: Effort) -> Result<Option<Integers>> {
        let System::Fir { taps, .. } = &exact.system else { return Ok(None) };
        let Some((basis, unknowns)) = self.unknowns_of(taps) else { return Ok(None) };
        let problem = self.problem(&basis)?;
        let judge = Judge::new(&problem, &unknowns);
        let lattices = self.lattices(&problem, &unknowns, words(taps, bits).collect(), &judge)?;
        if lattices.is_empty() {
            return Ok(None);
        }
        let starts = lattices.iter().map(|lattice| self.start(lattice, &judge)).collect::<Result<Vec<_>>>()?;
        let finished = |lattice: &Lattice, found: &Found| Integers {
            system: System::fir(Kernel::real(&basis.taps(&lattice.unknowns(&found.point)), taps.origin)),
            merit: found.merit,
        };
        let is_enough = |merit: Merit, rounds: u64| is_enough(merit, judge.exact_ratio, rounds, effort);

        let first = best_of(starts.iter().map(|start| start.merit));
        let work = judge.rows.pairs.len() * basis.unknowns();
        if is_enough(starts[first].merit, 0) || work > LARGEST_TABLE {
            return Ok(Some(finished(&lattices[first], &starts[first])));
        }
        let steps = (WORK_A_WALK / work).min(STEPS_A_MOVE * basis.unknowns());
        let mut walks: Vec<_> =
            lattices.iter().zip(starts).map(|(lattice, start)| Walk::new(lattice, &judge, start)).collect();
        if let [only] = &walks[..] {
            walks.push(only.fork(1));
        }
        // The rounds of a small kernel are quick, so all of them are run.
        let may_give_up = effort == Effort::BestOfOneSize && steps < STEPS_A_MOVE * basis.unknowns();
        let mut last_gain = (0, walks[0].best.merit);
        for round in 1.. {
            let gait = if round == 1 || round % 4 == 0 { Gait::SETTLING } else { Gait::ROAMING };
            let [one, other] = &mut walks[..] else { unreachable!("there are two walks") };
            let control = self.brief.control;
            let ended = rayon::join(|| one.run(gait, steps, control), || other.run(gait, steps, control));
            ended.0.and(ended.1)?;

            let leader = &walks[best_of(walks.iter().map(|walk| walk.best.merit))];
            let best = finished(leader.lattice, &leader.best);
            if best.merit < last_gain.1 {
                last_gain = (round, best.merit);
            }
            let has_stalled = may_give_up && !best.merit.is_met() && round >= last_gain.0 + PATIENCE;
            if is_enough(best.merit, round) || has_stalled {
                return Ok(Some(best));
            }
            if effort != Effort::Glance {
                self.report(exact, &best, round)?;
            }
            walks = (0..2).map(|side| leader.fork(2 * round + side)).collect();
        }
        unreachable!("the rounds are limited")
    }

    /// The most symmetric basis that holds the taps.
    fn unknowns_of(&self, taps: &Kernel) -> Option<(Basis, Vec<f64>)> {
        /// Of the sum of the taps' magnitudes: what a design's own rounding may leave.
        const ASYMMETRY: f64 = 1e-9;
        let values = taps.real_part();
        let usual = self.brief.basis(taps.size());
        let plain = self.brief.basis_with(usual.size, Symmetry::default());
        let fitted = [usual, plain].map(|basis| (basis.nearest(&values), basis));
        let (unknowns, basis) = fitted.into_iter().find(|(unknowns, basis)| {
            (basis.taps(unknowns) - &values).iter().all(|lack| lack.abs() <= ASYMMETRY * taps.absolute_sum())
        })?;
        if self.freedom == Freedom::KeepZeros && !self.brief.fixes_only_the_sum() {
            // Moves that keep the equalities change several taps, so the zeros are taken out beforehand.
            let kept: Vec<usize> = (0..unknowns.len()).filter(|j| unknowns[*j] != 0.0).collect();
            return (!kept.is_empty()).then(|| (basis.only(&kept), kept.iter().map(|j| unknowns[*j]).collect()));
        }
        (1..=limits::UNKNOWNS).contains(&basis.unknowns()).then_some((basis, unknowns))
    }

    /// One for each of the `words` that can hold the taps.
    fn lattices(&self, problem: &Problem, unknowns: &[f64], words: Vec<Word>, judge: &Judge) -> Result<Vec<Lattice>> {
        let Problem { brief, basis, .. } = *problem;
        let lattice = |word: Word, dc_gain: Option<f64>, freedom: Freedom| {
            let mut lattice = Lattice::new(basis, unknowns, word, dc_gain);
            lattice.restrict(freedom, brief.spec.ringing.non_negative);
            lattice
        };
        if problem.equalities.is_empty() {
            return Ok(words.into_iter().map(|word| lattice(word, brief.dc_gain, self.freedom)).collect());
        }
        if basis.unknowns() > MOST_REDUCED_UNKNOWNS {
            return Ok(Vec::new());
        }
        let equalities = brief.tap_equalities(basis.size);
        let bound = |word: Word| {
            lattice(word, None, Freedom::Anywhere).bound_by(&equalities, basis, &judge.gram, brief.control)
        };
        let mut lattices = Vec::new();
        for word in &words {
            lattices.extend(bound(*word)?);
        }
        if lattices.is_empty() {
            // The equalities have pushed the largest tap past the word.
            lattices.extend(bound(Word { shift: words[0].shift - 1, ..words[0] })?);
        }
        Ok(lattices)
    }

    fn problem<'b>(&'b self, basis: &'b Basis) -> Result<Problem<'b>> {
        let mut problem = Problem::new(self.brief, basis)?;
        problem.tuning.first_grid = GRID;
        problem.frees_signs = self.brief.transition != Transition::Smooth;
        if !self.keeps_transition {
            problem.between_bands = Transition::Free.limit(self.brief.spec);
        }
        Ok(problem)
    }

    /// The best of the lattice's starting points.
    fn start(&self, lattice: &Lattice, judge: &Judge) -> Result<Found> {
        let judged = |point: Vec<i64>| {
            let mut merit = judge.merit(&lattice.unknowns(&point));
            // Taps that were cut to fit the word may not reach the gain at DC.
            merit.violation += lattice.excess(&point).abs() as f64 / lattice.scale();
            Found { point, merit }
        };
        let mut starts: Vec<Found> = lattice.starts(&judge.gram, self.brief.control)?.into_iter().map(judged).collect();
        Ok(starts.swap_remove(best_of(starts.iter().map(|start| start.merit))))
    }

    fn report(&self, exact: &Proposal, best: &Integers, round: u64) -> Result<()> {
        (self.brief.session.draft)(&Proposal { searched: Some(best.system.clone()), ..exact.clone() }, best.miss());
        let stage = format!("{}, searching the integers: {} so far", exact.sizes(), significant(best.merit.ratio, 3));
        self.brief.control.report(stage, Some(round as f32 / MOST_ROUNDS as f32))
    }
}

/// The shift that fits the largest tap, and the next if that nearly does.
fn words(taps: &Kernel, bits: u32) -> impl Iterator<Item = Word> {
    let shift = shift_for(taps, bits);
    let doubled = largest(taps.values.iter().map(|tap| tap.re.abs())) * 2f64.powi(shift + 1);
    let nearly_fits = doubled - 2f64.powi(bits as i32 - 1) <= (CUT * doubled).min(MOST_STEPS_CUT);
    (shift..=shift + i32::from(nearly_fits)).map(move |shift| Word { bits, shift })
}

/// The index of the first of the best.
fn best_of(merits: impl Iterator<Item = Merit>) -> usize {
    let best = merits.enumerate().reduce(|best, next| if next.1 < best.1 { next } else { best });
    best.map_or(0, |(index, _)| index)
}

fn is_enough(merit: Merit, exact_ratio: f64, rounds: u64, effort: Effort) -> bool {
    if merit.is_met() && effort == Effort::Glance {
        return true;
    }
    let has_same_verdict = merit.is_met() || (merit.violation == 0.0 && exact_ratio > 1.0);
    let is_within = |share: f64| has_same_verdict && merit.ratio <= (1.0 + share) * exact_ratio;
    match rounds {
        0 => is_within(NOTHING_TO_GAIN),
        1 => is_within(LITTLE_TO_GAIN) || effort == Effort::Glance,
        MOST_ROUNDS.. => true,
        _ => is_within(LITTLE_TO_GAIN) || exact_ratio > 1.0 || !WORTH_MORE.contains(&merit.ratio),
    }
}
