//! Minimax approximation on continuous bands.
//!
//! A filter's worst ratio is the least level t with |amplitude − target| ≤ t × tolerance at every frequency. On a
//! finite set of frequencies, the least t of any filter is a linear programme, whose duals prove a *lower bound*.
//! The error's peaks on the continuous bands give an *upper bound*. Remez's exchange brings the two together by moving
//! those peaks into the set. Here that happens between the steps of one interior-point solve:
//!
//! 1. `minimise`: step, find the peaks and admit them as rows, until the two bounds are within the gap.
//! 2. `smooth`: the optimum is far from unique, and most filters that reach it swing wildly between the bands. So
//!    hold the level just inside the gap, and minimise the distance from the taper in the same way.
//!
//! A kernel with no linear phase has a complex error, which `peaks/complex.rs` turns into rows of the same kind.
//! `pulled` minimises other quadratic terms on the same rows, for kernels that are to be sparse or of low rank.

mod minimise;
mod peaks;
mod problem;
mod pulled;
mod smooth;
mod stages;
mod tuning;

pub use peaks::PeakSearch;
pub use problem::{Pin, Problem};
pub use stages::Paused;
use tuning::Tuning;

use crate::engine::Result;
use crate::engine::analysis::compliance::measure;
use crate::engine::design::Proposal;
use crate::engine::design::brief::ideal::Ideal;
use crate::engine::numeric::programme::chebyshev::{Inequality, Programme};
use crate::engine::numeric::programme::interior_point::InteriorPoint;
use crate::engine::numeric::{largest, significant};

/// This near to a ratio of 1, the verdict hangs on the last digits.
pub const CLOSE_CALL: f64 = 0.997;

/// How far to go.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    /// Until it is plain whether this size can meet the bands.
    Verdict,
    Optimum,
    /// Of the filters within the gap, the one nearest to the taper.
    Smoothest,
}

/// A filter, by its unknowns, and its worst ratio: in the bands and between them.
#[derive(Clone)]
pub struct Candidate {
    pub unknowns: Vec<f64>,
    pub ratio: f64,
}

pub struct Optimum {
    pub filter: Candidate,
    /// A ratio that no filter of this basis gets under.
    pub bound: f64,
    /// Smoothing was asked for, and found too little room.
    pub is_unsmoothed: bool,
}

pub struct Exchange<'a> {
    problem: &'a Problem<'a>,
    tuning: Tuning,
    /// The share by which the ratio may exceed the bound in the end.
    gap: f64,
    /// The unknowns of the taper's impulse response.
    taper: Vec<f64>,
    programme: Programme,
    peak_search: Option<PeakSearch<'a>>,
    best: Candidate,
    bound: f64,
}

/// What one search for peaks has shown.
struct Examined {
    filter: Candidate,
    /// The worst ratio in the bands alone.
    in_bands: f64,
}

/// Counts the steps since a gap last narrowed by a tenth.
struct Stall {
    narrowest: f64,
    steps: usize,
}

impl Stall {
    const NONE: Self = Self { narrowest: f64::INFINITY, steps: 0 };

    fn note(&mut self, gap: f64) {
        self.steps += 1;
        if gap < 0.9 * self.narrowest {
            *self = Self { narrowest: gap, steps: 0 };
        }
    }

    /// Each idle step aims a fifth lower, so that the peaks cannot go round in a circle.
    fn lowered(&self, gap: f64) -> f64 {
        gap * 0.8f64.powi(self.steps as i32)
    }
}

impl<'a> Exchange<'a> {
    pub fn new(problem: &'a Problem<'a>, gap: f64) -> Self {
        Self {
            problem,
            tuning: problem.tuning,
            gap,
            taper: Ideal::taper(problem.brief.spec, problem.basis),
            programme: problem.first_programme(gap),
            peak_search: None,
            best: Candidate { unknowns: problem.impulse(), ratio: f64::INFINITY },
            bound: 0.0,
        }
    }

    /// The start keeps the limits on ringing. From outside them the level would start far too low, and only crawl up.
    fn solver_from(&self, unknowns: &[f64]) -> InteriorPoint {
        let unknowns = self.drawn_inside(self.problem.finished(unknowns), 1.0);
        let ratio = largest(self.programme.levels(&unknowns));
        InteriorPoint::new(&self.programme, &unknowns, self.bound, self.problem.reach(ratio))
    }

    /// The highest ratio that the finished filter may have. Bands that can be met must be met.
    fn highest_ratio(&self) -> f64 {
        let within_gap = self.bound * (1.0 + self.gap) + self.problem.brief.spec.rounding();
        if self.bound > 1.0 { within_gap } else { within_gap.min(self.deciding_ratio()) }
    }

