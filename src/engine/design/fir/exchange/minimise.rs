//! The first stage of the minimax solver: iterates until the worst ratio is within the gap of its lower bound.

use super::{Aim, BORDERLINE_RATIO, Candidate, Exchange, StallCounter};
use crate::engine::Result;
use crate::engine::numeric::programme::interior_point::InteriorPoint;

/// If the solver runs out of precision with a ratio under this, it stops. The bands are met by a factor of two, and
/// further iterations would be slow.
const COMFORTABLY_MET: f64 = 0.5;

/// A trial succeeds at once with a ratio under this. The bands are then met even if refining the peaks raises each by
/// the most that it can (`CLIMB`).
const CERTAINLY_MET: f64 = 0.9;

/// The state of the interior-point solver since it last started or restarted.
struct SolverRun {
    solver: InteriorPoint,
    /// An earlier iterate that is still well inside the feasible region. Smoothing starts from it.
    centred: InteriorPoint,
    /// The bound t at the last peak search.
    searched_level: f64,
    /// The number of consecutive iterations that have ended with the primal residual above `max_primal_residual`.
    blocked_iterations: usize,
    stall: StallCounter,
}

impl SolverRun {
    fn new(solver: InteriorPoint) -> Self {
        Self {
            centred: solver.clone(),
            searched_level: solver.level(),
            blocked_iterations: 0,
            stall: StallCounter::NONE,
            solver,
        }
    }
}

/// The progress of the first stage, which can be paused between any two iterations and resumed later.
pub(super) struct MinimiseStage {
    run: SolverRun,
    iterations_left: usize,
}

impl MinimiseStage {
    /// Returns the well-centred iterate from which smoothing starts.
    pub(super) fn into_centred(self) -> InteriorPoint {
        self.run.centred
    }
}

