//! Minimises a quadratic term on the rows, for a method that wants more of a kernel than a low ratio.

use super::{Aim, Candidate, Exchange};
use crate::engine::Result;
use crate::engine::numeric::largest;
use crate::engine::numeric::programme::chebyshev::Inequality;
use crate::engine::numeric::programme::normal_equations::Pull;

/// These solves only steer their caller, so a duality gap of this share of the level is near enough.
const ROUGH_GAP: f64 = 2e-3;
/// Twenty are the rule.
const MOST_STEPS: usize = 50;
/// Peaks are looked for once the duality gap is under this share of the level.
const SEARCH_FROM: f64 = 0.1;

impl Exchange<'_> {
    /// The filter with the least ratio. Its peaks stay among the rows.
    pub fn least(&mut self) -> Result<Candidate> {
        self.minimise(&mut self.start_minimising(), Aim::Optimum, false)?;
        Ok(self.best.clone())
    }

    /// The unknowns with the least pull, whose value should be about 1, among those that keep the rows at `level`.
    pub fn pulled_within(&self, level: f64, pull: Pull, start: &[f64]) -> Result<Vec<f64>> {
        let mut solver = self.solver_from(start);
        solver.pull(pull);
        solver.hold_level(level);
        solver.solve_held(&self.programme, ROUGH_GAP, self.problem.brief.control)?;
        Ok(solver.coefficients().to_vec())
    }

    /// The unknowns with the least sum of the level and the pull, and that level.
    pub fn pulled(&mut self, pull: Pull, start: &[f64]) -> Result<(Vec<f64>, f64)> {
        let mut solver = self.solver_from(start);
        solver.pull(pull);
        // Here the level may rise above that of any earlier filter.
        self.best.ratio = f64::INFINITY;
        for _ in 0..MOST_STEPS {
            let enough = ROUGH_GAP * solver.level();
            if !solver.step(&self.programme, 0.5 * enough, self.problem.brief.control)? {
                break;
            }
            let is_mended = solver.unmended()[0] <= self.tuning.unmended_share;
            if is_mended && solver.duality_gap() < SEARCH_FROM * solver.level() {
                let is_closed = solver.duality_gap() <= enough;
                let ratio = self.exchange(&mut solver, 0.0, false).filter.ratio;
                if is_closed && ratio <= solver.level() + enough {
                    break;
                }
            }
        }
        Ok((solver.coefficients().to_vec(), solver.level()))
    }

    /// Brings each limit on ringing nearer by `room`, and gives them as they were.
    pub fn tighten_ringing(&mut self, room: f64) -> Vec<Inequality> {
        let asked = self.programme.inequalities.clone();
        for inequality in &mut self.programme.inequalities {
            inequality.limit -= room;
        }
        asked
    }

    /// The worst ratio of any filter, as it stands.
    pub fn ratio_of(&mut self, unknowns: &[f64]) -> f64 {
        let level = largest(self.programme.levels(unknowns)).max(self.problem.brief.spec.rounding());
        let peaks = self.peak_search_at(level).run(unknowns, level, f64::INFINITY);
        peaks.in_bands.max(peaks.between_bands)
    }
}
