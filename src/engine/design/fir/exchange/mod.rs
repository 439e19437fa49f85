//! The minimax solver: Chebyshev approximation on continuous bands.
//!
//! A filter's worst ratio is the smallest bound t such that |amplitude − target| ≤ t × tolerance at every frequency.
//! The code calls t the `level`. On a finite set of frequencies, minimising t over all filters is a linear programme,
//! whose dual solution proves a *lower bound* on the optimum. The highest peak of the error on the continuous bands is
//! an *upper bound*. Remez's exchange algorithm brings the two together by adding the frequencies of the peaks to the
//! set. Here they are added between the iterations of a single interior-point solve, which has two stages:
//!
//! - `minimise` iterates, finds the peaks and adds them as constraints (`rows` in the code), until the upper bound is
//!   within a relative `gap` of the lower bound.
//! - `smooth` chooses among the many filters within that gap, most of which oscillate strongly between the bands. It
//!   fixes t just inside the gap, and minimises the distance from the taper, adding peaks in the same way.
//!
//! A kernel without linear phase has a complex error, which `peaks/complex.rs` turns into linear constraints too.
//! `penalised` minimises other quadratic penalties under the same constraints, for sparse and low-rank kernels.

mod minimise;
mod peaks;
mod penalised;
mod problem;
mod smooth;
mod stages;
mod tuning;

pub use peaks::PeakSearch;
pub use problem::{MinimaxProblem, Pin};
pub use stages::Paused;
use tuning::Tuning;

use crate::engine::Result;
use crate::engine::analysis::compliance::measure;
use crate::engine::design::Proposal;
use crate::engine::design::problem::ideal::Ideal;
use crate::engine::numeric::programme::chebyshev::{Inequality, Programme};
use crate::engine::numeric::programme::interior_point::InteriorPoint;
use crate::engine::numeric::{largest, significant};

/// A worst ratio between this and 1 is borderline. The peak search's own error could change the verdict, so the filter
/// is also measured as the report will measure it.
pub const BORDERLINE_RATIO: f64 = 0.997;

/// The result that the solver is asked for.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    /// Only an answer to whether this size can meet the bands.
    Verdict,
    /// Any filter within the gap of the optimum.
    Optimum,
    /// The filter that is closest to the taper, among those within the gap.
    Smoothest,
}

/// A filter's unknowns, and its worst ratio over both the bands and the transition region.
#[derive(Clone)]
pub struct Candidate {
    pub unknowns: Vec<f64>,
    pub ratio: f64,
}

/// The solver's result.
pub struct Optimum {
    pub filter: Candidate,
    /// A lower bound on the worst ratio of every filter in this basis.
    pub bound: f64,
    /// Smoothing was requested, but the constraints left too little room for it.
    pub is_unsmoothed: bool,
}

/// The state of one minimax solve: the constraints so far, the best filter and the lower bound.
pub struct Exchange<'a> {
    problem: &'a MinimaxProblem<'a>,
    tuning: Tuning,
    /// The optimality gap: the fraction by which the final worst ratio may exceed the lower bound.
    gap: f64,
    /// The unknowns of the taper's impulse response.
    taper: Vec<f64>,
    programme: Programme,
    peak_search: Option<PeakSearch<'a>>,
    best: Candidate,
    bound: f64,
}

/// The result of one peak search.
struct Examined {
    filter: Candidate,
    /// The worst ratio in the bands alone.
    in_bands: f64,
}

/// Detects a stall, by counting the iterations since a gap last narrowed by a tenth.
struct StallCounter {
    narrowest: f64,
    iterations: usize,
}

impl StallCounter {
    const NONE: Self = Self { narrowest: f64::INFINITY, iterations: 0 };

    fn record(&mut self, gap: f64) {
        self.iterations += 1;
        if gap < 0.9 * self.narrowest {
            *self = Self { narrowest: gap, iterations: 0 };
        }
    }

    /// Returns the duality gap to aim for: `gap`, reduced by a fifth for each stalled iteration. This stops the same
    /// peaks from recurring in a cycle.
    fn lowered(&self, gap: f64) -> f64 {
        gap * 0.8f64.powi(self.iterations as i32)
    }
}

impl<'a> Exchange<'a> {
    pub fn new(problem: &'a MinimaxProblem<'a>, gap: f64) -> Self {
        Self {
            problem,
            tuning: problem.tuning,
            gap,
            taper: Ideal::taper(problem.design.spec, problem.basis),
            programme: problem.initial_programme(gap),
            peak_search: None,
            best: Candidate { unknowns: problem.impulse(), ratio: f64::INFINITY },
            bound: 0.0,
        }
    }

    /// Starts a solver at `unknowns`, after moving them inside the limits on ringing. From outside those limits, t
    /// would start far too low and rise only slowly.
    fn solver_from(&self, unknowns: &[f64]) -> InteriorPoint {
        let unknowns = self.within_ringing_limits(self.problem.projected(unknowns), 1.0);
        let ratio = largest(self.programme.levels(&unknowns));
        InteriorPoint::new(&self.programme, &unknowns, self.bound, self.problem.norm_bound(ratio))
    }