    /// A filter this good settles whether the bands can be met, as nearly as is worth knowing.
    fn deciding_ratio(&self) -> f64 {
        (self.bound * (1.0 + self.tuning.deciding_gap)).max(1.0)
    }

    /// Finds the peaks of the solver's filter, and admits them as rows. A filter that seems to reach `target` is looked
    /// at closely, and if it `is_final` and only just there, is measured as the verdict will measure it.
    fn exchange(&mut self, solver: &mut InteriorPoint, target: f64, is_final: bool) -> Examined {
        /// A filter that needs a larger share of the impulse is not yet near its limit on ringing.
        const MOST_IMPULSE: f64 = 0.05;
        let unknowns = self.drawn_inside(self.problem.finished(solver.coefficients()), MOST_IMPULSE);
        self.examine(unknowns, solver, target, is_final)
    }

    /// [`Self::exchange`] for any filter.
    fn examine(&mut self, unknowns: Vec<f64>, solver: &mut InteriorPoint, target: f64, is_final: bool) -> Examined {
        let problem = self.problem;
        let level = solver.level().min(self.best.ratio).max(problem.brief.spec.rounding());
        let peaks = self.peak_search_at(level).run(&unknowns, level, target);
        solver.admit(&mut self.programme, &peaks.rows);

        let mut in_bands = peaks.in_bands;
        let error = self.tuning.search_error * PeakSearch::crowding(problem, level, self.gap).powi(2);
        // The search for a complex error's peaks has no such bound on what it misses.
        let is_close = problem.basis.form.is_general()
            || in_bands * (1.0 + error) > target
            || (CLOSE_CALL..=1.0).contains(&in_bands);
        if is_final && is_close && in_bands.max(peaks.between_bands) <= target {
            let measured = measure(&Proposal::fir(problem.basis, &unknowns).system, problem.brief.spec);
            in_bands = in_bands.max(measured.worst_ratio);
            if in_bands > target {
                solver.admit(&mut self.programme, &peaks::rows_at_worst_points(problem, &unknowns, &measured));
            }
        }
        let ratio = if self.keeps_its_ringing(&unknowns) { in_bands.max(peaks.between_bands) } else { f64::INFINITY };
        Examined { filter: Candidate { unknowns, ratio }, in_bands }
    }

    fn peak_search_at(&mut self, level: f64) -> &PeakSearch<'a> {
        let problem = self.problem;
        let crowding = PeakSearch::crowding(problem, level, self.gap);
        self.peak_search.take_if(|search| !search.serves(crowding));
        self.peak_search.get_or_insert_with(|| PeakSearch::new(problem, crowding))
    }

    /// Brings a filter within its limits on ringing by a blend with the impulse, if a share of at most `most_share`
    /// does that.
    fn drawn_inside(&self, unknowns: Vec<f64>, most_share: f64) -> Vec<f64> {
        /// Takes the blend just past the limit, so that rounding does not undo it.
        const MARGIN: f64 = 1.001;
        let impulse = self.problem.impulse();
        let needed = |inequality: &Inequality| {
            let side = inequality.side(&unknowns);
            (side - inequality.limit) / (side - inequality.side(&impulse))
        };
        let broken = self.programme.inequalities.iter().filter(|inequality| !inequality.holds(&unknowns));
        let share = largest(broken.map(needed));
        if !(0.0..=most_share).contains(&share) {
            return unknowns;
        }
        let share = (MARGIN * share).min(1.0);
        unknowns.iter().zip(impulse).map(|(value, impulse)| value + share * (impulse - value)).collect()
    }

    fn keeps_its_ringing(&self, unknowns: &[f64]) -> bool {
        self.programme.inequalities.iter().all(|inequality| inequality.holds(unknowns))
    }

    /// Shows a filter as a draft, and says how far the work has got.
    fn report(&self, draft: &Candidate, doing: &str, fraction: f64) -> Result<()> {
        let brief = self.problem.brief;
        let lower_bound = self.problem.pins.is_empty().then_some(self.bound);
        (brief.session.draft)(
            &Proposal { lower_bound, ..Proposal::fir(self.problem.basis, &draft.unknowns) },
            draft.ratio,
        );
        let [width, height] = self.problem.basis.size;
        let mut stage = format!("{width}×{height}, {doing}");
        if self.best.ratio.is_finite() {
            stage +=
                &format!(": {} so far, best possible {}", significant(self.best.ratio, 3), significant(self.bound, 3));
        }
        brief.control.report(stage, Some(fraction as f32))
    }
}