impl Exchange<'_> {
    pub(super) fn start_minimising(&self) -> MinimiseStage {
        MinimiseStage {
            run: SolverRun::new(self.solver_from(&self.taper)),
            iterations_left: self.tuning.max_iterations,
        }
    }

    /// Runs the first stage until `aim` is reached. A trial stops early, as soon as it is clear whether the bands can
    /// be met.
    pub(super) fn minimise(&mut self, stage: &mut MinimiseStage, aim: Aim, is_trial: bool) -> Result<()> {
        let MinimiseStage { run, iterations_left } = stage;
        while *iterations_left > 0 {
            if is_trial && self.best.ratio < CERTAINLY_MET {
                return Ok(());
            }
            *iterations_left = if self.iterate(run, aim, is_trial)? { *iterations_left - 1 } else { 0 };
        }
        if self.best.ratio.is_infinite() {
            let last = self.within_ringing_limits(self.problem.projected(run.solver.coefficients()), 1.0);
            let last = self.examine(last, &mut run.solver, f64::INFINITY, false);
            self.keep_if_better(last.filter);
        }
        Ok(())
    }

    /// Runs one iteration and, if it is due, a peak search. Returns false if the stage is finished.
    fn iterate(&mut self, run: &mut SolverRun, aim: Aim, is_trial: bool) -> Result<bool> {
        if !self.advance_solver(run, aim)? {
            return Ok(false);
        }
        let level = run.solver.level();
        let upper_bound = self.best.ratio.min(self.tuning.restart_ratio * level);
        let latest = Candidate { unknowns: self.problem.projected(run.solver.coefficients()), ratio: upper_bound };
        let is_known = level < (1.0 + self.tuning.trial_gap) * self.bound;
        let is_certain_miss = self.bound > 1.0 && (is_known || self.problem.design.wants_only_a_success);
        if (is_trial || aim == Aim::Verdict) && is_certain_miss {
            self.best = latest;
            return Ok(false);
        }

        self.look_for_peaks(run, aim);
        let is_enough = run.solver.is_qr_budget_spent() && self.best.ratio < COMFORTABLY_MET;
        if self.best.ratio <= self.target(aim) || is_enough {
            return Ok(false);
        }
        // The lower bound's distance from the highest peak and its distance from t are multiplied, so that a fall in
        // either counts as progress.
        let to_level = (level - self.bound).max(self.gap * level);
        run.stall.record((upper_bound.min(self.best.ratio) - self.bound) * to_level);
        let draft = if self.best.ratio.is_finite() { &self.best } else { &latest };
        self.report(draft, "minimising", self.progress(upper_bound, aim))?;
        Ok(true)
    }

    /// Runs one interior-point iteration and updates the lower bound. Returns false if no more progress is possible.
    fn advance_solver(&mut self, run: &mut SolverRun, aim: Aim) -> Result<bool> {
        let least_gap = run.stall.lowered(self.least_duality_gap(aim));
        let has_stalled = run.stall.iterations > self.tuning.patience;
        if has_stalled || !run.solver.step(&self.programme, least_gap, self.problem.design.control)? {
            return Ok(false);
        }
        self.bound = self.bound.max(run.solver.bound());
        if run.centred.duality_gap() > self.tuning.smoothing_from * run.centred.level() {
            run.centred = run.solver.clone();
        }
        Ok(true)
    }

    /// Searches for peaks and adds them as constraints if a search is due. Restarts the solver if it is blocked or has
    /// missed a high peak.
    fn look_for_peaks(&mut self, run: &mut SolverRun, aim: Aim) {
        let target = self.target(aim);
        let is_final = aim != Aim::Smoothest || (BORDERLINE_RATIO..=1.0).contains(&target);
        if self.best.ratio <= target {
            // The lower bound has risen until the best filter is within the gap. That filter's peaks were only
            // estimated, so measure them accurately.
            self.best = self.examine(self.best.unknowns.clone(), &mut run.solver, target, is_final).filter;
            return;
        }
        let is_blocked = run.solver.residuals()[0] > self.tuning.max_primal_residual;
        run.blocked_iterations = if is_blocked { run.blocked_iterations + 1 } else { 0 };
        if run.blocked_iterations == self.tuning.max_blocked_iterations {
            return self.restart(run);
        }
        if is_blocked || !self.is_time_to_search(&run.solver, run.searched_level, target) {
            return;
        }
        let examined = self.exchange(&mut run.solver, target, is_final);
        self.keep_if_better(examined.filter);
        run.searched_level = run.solver.level();
        if examined.in_bands > self.tuning.restart_ratio * run.searched_level && self.best.ratio > target {
            self.restart(run);
        }
    }

    /// Restarts the solver from its current taps. If the constraints have missed a high peak, the iterate is far from
    /// the optimum and would return only slowly. There is no restart while the taps exceed their limits on ringing,
    /// because the high peaks are then not caused by missing constraints.
    fn restart(&self, run: &mut SolverRun) {
        if self.meets_ringing_limits(run.solver.coefficients()) {
            *run = SolverRun::new(self.solver_from(run.solver.coefficients()));
        }
    }

    fn keep_if_better(&mut self, filter: Candidate) {
        if filter.ratio < self.best.ratio {
            self.best = filter;
        }
    }

    /// Returns the worst ratio at which this stage is finished.
    fn target(&self, aim: Aim) -> f64 {
        match aim {
            Aim::Verdict => self.deciding_ratio(),
            Aim::Optimum => self.highest_ratio(),
            Aim::Smoothest => self.bound + self.tuning.gap_for_minimising * (self.highest_ratio() - self.bound),
        }
    }

    /// Returns the smallest duality gap to aim for. Slacks much smaller than the requested gap would only leave no room
    /// for the constraints at new peaks.
    fn least_duality_gap(&self, aim: Aim) -> f64 {
        self.tuning.min_duality_gap * (self.target(aim).min(self.highest_ratio()) - self.bound)
    }

    /// Whether a peak search is worthwhile at this iterate. `searched_level` is the bound t at the last search.
    fn is_time_to_search(&self, solver: &InteriorPoint, searched_level: f64, target: f64) -> bool {
        /// With less than this fraction of the dual residual left, waiting does not help the bound. It is empirical.
        const SETTLED_DUAL_RESIDUAL: f64 = 0.02;
        let level = solver.level();
        let [_, dual_residual] = solver.residuals();
        let is_far = (level - self.bound).min(solver.duality_gap()) > self.tuning.search_from * level && level > target;
        let has_dropped_sharply = level < self.tuning.sharp_drop * searched_level;
        // New constraints make the duals infeasible, so that they prove only a weak lower bound. A few iterations
        // without new constraints let the bound catch up.
        let needed_gap = solver.duality_gap().max(target - self.bound);
        let bound_lags =
            level - self.bound > self.tuning.bound_lag * needed_gap && dual_residual > SETTLED_DUAL_RESIDUAL;
        (!is_far || has_dropped_sharply) && !bound_lags
    }

    /// Estimates the fraction of the work that is done. The scale is logarithmic, because each iteration narrows the
    /// gap by about the same factor. Smoothing, if it follows, takes the last 40 %.
    fn progress(&self, upper_bound: f64, aim: Aim) -> f64 {
        let gap_left = (1.0 - self.bound / upper_bound).max(self.gap);
        let fraction = (gap_left.ln() / self.gap.min(0.5).ln()).clamp(0.02, 1.0);
        if aim == Aim::Smoothest { 0.6 * fraction } else { fraction }
    }
}
