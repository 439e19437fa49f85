//! The first stage: bring the worst ratio and its lower bound together.

use super::{Aim, CLOSE_CALL, Candidate, Exchange, Stall};
use crate::engine::Result;
use crate::engine::numeric::programme::interior_point::InteriorPoint;

/// Out of digits and with a ratio under this, more steps would be slow and serve nobody.
const AMPLY_MET: f64 = 0.5;

/// A ratio under this is a success even if every peak turns out as much higher as climbing can make it.
const PLAINLY_MET: f64 = 0.9;

/// The solver's way down from one start.
struct Descent {
    solver: InteriorPoint,
    /// An earlier point that is still well inside the rows.
    centred: InteriorPoint,
    /// The level at the last search for peaks.
    searched_level: f64,
    /// Steps in a row that have hardly mended the last rows.
    blocked_steps: usize,
    stall: Stall,
}

impl Descent {
    fn new(solver: InteriorPoint) -> Self {
        Self { centred: solver.clone(), searched_level: solver.level(), blocked_steps: 0, stall: Stall::NONE, solver }
    }
}

/// How far the first stage has got. It can be left between any two steps and continued later.
pub(super) struct Minimising {
    descent: Descent,
    steps_left: usize,
}

impl Minimising {
    /// The point for smoothing to start from.
    pub(super) fn into_centred(self) -> InteriorPoint {
        self.descent.centred
    }
}

