//! The table that scores moves in the integer search: the constraints, and the effect of every move on each of them.

use std::sync::Arc;

use pulp::{Arch, Simd, WithSimd};

use crate::engine::numeric::programme::chebyshev::{Inequality, Programme};
use crate::engine::numeric::vectorised;

/// A constraint is skipped if no move can raise it above this fraction of the worst ratio. Scores use the eighth power,
/// so such a constraint adds about 0.0002 of the worst one's term at most.
const NEGLIGIBLE: f32 = 0.35;
/// Moves are scored in blocks of this size, which fills the widest SIMD register.
const LANES: usize = 16;
/// The number of SIMD vectors of moves that are scored together. Their forward and backward sums all stay in registers.
const REGISTERS_TOGETHER: usize = 4;

/// The change that each move makes to one quantity, padded to whole blocks.
#[derive(Clone)]
struct Effects {
    by_move: Arc<[f32]>,
    largest: f32,
}

/// The upper or the lower limits on the amplitude at every frequency. Each ratio is factor × amplitude − limit.
#[derive(Clone, Default)]
struct Limits {
    factors: Vec<f32>,
    limits: Vec<f32>,
    weights: Vec<f32>,
    ratios: Vec<f32>,
}

/// The constraints' values at a walk's current point, updated incrementally as moves are taken.
#[derive(Clone)]
pub struct MoveTable {
    /// The change that each move makes to the unknowns.
    moves: Arc<[Vec<f64>]>,
    /// For each frequency, the change in amplitude since the frequency was added.
    amplitudes: Vec<f64>,
    /// For each frequency, the two fields of its [`Effects`], stored as separate lists.
    effects: Vec<Arc<[f32]>>,
    largest_effects: Vec<f32>,
    /// The transpose of `effects`: a list for each move.
    effects_of_move: Vec<Vec<f32>>,
    /// The upper and the lower limits.
    ends: [Limits; 2],
    /// For each limit on the taps, the amount by which it is exceeded, and each move's effect on that.
    inequalities: Vec<(f64, Effects)>,
}

/// A score for each move taken forward, and for each move taken backward.
pub type Scores = [Vec<f32>; 2];

impl Effects {
    fn new(mut by_move: Vec<f32>) -> Self {
        by_move.resize(by_move.len().next_multiple_of(LANES), 0.0);
        let largest = by_move.iter().fold(0.0, |most, effect| effect.abs().max(most));
        Self { largest, by_move: by_move.into() }
    }
}

impl Limits {
    /// Returns, for each frequency, whether some move can raise its ratio times `scale` to at least [`NEGLIGIBLE`].
    fn can_count(&self, largest_effects: &[f32], scale: f32) -> Vec<bool> {
        let mut flags = vec![false; self.ratios.len()];
        vectorised(
            #[inline(always)]
            || {
                let terms = self.ratios.iter().zip(&self.factors).zip(largest_effects);
                for (flag, ((ratio, factor), effect)) in flags.iter_mut().zip(terms) {
                    *flag = ratio * scale + (factor * scale).abs() * effect >= NEGLIGIBLE;
                }
            },
        );
        flags
    }
}

/// A constraint that contributes to the scores. Its ratio and factor are divided by the worst ratio.
struct Term<'a> {
    ratio: f32,
    factor: f32,
    weight: f32,
    effects: &'a [f32],
}

/// The SIMD kernel that sums the terms into the scores.
struct Scoring<'a> {
    terms: &'a [Term<'a>],
    scores: &'a mut Scores,
}

/// Returns weight × ratio⁸.
#[inline(always)]
fn weighted_power<S: Simd>(simd: S, weight: S::f32s, ratio: S::f32s) -> S::f32s {
    // The eighth power of a much smaller ratio would be a subnormal number, and those are slow.
    const LEAST: f32 = 1e-3;
    let ratio = simd.max_f32s(ratio, simd.splat_f32s(LEAST));
    let square = simd.mul_f32s(ratio, ratio);
    let fourth = simd.mul_f32s(square, square);
    simd.mul_f32s(weight, simd.mul_f32s(fourth, fourth))
}

