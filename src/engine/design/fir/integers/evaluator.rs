//! Measures integer candidates on the continuous bands, and builds the sampled constraints that the search uses between
//! measurements.

use faer::Mat;

use crate::engine::analysis::compliance::measure;
use crate::engine::design::fir::exchange::{BORDERLINE_RATIO, MinimaxProblem, PeakSearch};
use crate::engine::design::fir::merit::Merit;
use crate::engine::design::{Proposal, Transition};
use crate::engine::numeric::programme::chebyshev::Programme;
use crate::engine::numeric::{largest, smallest};

/// With a smooth transition, the integer filter's response must stay within about this fraction of the top gain from
/// the real-valued design's. The value is empirical: a wider corridor gives the search more freedom, but a rougher
/// transition.
const CORRIDOR: f64 = 0.1;

/// Measures the candidates of one integer search.
pub struct Evaluator<'a> {
    problem: &'a MinimaxProblem<'a>,
    peak_search: PeakSearch<'a>,
    pub rows: Programme,
    /// The worst ratio of the real-valued design.
    pub exact_ratio: f64,
    /// The Gram matrix that measures a change of the unknowns: the sum of the squared changes of the response, each
    /// relative to the slack at its frequency.
    pub gram: Mat<f64>,
}

impl<'a> Evaluator<'a> {
    /// `exact` gives the unknowns of the real-valued design.
    pub fn new(problem: &'a MinimaxProblem<'a>, exact: &[f64]) -> Self {
        let spec = problem.design.spec;
        let mut rows = problem.on_a_grid();
        let level = largest(rows.levels(exact)).max(spec.rounding());
        let amplitudes = rows.limited_values(exact);
        let loosest = largest(spec.bands.iter().map(|band| band.tolerance));
        let corridor = (CORRIDOR * spec.top().gain).max(level * loosest);

        let mut weights = vec![0.0; rows.nodes.count()];
        for (pair, amplitude) in rows.pairs.iter_mut().zip(amplitudes) {
            let factors = pair.factors_on_its_value();
            let slacks = [0, 1].map(|end| {
                let ratio = factors[end] * amplitude - pair.rows[end].limit;
                ((2.0 * level).max(1.0) - ratio) / factors[end].abs()
            });
            weights[pair.node] += smallest(slacks).min(corridor).powi(-2);
            if problem.design.transition == Transition::Smooth {
                for (row, factor) in pair.rows.iter_mut().zip(factors) {
                    row.limit = row.limit.min(factor * amplitude + factor.abs() * corridor);
                }
            }
        }
        let gram = rows.nodes.energy_matrix(problem.basis, &weights);

        let peak_search =
            PeakSearch::new(problem, PeakSearch::refinement(problem, level, problem.tuning.refine_below_gap));
        let mut evaluator = Self { problem, peak_search, rows, exact_ratio: level, gram };
        evaluator.exact_ratio = evaluator.merit(exact).ratio;
        evaluator
    }

    /// Measures a candidate on the continuous bands.
    pub fn merit(&self, unknowns: &[f64]) -> Merit {
        self.examine(unknowns, largest(self.rows.levels(unknowns))).0
    }

    /// Measures a candidate on the continuous bands. Also returns constraints at the peaks above `level`, which is the
    /// worst ratio on the existing constraints.
    pub fn examine(&self, unknowns: &[f64], level: f64) -> (Merit, Programme) {
        /// A peak gets its own constraint only if it exceeds `level` by this factor. Smaller excesses are not worth a
        /// slower search.
        const NEW_PEAK_FACTOR: f64 = 1.003;
        let MinimaxProblem { design, basis, .. } = *self.problem;
        let peaks = self.peak_search.run(unknowns, level.max(design.spec.rounding()), f64::INFINITY);
        let mut ratio = peaks.in_bands.max(peaks.between_bands);
        if (BORDERLINE_RATIO..=1.0).contains(&ratio) {
            ratio = ratio.max(measure(&Proposal::fir(basis, unknowns).system, design.spec).worst_ratio);
        }
        let levels = peaks.rows.levels(unknowns);
        let new_peaks: Vec<usize> = (0..levels.len()).filter(|peak| levels[*peak] > NEW_PEAK_FACTOR * level).collect();
        let mut rows = Programme::at_points(basis, &[]);
        rows.adopt(&peaks.rows, &new_peaks);
        (Merit::new(ratio, &self.rows.inequalities, unknowns), rows)
    }
}
