//! The second stage: of the filters within the gap, find the one nearest to the taper.
//!
//! By Parseval's theorem the mean square between two responses is that between their taps. So this is the projection of
//! the taper's impulse response onto the rows: a quadratic programme with a diagonal Hessian, and one answer.

use super::{Candidate, Exchange, Stall};
use crate::engine::Result;
use crate::engine::numeric::programme::interior_point::InteriorPoint;
use crate::engine::numeric::programme::normal_equations::Pull;

/// A sketch is good enough at this level, however far the optimum lies below.
const INVISIBLE_RATIO: f64 = 0.05;

impl Exchange<'_> {
    /// `false` if it found too little room.
    pub(super) fn smooth(&mut self, mut solver: InteriorPoint) -> Result<bool> {
        let (level, target) = self.smoothing_level();
        // Nearer than this, a filter is the taper for all that its tolerances can show.
        let negligible = (1e-3 * level * self.problem.brief.spec.tightest_tolerance()).powi(2);
        if !level.is_finite() || self.distance(&self.best.unknowns) <= negligible {
            return Ok(true);
        }
        solver.catch_up(&self.programme);
        // The pull starts about as strong as the barrier, which keeps the point well centred.
        let weight =
            self.tuning.first_pull * solver.duality_gap() / (self.distance(solver.coefficients()) + negligible);
        solver.pull(self.pull(weight));
        solver.hold_level(level);

        let mut nearest: Option<Candidate> = None;
        let mut stall = Stall::NONE;
        for _ in 0..self.tuning.most_steps {
            let objective = weight * (self.distance(solver.coefficients()) + negligible);
            let enough = self.tuning.smoothing_gap * objective;
            let least_gap = stall.lowered(enough / 2.0);
            if stall.steps > self.tuning.patience
                || !solver.step(&self.programme, least_gap, self.problem.brief.control)?
            {
                break;
            }
            let remaining = (solver.duality_gap() / enough).max(1.0);
            let mut excess = f64::INFINITY;
            if solver.unmended()[0] <= self.tuning.unmended_share {
                let filter = self.exchange(&mut solver, if remaining > 1.0 { 0.0 } else { target }, true).filter;
                if remaining == 1.0 && filter.ratio <= target {
                    self.best = filter;
                    return Ok(true);
                }
                excess = ((filter.ratio - level) / (target - level)).max(1.0);
                if filter.ratio < nearest.as_ref().map_or(f64::INFINITY, |nearest| nearest.ratio) {
                    nearest = Some(filter);
                }
            }
            stall.note(remaining * excess);
            self.report(&self.best, "smoothing", 0.6 + 0.35 / remaining.powf(0.3))?;
        }
        Ok(nearest.is_some_and(|nearest| self.blend_toward(&nearest, target) > 0.5))
    }

    /// The level to hold the rows at, and the ratio that the peaks between them may reach.
    fn smoothing_level(&self) -> (f64, f64) {
        let least = self.best.ratio;
        // Where the first stage fell short of its gap, its own ratio is all that is known to be in reach.
        let beyond = if least <= 1.0 { (least * (1.0 + self.gap)).min(1.0) } else { least * (1.0 + self.gap) };
        let target = if least <= self.highest_ratio() { self.highest_ratio() } else { beyond };
        let room_for_peaks = self.tuning.share_for_peaks * (target - self.bound).min(self.gap * target);
        ((target - room_for_peaks).max((least + target) / 2.0), target)
    }

    /// Moves the best filter toward `smoother` as far as `target` allows, and gives the share of the way. The ratio is
    /// convex in the taps, so that of a blend is no more than the blend of the ratios.
    fn blend_toward(&mut self, smoother: &Candidate, target: f64) -> f64 {
        let room = (target - self.best.ratio) / 2.0;
        let share = (room / (smoother.ratio - self.best.ratio).max(room).max(f64::MIN_POSITIVE)).max(0.0);
        for (value, other) in self.best.unknowns.iter_mut().zip(&smoother.unknowns) {
            *value += share * (other - *value);
        }
        self.best.ratio += share * (smoother.ratio - self.best.ratio);
        share
    }

    /// A likeness of the smoothest filter, soon enough to follow a drag. It minimises the level and the distance
    /// together, for a few steps and with no search for peaks.
    pub fn sketch(self) -> Result<Vec<f64>> {
        let spec = self.problem.brief.spec;
        let gain = spec.top().gain.max(spec.tightest_tolerance());
        let mut solver = self.solver_from(&self.taper);
        for _ in 0..self.tuning.sketch_steps {
            solver.pull(self.pull(self.tuning.sketch_pull * solver.level() / gain.powi(2)));
            if solver.level() < INVISIBLE_RATIO || !solver.step(&self.programme, 0.0, self.problem.brief.control)? {
                break;
            }
        }
        Ok(self.problem.finished(solver.coefficients()))
    }

    /// The mean square over the plane from the taper, less the part that no kernel of this size can remove.
    fn distance(&self, unknowns: &[f64]) -> f64 {
        self.problem.basis.mean_square_between(unknowns, &self.taper)
    }

    /// `weight` × [`Self::distance`].
    fn pull(&self, weight: f64) -> Pull {
        let curvatures = (0..self.taper.len()).map(|j| 2.0 * weight / self.problem.basis.distinct_taps(j));
        Pull::to_point(&self.taper, curvatures.collect())
    }
}
