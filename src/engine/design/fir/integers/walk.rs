//! A seeded walk over the lattice, one move at a time.
//!
//! Each step takes the move with the best score, even if that is uphill. Three things keep it from going round in a
//! circle: a move may not be undone at once (Glover's tabu search), rows that stay high gain weight (Morris's
//! breakout), and the scores are shaken, less and less through each cycle (annealing).

use super::judge::Judge;
use super::lattice::{Lattice, Move};
use super::move_table::MoveTable;
use crate::engine::design::fir::merit::Merit;
use crate::engine::{Control, Result};

/// A move may not be undone for up to this many steps.
const TENURE: usize = 2;
/// Steps in which the heat falls.
const CYCLE: usize = 800;
/// The share of its extra weight that a row loses in each step.
const FORGETTING: f32 = 0.03;
/// The best point of this many steps is measured on the continuous bands, which costs about as much as they do.
const STEPS_A_MEASUREMENT: usize = 16;
/// The price of ringing rises or falls by this factor in each step, so the walk keeps crossing its limit.
const PRICE_CHANGE: f32 = 1.1;
/// Its range, in scores for a violation of one step of a tap.
const PRICES: [f32; 2] = [1e-3, 1e3];

#[derive(Clone, Copy)]
pub struct Gait {
    /// By what share the scores are shaken, at the start of a cycle and at its end.
    heat: [f32; 2],
    /// A drift of one squared step of a tap from the designed ones costs this share of the heat.
    pull: f32,
    /// A row that is above this many times the best ratio gains `breakout` in weight.
    high: f32,
    breakout: f32,
}

impl Gait {
    /// Looks closely around the designed taps, which is best where the steps are fine.
    pub const SETTLING: Self = Self { heat: [0.05, 0.0005], pull: 0.2, high: 0.99, breakout: 1.0 };
    /// Goes far. Where the steps are coarse, the best points lie alone.
    pub const ROAMING: Self = Self { heat: [0.03, 0.03], pull: 0.0, high: 1.1, breakout: 3.0 };
}

#[derive(Clone)]
pub struct Found {
    pub point: Vec<i64>,
    pub merit: Merit,
}

pub struct Walk<'a> {
    pub lattice: &'a Lattice,
    judge: &'a Judge<'a>,
    moves: Vec<Move>,
    table: MoveTable,
    /// How many times each move has been taken since the start, less the times that it was taken backward.
    taken: Vec<i64>,
    point: Vec<i64>,
    random: fastrand::Rng,
    /// The step after which each move may be taken again, forward and backward.
    barred_until: Vec<[usize; 2]>,
    price_of_ringing: f32,
    /// The best that the rows have shown since the last measurement.
    promising: Option<Found>,
    pub best: Found,
}

impl<'a> Walk<'a> {
    pub fn new(lattice: &'a Lattice, judge: &'a Judge<'a>, start: Found) -> Self {
        let moves = lattice.moves();
        let changes = moves.iter().map(|change| lattice.unknowns_of(change)).collect();
        Self {
            lattice,
            judge,
            table: MoveTable::new(changes, &judge.rows, &lattice.unknowns(&start.point)),
            taken: vec![0; moves.len()],
            point: start.point.clone(),
            random: fastrand::Rng::with_seed(0),
            barred_until: vec![[0; 2]; moves.len()],
            price_of_ringing: PRICES[0],
            promising: None,
            best: start,
            moves,
        }
    }

    /// Another from the same place.
    pub fn fork(&self, seed: u64) -> Self {
        Self {
            moves: self.moves.clone(),
            table: self.table.clone(),
            taken: self.taken.clone(),
            point: self.point.clone(),
            random: fastrand::Rng::with_seed(seed),
            barred_until: self.barred_until.clone(),
            promising: None,
            best: self.best.clone(),
            ..*self
        }
    }

    /// From the start. It keeps the best point, and the rows that it has learnt of.
    pub fn run(&mut self, gait: Gait, steps: usize, control: &Control) -> Result<()> {
        self.return_to_the_start();
        // A walk too short for a cycle is all its cold end.
        let cycle = CYCLE.min(steps);
        for step in 1..=steps {
            control.check()?;
            let worst = self.table.worst_ratio().max(f32::MIN_POSITIVE);
            self.note_the_point(worst);
            if step % STEPS_A_MEASUREMENT == 0 || step == steps {
                self.measure_the_promising();
            }
            self.table.reweigh(gait.high * self.best.merit.ratio as f32, gait.breakout, FORGETTING);
            let left = (cycle - 1 - (step - 1) % cycle) as f32 / CYCLE as f32;
            let heat = gait.heat[1] * (gait.heat[0] / gait.heat[1]).powf(left);
            if let Some((index, backward)) = self.best_move(step, worst, heat, gait.pull) {
                self.take(index, if backward { -1 } else { 1 });
                self.barred_until[index][usize::from(!backward)] = step + self.random.usize(1..=TENURE);
            }
        }
        Ok(())
    }

    fn take(&mut self, index: usize, times: i64) {
        for change in &self.moves[index] {
            self.point[change.index] += times * change.step;
        }
        self.taken[index] += times;
        self.table.take(index, times);
    }

    fn return_to_the_start(&mut self) {
        for index in 0..self.moves.len() {
            self.take(index, -self.taken[index]);
        }
        self.barred_until.fill([0; 2]);
    }

    fn note_the_point(&mut self, worst: f32) {
        let merit = Merit { violation: self.table.violation(), ratio: worst.into() };
        let change = if merit.violation > 0.0 { PRICE_CHANGE } else { PRICE_CHANGE.recip() };
        self.price_of_ringing = (self.price_of_ringing * change).clamp(PRICES[0], PRICES[1]);
        let to_beat = self.promising.as_ref().unwrap_or(&self.best);
        if merit < to_beat.merit && self.point != self.best.point && self.lattice.excess(&self.point) == 0 {
            self.promising = Some(Found { point: self.point.clone(), merit });
        }
    }

    fn measure_the_promising(&mut self) {
        let Some(Found { point, merit }) = self.promising.take() else { return };
        let (merit, unseen) = self.judge.examine(&self.lattice.unknowns(&point), merit.ratio);
        if !unseen.pairs.is_empty() {
            self.table.add(&unseen, &self.lattice.unknowns(&self.point));
        }
        if merit < self.best.merit {
            self.best = Found { point, merit };
        }
    }

    /// Its index, and whether it is taken backward.
    fn best_move(&mut self, step: usize, worst: f32, heat: f32, pull: f32) -> Option<(usize, bool)> {
        let scores = self.table.scores(worst);
        let violations = self.table.violations();
        let price = self.price_of_ringing * self.lattice.scale() as f32;
        let excess = self.lattice.excess(&self.point);
        let mut best = None;
        let mut least = f32::INFINITY;
        for (way, sign) in [1, -1].into_iter().enumerate() {
            for (index, change) in self.moves.iter().enumerate() {
                if self.barred_until[index][way] >= step || !self.lattice.allows(&self.point, excess, change, sign) {
                    continue;
                }
                let drift = self.lattice.drift(&self.point, change, sign) as f32;
                let shake = self.random.f32().max(f32::EPSILON).ln();
                let score = scores[way][index].ln() + price * violations[way][index] + heat * (pull * drift + shake);
                if score < least {
                    least = score;
                    best = Some((index, sign < 0));
                }
            }
        }
        best
    }
}
