//! Finds where the error peaks on the continuous bands.

mod amplitude;
mod complex;
mod found;

use amplitude::AmplitudePeaks;
use complex::ComplexPeaks;
use found::Peaks;

use super::problem::Problem;
use crate::engine::analysis::compliance::Compliance;
use crate::engine::numeric::programme::chebyshev::Programme;

/// A kernel with a shorter side gets the grid of this one, since its bands may have finer detail than its ripples.
const SHORT_SIDE: usize = 18;
/// Steps to a unit, and the crowding, beyond which a search would cost more than a step.
const FINEST_GRID: f64 = 1400.0;
const MOST_CROWDING: f64 = 4.0;

enum Search<'a> {
    Amplitude(Box<AmplitudePeaks<'a>>),
    Complex(ComplexPeaks<'a>),
}

pub struct PeakSearch<'a> {
    search: Search<'a>,
    crowding: f64,
}

impl<'a> PeakSearch<'a> {
    /// How many times finer than usual the grid must be at `level`. Ripples crowd together beside an edge, as many
    /// times as their height lies nepers under the gains. A narrow `gap` needs their heights more exactly.
    pub fn crowding(problem: &Problem, level: f64, gap: f64) -> f64 {
        let spec = problem.brief.spec;
        let nepers = (spec.top().gain / (level * spec.tightest_tolerance())).ln();
        let precision = (problem.tuning.usual_gap / gap).cbrt().max(1.0);
        (precision * (nepers / problem.tuning.uncrowded_nepers).max(1.0)).min(MOST_CROWDING)
    }

    pub fn new(problem: &'a Problem<'a>, crowding: f64) -> Self {
        let usual = |side: usize| problem.tuning.search_grid * side.max(SHORT_SIDE) as f64;
        let density = problem.basis.size.map(|side| (crowding * usual(side)).min(FINEST_GRID) as usize);
        let search = if problem.basis.form.is_general() {
            Search::Complex(ComplexPeaks { problem, density: density[0].max(density[1]) })
        } else {
            Search::Amplitude(Box::new(AmplitudePeaks::new(problem, density)))
        };
        Self { search, crowding }
    }

    pub fn own_crowding(&self) -> f64 {
        self.crowding
    }

    /// Whether its grid is nearly fine enough for that crowding.
    pub fn serves(&self, crowding: f64) -> bool {
        crowding <= 1.2 * self.crowding
    }

    /// The peaks that come near `level`. If none is above `target`, the highest are followed to their very tops.
    pub fn run(&self, unknowns: &[f64], level: f64, target: f64) -> Peaks {
        match &self.search {
            Search::Amplitude(search) => search.run(unknowns, level, target),
            Search::Complex(search) => search.run(unknowns, level, target),
        }
    }
}

/// Rows where the verdict's own search found each band's greatest error.
pub fn rows_at_worst_points(problem: &Problem, unknowns: &[f64], measured: &Compliance) -> Programme {
    if problem.basis.form.is_general() {
        return complex::rows_in_bands(problem, unknowns, measured.bands.iter().map(|error| error.at).enumerate());
    }
    let worst = problem.brief.spec.bands.iter().zip(&measured.bands);
    let limits: Vec<_> = worst.map(|(band, error)| (error.at, problem.limit_in(band, error.at))).collect();
    Programme::at_points(problem.basis, &limits)
}
