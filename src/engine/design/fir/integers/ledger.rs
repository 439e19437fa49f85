//! The rows that a point is judged by, with what each move does to each of them.

use std::sync::Arc;

use pulp::{Arch, Simd, WithSimd};

use crate::engine::numeric::programme::chebyshev::{Inequality, Programme};

/// A row that no move lifts above this share of the worst adds too little to a score, and is passed over.
const NEGLIGIBLE: f32 = 0.35;
/// Moves are scored in blocks that fill the widest register.
const LANES: usize = 16;

/// A sum of the unknowns.
#[derive(Clone)]
struct Line {
    value: f64,
    /// Its change by each move.
    effects: Arc<[f32]>,
    /// The greatest of those.
    reach: f32,
}

/// One frequency. Each pair is for the limit above and the limit below.
#[derive(Clone)]
struct Place {
    amplitude: Line,
    factors: [f32; 2],
    limits: [f32; 2],
    weights: [f32; 2],
}

#[derive(Clone)]
pub struct Ledger {
    /// The unknowns of each move.
    moves: Arc<[Vec<f64>]>,
    places: Vec<Place>,
    /// By how much each limit on the taps is exceeded.
    inequalities: Vec<Line>,
}

/// For each move, and for each move taken backward.
pub type Scores = [Vec<f32>; 2];

impl Line {
    fn new(value: f64, mut effects: Vec<f32>) -> Self {
        effects.resize(effects.len().next_multiple_of(LANES), 0.0);
        let reach = effects.iter().fold(0.0, |most, effect| effect.abs().max(most));
        Self { value, reach, effects: effects.into() }
    }
}

impl Place {
    #[inline(always)]
    fn ratio(&self, end: usize) -> f32 {
        self.factors[end] * self.amplitude.value as f32 - self.limits[end]
    }
}

struct Scoring<'a> {
    places: &'a [Place],
    /// One over the worst ratio.
    scale: f32,
    scores: &'a mut Scores,
}

#[inline(always)]
fn weighted_power<S: Simd>(simd: S, weight: S::f32s, ratio: S::f32s) -> S::f32s {
    // Smaller ones would end as subnormal numbers, which are slow.
    const LEAST: f32 = 1e-3;
    let ratio = simd.max_f32s(ratio, simd.splat_f32s(LEAST));
    let square = simd.mul_f32s(ratio, ratio);
    let fourth = simd.mul_f32s(square, square);
    simd.mul_f32s(weight, simd.mul_f32s(fourth, fourth))
}

// No product is fused with its sum, so that every processor takes the same walk.
impl WithSimd for Scoring<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let [forward, backward] = self.scores;
        let forward = S::as_mut_simd_f32s(forward).0;
        let backward = S::as_mut_simd_f32s(backward).0;
        for place in self.places {
            for end in 0..2 {
                let share = place.ratio(end) * self.scale;
                let factor = place.factors[end] * self.scale;
                if share + factor.abs() * place.amplitude.reach < NEGLIGIBLE {
                    continue;
                }
                let share = simd.splat_f32s(share);
                let factor = simd.splat_f32s(factor);
                let weight = simd.splat_f32s(place.weights[end]);
                let effects = S::as_simd_f32s(&place.amplitude.effects).0;
                for ((forward, backward), effect) in forward.iter_mut().zip(&mut *backward).zip(effects) {
                    let change = simd.mul_f32s(factor, *effect);
                    *forward = simd.add_f32s(*forward, weighted_power(simd, weight, simd.add_f32s(share, change)));
                    *backward = simd.add_f32s(*backward, weighted_power(simd, weight, simd.sub_f32s(share, change)));
                }
            }
        }
    }
}

impl Ledger {
    pub fn new(moves: Vec<Vec<f64>>, rows: &Programme, unknowns: &[f64]) -> Self {
        let line = |one: &Inequality| {
            Line::new(one.side(unknowns) - one.limit, moves.iter().map(|change| one.side(change) as f32).collect())
        };
        let inequalities = rows.inequalities.iter().map(line).collect();
        let mut ledger = Self { moves: moves.into(), places: Vec::new(), inequalities };
        ledger.admit(rows, unknowns);
        ledger
    }

    /// `unknowns` are those of the present point.
    pub fn admit(&mut self, rows: &Programme, unknowns: &[f64]) {
        let mut effects = vec![Vec::new(); rows.pairs.len()];
        for change in self.moves.iter() {
            for (effects, value) in effects.iter_mut().zip(rows.limited_values(change)) {
                effects.push(value as f32);
            }
        }
        for ((effects, pair), value) in effects.into_iter().zip(&rows.pairs).zip(rows.limited_values(unknowns)) {
            let factors = pair.factors_on_its_value();
            // From the present amplitude, so that f32 holds an error that is far under the gain.
            let limits = [0, 1].map(|end| (pair.rows[end].limit - factors[end] * value) as f32);
            let factors = factors.map(|factor| factor as f32);
            self.places.push(Place { amplitude: Line::new(0.0, effects), factors, limits, weights: [1.0; 2] });
        }
    }

    /// Takes the move of this index so many times.
    pub fn take(&mut self, index: usize, times: i64) {
        let amplitudes = self.places.iter_mut().map(|place| &mut place.amplitude);
        for line in amplitudes.chain(&mut self.inequalities) {
            line.value += times as f64 * f64::from(line.effects[index]);
        }
    }

    pub fn worst_ratio(&self) -> f32 {
        let ratios = self.places.iter().flat_map(|place| [place.ratio(0), place.ratio(1)]);
        ratios.fold(0.0, |worst, ratio| if ratio > worst { ratio } else { worst })
    }

    /// Raises the weight of each row that is above `level` by `gain`, and draws all toward 1 by a share.
    pub fn reweigh(&mut self, level: f32, gain: f32, share: f32) {
        for place in &mut self.places {
            for end in 0..2 {
                let weight = place.weights[end] + if place.ratio(end) > level { gain } else { 0.0 };
                place.weights[end] = weight + share * (1.0 - weight);
            }
        }
    }

    /// Σ weight × (ratio / `worst`)⁸ after each move. Unlike the worst ratio, it also falls when the runners-up do.
    pub fn scores(&self, worst: f32) -> Scores {
        let mut scores = [0, 1].map(|_| vec![0.0; self.moves.len().next_multiple_of(LANES)]);
        Arch::new().dispatch(Scoring { places: &self.places, scale: worst.recip(), scores: &mut scores });
        scores
    }

    /// By how much the limits on the taps are exceeded in all.
    pub fn violation(&self) -> f64 {
        self.inequalities.iter().map(|line| line.value.max(0.0)).sum()
    }

    /// The same after each move.
    pub fn violations(&self) -> Scores {
        [1.0, -1.0].map(|sign: f32| {
            let mut sums = vec![0.0; self.moves.len()];
            for line in self.inequalities.iter().filter(|line| line.value as f32 + line.reach > 0.0) {
                for (sum, effect) in sums.iter_mut().zip(line.effects.iter()) {
                    *sum += (line.value as f32 + sign * effect).max(0.0);
                }
            }
            sums
        })
    }
}
