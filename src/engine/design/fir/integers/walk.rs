//! A seeded local search over the lattice of integer kernels.
//!
//! Each iteration takes the move with the best score, even if it makes the filter worse. Three things prevent cycling:
//! a move may not be undone at once (Glover's tabu search), constraints that stay high gain weight (Morris's breakout
//! method), and the scores get random noise that decreases through each cooling cycle (simulated annealing).
//!
//! The constants are empirical. They trade a close search of good regions against escaping from local minima.

use super::evaluator::Evaluator;
use super::lattice::{Lattice, Move};
use super::move_table::MoveTable;
use crate::engine::design::fir::merit::Merit;
use crate::engine::{Control, Result};

/// The tabu tenure: a move may not be undone for a random number of iterations, up to this.
const TENURE: usize = 2;
/// The number of iterations in one cooling cycle.
const CYCLE: usize = 800;
/// The fraction of its extra weight that a constraint loses in each iteration.
const WEIGHT_DECAY: f32 = 0.03;
/// The best point of this many iterations is measured on the continuous bands. One measurement costs about as much as
/// those iterations.
const ITERATIONS_PER_MEASUREMENT: usize = 16;
/// The penalty on ringing rises by this factor in each iteration that exceeds the limit, and falls by it otherwise. The
/// walk therefore keeps crossing the limit.
const PENALTY_FACTOR: f32 = 1.1;
/// The range of that penalty, in score per quantiser step of violation.
const PENALTY_RANGE: [f32; 2] = [1e-3, 1e3];

/// The parameters of one round of a walk.
#[derive(Clone, Copy)]
pub struct Strategy {
    /// The relative size of the noise on the scores, at the start and at the end of a cooling cycle.
    temperature: [f32; 2],
    /// The penalty per squared quantiser step of distance from the real-valued taps, as a fraction of the temperature.
    drift_penalty: f32,
    /// A constraint whose ratio is above this multiple of the best ratio gains `breakout` in weight.
    breakout_threshold: f32,
    breakout: f32,
}

impl Strategy {
    /// Searches close to the real-valued taps. This works best when the quantiser step is small.
    pub const INTENSIFY: Self =
        Self { temperature: [0.05, 0.0005], drift_penalty: 0.2, breakout_threshold: 0.99, breakout: 1.0 };
    /// Searches widely. When the quantiser step is large, the best points are isolated.
    pub const DIVERSIFY: Self =
        Self { temperature: [0.03, 0.03], drift_penalty: 0.0, breakout_threshold: 1.1, breakout: 3.0 };
}

/// A point of the lattice, and its merit.
#[derive(Clone)]
pub struct Found {
    pub point: Vec<i64>,
    pub merit: Merit,
}

pub struct Walk<'a> {
    pub lattice: &'a Lattice,
    evaluator: &'a Evaluator<'a>,
    moves: Vec<Move>,
    table: MoveTable,
    /// The net number of times that each move has been taken since the start: forward minus backward.
    taken: Vec<i64>,
    point: Vec<i64>,
    random: fastrand::Rng,
    /// The last iteration in which each move is tabu, forward and backward.
    tabu_until: Vec<[usize; 2]>,
    ringing_penalty: f32,
    /// The best point on the sampled constraints since the last measurement on the continuous bands.
    promising: Option<Found>,
    pub best: Found,
}

impl<'a> Walk<'a> {
    pub fn new(lattice: &'a Lattice, evaluator: &'a Evaluator<'a>, start: Found) -> Self {
        let moves = lattice.moves();
        let changes = moves.iter().map(|change| lattice.unknowns_of(change)).collect();
        Self {
            lattice,
            evaluator,
            table: MoveTable::new(changes, &evaluator.rows, &lattice.unknowns(&start.point)),
            taken: vec![0; moves.len()],
            point: start.point.clone(),
            random: fastrand::Rng::with_seed(0),
            tabu_until: vec![[0; 2]; moves.len()],
            ringing_penalty: PENALTY_RANGE[0],
            promising: None,
            best: start,
            moves,
        }
    }

