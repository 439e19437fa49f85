//! The second stage of the minimax solver: finds the filter that is closest to the taper, among those within the gap.
//!
//! By Parseval's theorem, the mean square difference between two responses equals the sum of squared differences
//! between their taps. This stage therefore projects the taper's impulse response onto the feasible region. That is a
//! quadratic programme with a diagonal Hessian, and its solution is unique.

use super::{Candidate, Exchange, StallCounter};
use crate::engine::Result;
use crate::engine::numeric::programme::interior_point::InteriorPoint;
use crate::engine::numeric::programme::normal_equations::Penalty;

/// A sketch stops once the bound t is under this, because so small an error is not visible in a plot.
const INVISIBLE_RATIO: f64 = 0.05;

impl Exchange<'_> {
    /// Replaces the best filter with the smoothest one. Returns false if the constraints left too little room to smooth
    /// it.
    pub(super) fn smooth(&mut self, mut solver: InteriorPoint) -> Result<bool> {
        let (level, target) = self.smoothing_level();
        // A filter within this distance of the taper differs from it by a negligible fraction of the tolerances.
        let negligible = (1e-3 * level * self.problem.design.spec.tightest_tolerance()).powi(2);
        if !level.is_finite() || self.distance(&self.best.unknowns) <= negligible {
            return Ok(true);
        }
        solver.catch_up(&self.programme);
        // Start the penalty at about the size of the barrier term, which keeps the iterate well centred.
        let weight =
            self.tuning.initial_penalty * solver.duality_gap() / (self.distance(solver.coefficients()) + negligible);
        solver.set_penalty(self.distance_penalty(weight));
        solver.hold_level(level);

        let mut nearest: Option<Candidate> = None;
        let mut stall = StallCounter::NONE;
        for _ in 0..self.tuning.max_iterations {
            let objective = weight * (self.distance(solver.coefficients()) + negligible);
            let enough = self.tuning.smoothing_gap * objective;
            let least_gap = stall.lowered(enough / 2.0);
            if stall.iterations > self.tuning.patience
                || !solver.step(&self.programme, least_gap, self.problem.design.control)?
            {
                break;
            }
            let remaining = (solver.duality_gap() / enough).max(1.0);
            let mut excess = f64::INFINITY;
            if solver.residuals()[0] <= self.tuning.max_primal_residual {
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
            stall.record(remaining * excess);
            // Smoothing moves the progress bar from 60 % to 95 % as its duality gap closes.
            let progress = 0.6 + 0.35 / remaining.powf(0.3);
            self.report(&self.best, "smoothing", progress)?;
        }
        // The solve did not converge. It counts as smoothed if a blend gets more than halfway to its best iterate.
        Ok(nearest.is_some_and(|nearest| self.blend_toward(&nearest, target) > 0.5))
    }

    /// Returns the value at which to fix the bound t, and the ratio that peaks between the constraints may reach.
    fn smoothing_level(&self) -> (f64, f64) {
        let least = self.best.ratio;
        // If the first stage did not close its gap, its own ratio is the lowest that is known to be achievable.
        let beyond = if least <= 1.0 { (least * (1.0 + self.gap)).min(1.0) } else { least * (1.0 + self.gap) };
        let target = if least <= self.highest_ratio() { self.highest_ratio() } else { beyond };
        let room_for_peaks = self.tuning.gap_for_peaks * (target - self.bound).min(self.gap * target);
        ((target - room_for_peaks).max((least + target) / 2.0), target)
    }

    /// Moves the best filter toward `smoother` as far as `target` allows, and returns the fraction of the way that it
    /// moved. The worst ratio is convex in the taps, so a blend's ratio is at most the blend of the two ratios.
    fn blend_toward(&mut self, smoother: &Candidate, target: f64) -> f64 {
        let room = (target - self.best.ratio) / 2.0;
        let fraction = (room / (smoother.ratio - self.best.ratio).max(room).max(f64::MIN_POSITIVE)).max(0.0);
        for (value, other) in self.best.unknowns.iter_mut().zip(&smoother.unknowns) {
            *value += fraction * (other - *value);
        }
        self.best.ratio += fraction * (smoother.ratio - self.best.ratio);
        fraction
    }

    /// Returns a rough approximation to the smoothest filter, fast enough to follow a drag in the window. It minimises
    /// the sum of the bound t and the distance from the taper, for a few iterations and with no peak search.
    pub fn sketch(self) -> Result<Vec<f64>> {
        let spec = self.problem.design.spec;
        let gain = spec.top().gain.max(spec.tightest_tolerance());
        let mut solver = self.solver_from(&self.taper);
        for _ in 0..self.tuning.sketch_iterations {
            solver.set_penalty(self.distance_penalty(self.tuning.sketch_penalty * solver.level() / gain.powi(2)));
            if solver.level() < INVISIBLE_RATIO || !solver.step(&self.programme, 0.0, self.problem.design.control)? {
                break;
            }
        }
        Ok(self.problem.projected(solver.coefficients()))
    }

    /// Returns the mean square difference from the taper over the plane, minus the part that no kernel of this size can
    /// remove.
    fn distance(&self, unknowns: &[f64]) -> f64 {
        self.problem.basis.mean_square_between(unknowns, &self.taper)
    }

    /// Returns the quadratic penalty `weight` × [`Self::distance`].
    fn distance_penalty(&self, weight: f64) -> Penalty {
        let curvatures = (0..self.taper.len()).map(|j| 2.0 * weight / self.problem.basis.distinct_taps(j));
        Penalty::to_point(&self.taper, curvatures.collect())
    }
}
