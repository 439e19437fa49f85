//! Finds the peaks of the error on the continuous bands.

mod amplitude;
mod complex;
mod found;

use amplitude::AmplitudePeaks;
use complex::ComplexPeaks;
use found::Peaks;

use super::problem::MinimaxProblem;
use crate::engine::analysis::compliance::Compliance;
use crate::engine::numeric::programme::chebyshev::Programme;

/// A kernel with a shorter side gets the grid for this side, because its bands may have finer detail than its ripples.
const SHORT_SIDE: usize = 18;
/// The most grid intervals per unit of frequency, and the largest refinement factor. Beyond these, a peak search would
/// cost more than a solver iteration.
const FINEST_GRID: f64 = 1400.0;
const MAX_REFINEMENT: f64 = 4.0;

enum Search<'a> {
    Amplitude(Box<AmplitudePeaks<'a>>),
    Complex(ComplexPeaks<'a>),
}

/// A reusable peak search for one problem, on a grid of fixed density.
pub struct PeakSearch<'a> {
    search: Search<'a>,
    refinement: f64,
}

impl<'a> PeakSearch<'a> {
    /// Returns the factor by which the search grid must be refined when the worst ratio is `level`.
    ///
    /// Ripples crowd together next to a band edge, in proportion to the number of nepers by which the error lies below
    /// the top gain. A narrow `gap` also needs the peaks' heights more accurately.
    pub fn refinement(problem: &MinimaxProblem, level: f64, gap: f64) -> f64 {
        let spec = problem.design.spec;
        let nepers = (spec.top().gain / (level * spec.tightest_tolerance())).ln();
        let precision = (problem.tuning.refine_below_gap / gap).cbrt().max(1.0);
        (precision * (nepers / problem.tuning.refine_beyond_nepers).max(1.0)).min(MAX_REFINEMENT)
    }

    pub fn new(problem: &'a MinimaxProblem<'a>, refinement: f64) -> Self {
        let usual = |side: usize| problem.tuning.search_grid * side.max(SHORT_SIDE) as f64;
        let density = problem.basis.size.map(|side| (refinement * usual(side)).min(FINEST_GRID) as usize);
        let search = if problem.basis.form.is_general() {
            Search::Complex(ComplexPeaks { problem, density: density[0].max(density[1]) })
        } else {
            Search::Amplitude(Box::new(AmplitudePeaks::new(problem, density)))
        };
        Self { search, refinement }
    }

    pub fn grid_refinement(&self) -> f64 {
        self.refinement
    }

    /// Whether the grid is fine enough for this refinement factor. A shortfall of 20 % is accepted, so that the grid is
    /// not rebuilt in every iteration.
    pub fn is_fine_enough(&self, refinement: f64) -> bool {
        refinement <= 1.2 * self.refinement
    }

    /// Returns the peaks that come close to `level`. If none is above `target`, the highest are refined by local
    /// ascent.
    pub fn run(&self, unknowns: &[f64], level: f64, target: f64) -> Peaks {
        match &self.search {
            Search::Amplitude(search) => search.run(unknowns, level, target),
            Search::Complex(search) => search.run(unknowns, level, target),
        }
    }
}

/// Returns constraints at the points where the report's own measurement found each band's largest error.
pub fn rows_at_worst_points(problem: &MinimaxProblem, unknowns: &[f64], measured: &Compliance) -> Programme {
    if problem.basis.form.is_general() {
        return complex::rows_in_bands(problem, unknowns, measured.bands.iter().map(|error| error.at).enumerate());
    }
    let worst = problem.design.spec.bands.iter().zip(&measured.bands);
    let limits: Vec<_> = worst.map(|(band, error)| (error.at, problem.limit_in(band, error.at))).collect();
    Programme::at_points(problem.basis, &limits)
}
