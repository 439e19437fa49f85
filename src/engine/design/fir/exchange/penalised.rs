//! Minimises a quadratic penalty under the minimax constraints, for the sparse and separable methods.

use super::{Aim, Candidate, Exchange};
use crate::engine::Result;
use crate::engine::numeric::largest;
use crate::engine::numeric::programme::chebyshev::Inequality;
use crate::engine::numeric::programme::normal_equations::Penalty;

/// The duality gap at which these solves stop, as a fraction of the bound t. They only guide the caller's next
/// iteration, so they need not be accurate.
const ROUGH_GAP: f64 = 2e-3;
/// The iteration limit. A typical solve takes twenty.
const MAX_ITERATIONS: usize = 50;
/// Peak searches start once the duality gap is under this fraction of the bound t. Before that, the peaks move too
/// much.
const SEARCH_FROM: f64 = 0.1;

impl Exchange<'_> {
    /// Returns the filter with the lowest worst ratio. Its peaks remain as constraints for later solves.
    pub fn minimise_ratio(&mut self) -> Result<Candidate> {
        self.minimise(&mut self.start_minimising(), Aim::Optimum, false)?;
        Ok(self.best.clone())
    }

    /// Minimises `penalty` with the bound t fixed at `level`, and returns the unknowns. The penalty should be scaled to
    /// a value of about 1.
    pub fn minimise_penalty_at(&self, level: f64, penalty: Penalty, start: &[f64]) -> Result<Vec<f64>> {
        let mut solver = self.solver_from(start);
        solver.set_penalty(penalty);
        solver.hold_level(level);
        solver.solve_held(&self.programme, ROUGH_GAP, self.problem.design.control)?;
        Ok(solver.coefficients().to_vec())
    }

    /// Minimises the sum of the bound t and `penalty`. Returns the unknowns and t.
    pub fn minimise_with_penalty(&mut self, penalty: Penalty, start: &[f64]) -> Result<(Vec<f64>, f64)> {
        let mut solver = self.solver_from(start);
        solver.set_penalty(penalty);
        // The penalty can raise t above the ratio of any earlier filter, so forget the best one.
        self.best.ratio = f64::INFINITY;
        for _ in 0..MAX_ITERATIONS {
            let enough = ROUGH_GAP * solver.level();
            if !solver.step(&self.programme, 0.5 * enough, self.problem.design.control)? {
                break;
            }
            let has_residual_fallen = solver.residuals()[0] <= self.tuning.max_primal_residual;
            if has_residual_fallen && solver.duality_gap() < SEARCH_FROM * solver.level() {
                let is_closed = solver.duality_gap() <= enough;
                let ratio = self.exchange(&mut solver, 0.0, false).filter.ratio;
                if is_closed && ratio <= solver.level() + enough {
                    break;
                }
            }
        }
        Ok((solver.coefficients().to_vec(), solver.level()))
    }

    /// Tightens each limit on ringing by `room`, and returns the original limits.
    pub fn tighten_ringing(&mut self, room: f64) -> Vec<Inequality> {
        let asked = self.programme.inequalities.clone();
        for inequality in &mut self.programme.inequalities {
            inequality.limit -= room;
        }
        asked
    }

    /// Measures the worst ratio of any filter, without changing the filter or the constraints.
    pub fn ratio_of(&mut self, unknowns: &[f64]) -> f64 {
        let level = largest(self.programme.levels(unknowns)).max(self.problem.design.spec.rounding());
        let peaks = self.peak_search_at(level).run(unknowns, level, f64::INFINITY);
        peaks.in_bands.max(peaks.between_bands)
    }
}