impl WithSimd for Scoring<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let registers = self.scores[0].len() / S::F32_LANES;
        let mut first = 0;
        while first + REGISTERS_TOGETHER <= registers {
            self.score::<S, REGISTERS_TOGETHER>(simd, first);
            first += REGISTERS_TOGETHER;
        }
        match registers - first {
            0 => {}
            1 => self.score::<S, 1>(simd, first),
            2 => self.score::<S, 2>(simd, first),
            _ => self.score::<S, 3>(simd, first),
        }
    }
}

impl Scoring<'_> {
    /// Scores `COUNT` SIMD vectors of moves. It uses no fused multiply-add, so that the search gives the same result on
    /// every processor.
    #[inline(always)]
    fn score<S: Simd, const COUNT: usize>(&mut self, simd: S, first: usize) {
        let mut forward = [simd.splat_f32s(0.0); COUNT];
        let mut backward = forward;
        for term in self.terms {
            let ratio = simd.splat_f32s(term.ratio);
            let factor = simd.splat_f32s(term.factor);
            let weight = simd.splat_f32s(term.weight);
            let effects = &S::as_simd_f32s(term.effects).0[first..first + COUNT];
            for index in 0..COUNT {
                let change = simd.mul_f32s(factor, effects[index]);
                forward[index] =
                    simd.add_f32s(forward[index], weighted_power(simd, weight, simd.add_f32s(ratio, change)));
                backward[index] =
                    simd.add_f32s(backward[index], weighted_power(simd, weight, simd.sub_f32s(ratio, change)));
            }
        }
        for (scores, sums) in self.scores.iter_mut().zip([forward, backward]) {
            S::as_mut_simd_f32s(scores).0[first..first + COUNT].copy_from_slice(&sums);
        }
    }
}

impl MoveTable {
    pub fn new(moves: Vec<Vec<f64>>, rows: &Programme, unknowns: &[f64]) -> Self {
        let of_inequality = |one: &Inequality| {
            (one.side(unknowns) - one.limit, Effects::new(moves.iter().map(|change| one.side(change) as f32).collect()))
        };
        let mut table = Self {
            inequalities: rows.inequalities.iter().map(of_inequality).collect(),
            effects_of_move: vec![Vec::new(); moves.len()],
            moves: moves.into(),
            amplitudes: Vec::new(),
            effects: Vec::new(),
            largest_effects: Vec::new(),
            ends: Default::default(),
        };
        table.add(rows, unknowns);
        table
    }

    /// Adds the frequencies of a programme. `unknowns` is the walk's current point.
    pub fn add(&mut self, rows: &Programme, unknowns: &[f64]) {
        for (change, effects) in self.moves.iter().zip(&mut self.effects_of_move) {
            effects.extend(rows.limited_values(change).into_iter().map(|value| value as f32));
        }
        for (pair, value) in rows.pairs.iter().zip(rows.limited_values(unknowns)) {
            let index = self.amplitudes.len();
            self.amplitudes.push(0.0);
            let effects = Effects::new(self.effects_of_move.iter().map(|effects| effects[index]).collect());
            self.effects.push(effects.by_move);
            self.largest_effects.push(effects.largest);
            for ((end, row), factor) in self.ends.iter_mut().zip(pair.rows).zip(pair.factors_on_its_value()) {
                // Store the limit relative to the current amplitude, so that f32 can resolve an error far smaller than
                // the gain.
                let limit = (row.limit - factor * value) as f32;
                end.factors.push(factor as f32);
                end.limits.push(limit);
                end.weights.push(1.0);
                end.ratios.push(-limit);
            }
        }
    }