impl Exchange<'_> {
    pub(super) fn start_minimising(&self) -> Minimising {
        Minimising { descent: Descent::new(self.solver_from(&self.taper)), steps_left: self.tuning.most_steps }
    }

    /// Runs the first stage toward `aim`. A trial stops early, as soon as it is plain whether the bands can be met.
    pub(super) fn minimise(&mut self, stage: &mut Minimising, aim: Aim, is_trial: bool) -> Result<()> {
        let Minimising { descent, steps_left } = stage;
        while *steps_left > 0 {
            if is_trial && self.best.ratio < PLAINLY_MET {
                return Ok(());
            }
            *steps_left = if self.next_step(descent, aim, is_trial)? { *steps_left - 1 } else { 0 };
        }
        if self.best.ratio.is_infinite() {
            let last = self.drawn_inside(self.problem.finished(descent.solver.coefficients()), 1.0);
            let last = self.examine(last, &mut descent.solver, f64::INFINITY, false);
            self.keep_if_better(last.filter);
        }
        Ok(())
    }

    /// Returns false if the stage is over.
    fn next_step(&mut self, descent: &mut Descent, aim: Aim, is_trial: bool) -> Result<bool> {
        if !self.lower_the_level(descent, aim)? {
            return Ok(false);
        }
        let level = descent.solver.level();
        let upper_bound = self.best.ratio.min(self.tuning.restart_ratio * level);
        let latest = Candidate { unknowns: self.problem.finished(descent.solver.coefficients()), ratio: upper_bound };
        let is_known = level < (1.0 + self.tuning.trial_gap) * self.bound;
        let is_plain_miss = self.bound > 1.0 && (is_known || self.problem.brief.wants_only_a_success);
        if (is_trial || aim == Aim::Verdict) && is_plain_miss {
            self.best = latest;
            return Ok(false);
        }

        self.look_for_peaks(descent, aim);
        let is_enough = descent.solver.is_out_of_digits() && self.best.ratio < AMPLY_MET;
        if self.best.ratio <= self.target(aim) || is_enough {
            return Ok(false);
        }
        // Either gap's narrowing is progress: the gap to the peaks, or the gap to the level.
        let to_level = (level - self.bound).max(self.gap * level);
        descent.stall.note((upper_bound.min(self.best.ratio) - self.bound) * to_level);
        let draft = if self.best.ratio.is_finite() { &self.best } else { &latest };
        self.report(draft, "minimising", self.progress(upper_bound, aim))?;
        Ok(true)
    }

    /// One step of the solver, which also raises the bound. `false` if there is no more progress to be had.
    fn lower_the_level(&mut self, descent: &mut Descent, aim: Aim) -> Result<bool> {
        let least_gap = descent.stall.lowered(self.least_duality_gap(aim));
        let has_stalled = descent.stall.steps > self.tuning.patience;
        if has_stalled || !descent.solver.step(&self.programme, least_gap, self.problem.brief.control)? {
            return Ok(false);
        }
        self.bound = self.bound.max(descent.solver.bound());
        if descent.centred.duality_gap() > self.tuning.smoothing_from * descent.centred.level() {
            descent.centred = descent.solver.clone();
        }
        Ok(true)
    }

    fn look_for_peaks(&mut self, descent: &mut Descent, aim: Aim) {
        let target = self.target(aim);
        let is_final = aim != Aim::Smoothest || (CLOSE_CALL..=1.0).contains(&target);
        if self.best.ratio <= target {
            // The bound has risen to meet a filter that was only glanced at.
            self.best = self.examine(self.best.unknowns.clone(), &mut descent.solver, target, is_final).filter;
            return;
        }
        let is_blocked = descent.solver.unmended()[0] > self.tuning.unmended_share;
        descent.blocked_steps = if is_blocked { descent.blocked_steps + 1 } else { 0 };
        if descent.blocked_steps == self.tuning.most_blocked_steps {
            return self.restart(descent);
        }
        if is_blocked || !self.is_time_to_search(&descent.solver, descent.searched_level, target) {
            return;
        }
        let examined = self.exchange(&mut descent.solver, target, is_final);
        self.keep_if_better(examined.filter);
        descent.searched_level = descent.solver.level();
        if examined.in_bands > self.tuning.restart_ratio * descent.searched_level && self.best.ratio > target {
            self.restart(descent);
        }
    }

    /// Rows that missed a high peak have led the solver astray, and it would crawl back. While its taps break their
    /// limits, though, the peaks are no fault of the rows.
    fn restart(&self, descent: &mut Descent) {
        if self.keeps_its_ringing(descent.solver.coefficients()) {
            *descent = Descent::new(self.solver_from(descent.solver.coefficients()));
        }
    }

    fn keep_if_better(&mut self, filter: Candidate) {
        if filter.ratio < self.best.ratio {
            self.best = filter;
        }
    }

    /// The ratio at which this stage is done.
    fn target(&self, aim: Aim) -> f64 {
        match aim {
            Aim::Verdict => self.deciding_ratio(),
            Aim::Optimum => self.highest_ratio(),
            Aim::Smoothest => self.bound + self.tuning.share_before_smoothing * (self.highest_ratio() - self.bound),
        }
    }

    /// Slacks much smaller than the gap that is asked for would only let new peaks through.
    fn least_duality_gap(&self, aim: Aim) -> f64 {
        self.tuning.gap_for_target * (self.target(aim).min(self.highest_ratio()) - self.bound)
    }

    fn is_time_to_search(&self, solver: &InteriorPoint, searched_level: f64, target: f64) -> bool {
        let level = solver.level();
        let [_, dual_residual] = solver.unmended();
        let is_far = (level - self.bound).min(solver.duality_gap()) > self.tuning.search_from * level && level > target;
        let has_plunged = level < self.tuning.plunge * searched_level;
        // New rows upset the duals, which then prove nothing. A few steps without any let the bound catch up.
        let needed_gap = solver.duality_gap().max(target - self.bound);
        let bound_lags = level - self.bound > self.tuning.bound_lag * needed_gap && dual_residual > 0.02;
        (!is_far || has_plunged) && !bound_lags
    }

    /// The gap narrows by about the same factor in each step.
    fn progress(&self, upper_bound: f64, aim: Aim) -> f64 {
        let gap_left = (1.0 - self.bound / upper_bound).max(self.gap);
        let share = (gap_left.ln() / self.gap.min(0.5).ln()).clamp(0.02, 1.0);
        if aim == Aim::Smoothest { 0.6 * share } else { share }
    }
}