    /// Returns a copy of the walk with a new random seed.
    pub fn fork(&self, seed: u64) -> Self {
        Self {
            moves: self.moves.clone(),
            table: self.table.clone(),
            taken: self.taken.clone(),
            point: self.point.clone(),
            random: fastrand::Rng::with_seed(seed),
            tabu_until: self.tabu_until.clone(),
            promising: None,
            best: self.best.clone(),
            ..*self
        }
    }

    /// Runs one round from the starting point. The best point and the constraints added in earlier rounds are kept.
    pub fn run(&mut self, strategy: Strategy, iterations: usize, control: &Control) -> Result<()> {
        self.return_to_the_start();
        // A walk that is shorter than a cooling cycle runs only the cold end of the cycle.
        let cycle = CYCLE.min(iterations);
        for iteration in 1..=iterations {
            control.check()?;
            let worst = self.table.worst_ratio().max(f32::MIN_POSITIVE);
            self.record_point(worst);
            if iteration % ITERATIONS_PER_MEASUREMENT == 0 || iteration == iterations {
                self.measure_promising_point();
            }
            self.table.reweigh(
                strategy.breakout_threshold * self.best.merit.ratio as f32,
                strategy.breakout,
                WEIGHT_DECAY,
            );
            let left = (cycle - 1 - (iteration - 1) % cycle) as f32 / CYCLE as f32;
            let temperature = strategy.temperature[1] * (strategy.temperature[0] / strategy.temperature[1]).powf(left);
            if let Some((index, backward)) = self.best_move(iteration, worst, temperature, strategy.drift_penalty) {
                self.take(index, if backward { -1 } else { 1 });
                self.tabu_until[index][usize::from(!backward)] = iteration + self.random.usize(1..=TENURE);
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
        self.tabu_until.fill([0; 2]);
    }

    /// Adapts the penalty on ringing, and remembers the current point if it is the most promising so far.
    fn record_point(&mut self, worst: f32) {
        let merit = Merit { violation: self.table.violation(), ratio: worst.into() };
        let change = if merit.violation > 0.0 { PENALTY_FACTOR } else { PENALTY_FACTOR.recip() };
        self.ringing_penalty = (self.ringing_penalty * change).clamp(PENALTY_RANGE[0], PENALTY_RANGE[1]);
        let to_beat = self.promising.as_ref().unwrap_or(&self.best);
        if merit < to_beat.merit && self.point != self.best.point && self.lattice.excess(&self.point) == 0 {
            self.promising = Some(Found { point: self.point.clone(), merit });
        }
    }

    /// Measures the most promising point on the continuous bands, and adds its new peaks as constraints.
    fn measure_promising_point(&mut self) {
        let Some(Found { point, merit }) = self.promising.take() else { return };
        let (merit, new_peaks) = self.evaluator.examine(&self.lattice.unknowns(&point), merit.ratio);
        if !new_peaks.pairs.is_empty() {
            self.table.add(&new_peaks, &self.lattice.unknowns(&self.point));
        }
        if merit < self.best.merit {
            self.best = Found { point, merit };
        }
    }

    /// Returns the index of the allowed move with the lowest score, and whether to take it backward.
    fn best_move(
        &mut self,
        iteration: usize,
        worst: f32,
        temperature: f32,
        drift_penalty: f32,
    ) -> Option<(usize, bool)> {
        let scores = self.table.scores(worst);
        let violations = self.table.violations();
        let penalty = self.ringing_penalty * self.lattice.scale() as f32;
        let excess = self.lattice.excess(&self.point);
        let mut best = None;
        let mut least = f32::INFINITY;
        for (direction, sign) in [1, -1].into_iter().enumerate() {
            for (index, change) in self.moves.iter().enumerate() {
                if self.tabu_until[index][direction] >= iteration
                    || !self.lattice.allows(&self.point, excess, change, sign)
                {
                    continue;
                }
                let drift = self.lattice.drift(&self.point, change, sign) as f32;
                let noise = self.random.f32().max(f32::EPSILON).ln();
                let score = scores[direction][index].ln()
                    + penalty * violations[direction][index]
                    + temperature * (drift_penalty * drift + noise);
                if score < least {
                    least = score;
                    best = Some((index, sign < 0));
                }
            }
        }
        best
    }
}