    /// Applies the move with this index `times` times. A negative count takes it backward.
    pub fn take(&mut self, index: usize, times: i64) {
        for (excess, effects) in &mut self.inequalities {
            *excess += times as f64 * f64::from(effects.by_move[index]);
        }
        vectorised(
            #[inline(always)]
            || {
                for (amplitude, effect) in self.amplitudes.iter_mut().zip(&self.effects_of_move[index]) {
                    *amplitude += times as f64 * f64::from(*effect);
                }
                for Limits { factors, limits, ratios, .. } in &mut self.ends {
                    let terms = factors.iter().zip(&*limits).zip(&self.amplitudes);
                    for (ratio, ((factor, limit), amplitude)) in ratios.iter_mut().zip(terms) {
                        *ratio = factor * *amplitude as f32 - limit;
                    }
                }
            },
        );
    }

    pub fn worst_ratio(&self) -> f32 {
        // Compared as integers, positive floats keep their order and negative ones are below zero. An integer maximum
        // can be vectorised.
        let worst = |end: &Limits| {
            vectorised(
                #[inline(always)]
                || end.ratios.iter().fold(0, |worst, ratio| worst.max(ratio.to_bits() as i32)),
            )
        };
        f32::from_bits(worst(&self.ends[0]).max(worst(&self.ends[1])) as u32)
    }

    /// Adds `gain` to the weight of each constraint whose ratio is above `level`, and then moves every weight
    /// `fraction` of the way to 1.
    pub fn reweigh(&mut self, level: f32, gain: f32, fraction: f32) {
        for Limits { weights, ratios, .. } in &mut self.ends {
            for (weight, ratio) in weights.iter_mut().zip(&*ratios) {
                let raised = *weight + if *ratio > level { gain } else { 0.0 };
                *weight = raised + fraction * (1.0 - raised);
            }
        }
    }

    /// Returns Σ weight × (ratio / `worst`)⁸ after each move. Unlike the worst ratio, this score also rewards lowering
    /// the other high peaks.
    pub fn scores(&self, worst: f32) -> Scores {
        let scale = worst.recip();
        let [upper, lower] = self.ends.each_ref().map(|end| end.can_count(&self.largest_effects, scale));
        // A branch on whether a limit counts would be unpredictable. Instead every index is written, and the count
        // advances only for those that count.
        let mut counting = vec![0; 2 * upper.len() + 1];
        let mut count = 0;
        for (index, flags) in (0u32..).zip(upper.into_iter().zip(lower)) {
            for (end, can_count) in [(0, flags.0), (1, flags.1)] {
                counting[count] = 2 * index + end;
                count += usize::from(can_count);
            }
        }
        let term = |place: &u32| {
            let index = *place as usize / 2;
            let Limits { ratios, factors, weights, .. } = &self.ends[*place as usize % 2];
            let effects = &*self.effects[index];
            Term { ratio: ratios[index] * scale, factor: factors[index] * scale, weight: weights[index], effects }
        };
        let terms: Vec<Term> = counting[..count].iter().map(term).collect();
        let mut scores = [0, 1].map(|_| vec![0.0; self.moves.len().next_multiple_of(LANES)]);
        Arch::new().dispatch(Scoring { terms: &terms, scores: &mut scores });
        scores
    }

    /// Returns the total amount by which the limits on the taps are exceeded.
    pub fn violation(&self) -> f64 {
        self.inequalities.iter().map(|(excess, _)| excess.max(0.0)).sum()
    }

    /// Returns the value of [`Self::violation`] after each move.
    pub fn violations(&self) -> Scores {
        [1.0, -1.0].map(|sign: f32| {
            let mut sums = vec![0.0; self.moves.len()];
            let can_be_exceeded = |(excess, effects): &&(f64, Effects)| *excess as f32 + effects.largest > 0.0;
            for (excess, effects) in self.inequalities.iter().filter(can_be_exceeded) {
                for (sum, effect) in sums.iter_mut().zip(effects.by_move.iter()) {
                    *sum += (*excess as f32 + sign * effect).max(0.0);
                }
            }
            sums
        })
    }
}