    /// Returns the highest worst ratio that the final filter may have. If the bands can be met, the gap must not be
    /// allowed to take the ratio above 1.
    fn highest_ratio(&self) -> f64 {
        let within_gap = self.bound * (1.0 + self.gap) + self.problem.design.spec.rounding();
        if self.bound > 1.0 { within_gap } else { within_gap.min(self.deciding_ratio()) }
    }

    /// Returns the worst ratio that settles the verdict: either the bands are met, or the ratio is so close to the
    /// lower bound that further work is not worthwhile.
    fn deciding_ratio(&self) -> f64 {
        (self.bound * (1.0 + self.tuning.deciding_gap)).max(1.0)
    }

    /// Finds the error peaks of the solver's current filter, and adds them as constraints.
    ///
    /// If the filter appears to reach `target`, its peaks are refined. If it also `is_final` and reaches the target
    /// only narrowly, it is measured as the report will measure it.
    fn exchange(&mut self, solver: &mut InteriorPoint, target: f64, is_final: bool) -> Examined {
        /// The largest weight of the impulse in the blend. A filter that needs more is not yet near its limit on
        /// ringing. The value is empirical.
        const MAX_IMPULSE_WEIGHT: f64 = 0.05;
        let unknowns = self.within_ringing_limits(self.problem.projected(solver.coefficients()), MAX_IMPULSE_WEIGHT);
        self.examine(unknowns, solver, target, is_final)
    }

    /// Like [`Self::exchange`], but for any filter.
    fn examine(&mut self, unknowns: Vec<f64>, solver: &mut InteriorPoint, target: f64, is_final: bool) -> Examined {
        let problem = self.problem;
        let level = solver.level().min(self.best.ratio).max(problem.design.spec.rounding());
        let peaks = self.peak_search_at(level).run(&unknowns, level, target);
        solver.admit(&mut self.programme, &peaks.rows);

        let mut in_bands = peaks.in_bands;
        let error = self.tuning.search_error * PeakSearch::refinement(problem, level, self.gap).powi(2);
        // The search for the peaks of a complex error has no such error bound, so its result is always checked.
        let is_close = problem.basis.form.is_general()
            || in_bands * (1.0 + error) > target
            || (BORDERLINE_RATIO..=1.0).contains(&in_bands);
        if is_final && is_close && in_bands.max(peaks.between_bands) <= target {
            let measured = measure(&Proposal::fir(problem.basis, &unknowns).system, problem.design.spec);
            in_bands = in_bands.max(measured.worst_ratio);
            if in_bands > target {
                solver.admit(&mut self.programme, &peaks::rows_at_worst_points(problem, &unknowns, &measured));
            }
        }
        let ratio =
            if self.meets_ringing_limits(&unknowns) { in_bands.max(peaks.between_bands) } else { f64::INFINITY };
        Examined { filter: Candidate { unknowns, ratio }, in_bands }
    }

    /// Returns the peak search, rebuilding it if the error has become too small for its grid.
    fn peak_search_at(&mut self, level: f64) -> &PeakSearch<'a> {
        let problem = self.problem;
        let refinement = PeakSearch::refinement(problem, level, self.gap);
        self.peak_search.take_if(|search| !search.is_fine_enough(refinement));
        self.peak_search.get_or_insert_with(|| PeakSearch::new(problem, refinement))
    }

    /// Brings a filter within its limits on ringing by blending it with the impulse. Returns it unchanged if the
    /// impulse would need a weight above `max_weight`.
    fn within_ringing_limits(&self, unknowns: Vec<f64>, max_weight: f64) -> Vec<f64> {
        /// Takes the blend slightly past the limit, so that round-off cannot leave it outside.
        const MARGIN: f64 = 1.001;
        let impulse = self.problem.impulse();
        let needed = |inequality: &Inequality| {
            let side = inequality.side(&unknowns);
            (side - inequality.limit) / (side - inequality.side(&impulse))
        };
        let broken = self.programme.inequalities.iter().filter(|inequality| !inequality.holds(&unknowns));
        let weight = largest(broken.map(needed));
        if !(0.0..=max_weight).contains(&weight) {
            return unknowns;
        }
        let weight = (MARGIN * weight).min(1.0);
        unknowns.iter().zip(impulse).map(|(value, impulse)| value + weight * (impulse - value)).collect()
    }

    fn meets_ringing_limits(&self, unknowns: &[f64]) -> bool {
        self.programme.inequalities.iter().all(|inequality| inequality.holds(unknowns))
    }

    /// Shows `draft` to the session, and reports the progress.
    fn report(&self, draft: &Candidate, activity: &str, fraction: f64) -> Result<()> {
        let design = self.problem.design;
        let lower_bound = self.problem.pins.is_empty().then_some(self.bound);
        (design.session.draft)(
            &Proposal { lower_bound, ..Proposal::fir(self.problem.basis, &draft.unknowns) },
            draft.ratio,
        );
        let [width, height] = self.problem.basis.size;
        let mut stage = format!("{width}×{height}, {activity}");
        if self.best.ratio.is_finite() {
            stage +=
                &format!(": {} so far, best possible {}", significant(self.best.ratio, 3), significant(self.bound, 3));
        }
        design.control.report(stage, Some(fraction as f32))
    }
}
