//! Measures candidates on the continuous bands, and lays out the rows that stand in for those between measurements.

use faer::Mat;

use crate::engine::analysis::compliance::measure;
use crate::engine::design::fir::exchange::{CLOSE_CALL, PeakSearch, Problem};
use crate::engine::design::fir::merit::Merit;
use crate::engine::design::{Proposal, Transition};
use crate::engine::numeric::programme::chebyshev::Programme;
use crate::engine::numeric::{largest, smallest};

/// A smooth transition stays about this share of the top gain from the designed one.
const CORRIDOR: f64 = 0.1;

pub struct Judge<'a> {
    problem: &'a Problem<'a>,
    peak_search: PeakSearch<'a>,
    pub rows: Programme,
    /// The ratio of the designed taps.
    pub exact_ratio: f64,
    /// Of a change of the unknowns: its mean square, in units of the room that each frequency has for it.
    pub gram: Mat<f64>,
}

impl<'a> Judge<'a> {
    pub fn new(problem: &'a Problem<'a>, exact: &[f64]) -> Self {
        let spec = problem.brief.spec;
        let mut rows = problem.on_a_grid();
        let level = largest(rows.levels(exact)).max(spec.rounding());
        let amplitudes = rows.limited_values(exact);
        let loosest = largest(spec.bands.iter().map(|band| band.tolerance));
        let corridor = (CORRIDOR * spec.top().gain).max(level * loosest);

        let mut weights = vec![0.0; rows.nodes.count()];
        for (pair, amplitude) in rows.pairs.iter_mut().zip(amplitudes) {
            let factors = pair.factors_on_its_value();
            let rooms = [0, 1].map(|end| {
                let ratio = factors[end] * amplitude - pair.rows[end].limit;
                ((2.0 * level).max(1.0) - ratio) / factors[end].abs()
            });
            weights[pair.node] += smallest(rooms).min(corridor).powi(-2);
            if problem.brief.transition == Transition::Smooth {
                for (row, factor) in pair.rows.iter_mut().zip(factors) {
                    row.limit = row.limit.min(factor * amplitude + factor.abs() * corridor);
                }
            }
        }
        let gram = rows.nodes.energy_matrix(problem.basis, &weights);

        let peak_search = PeakSearch::new(problem, PeakSearch::crowding(problem, level, problem.tuning.usual_gap));
        let mut judge = Self { problem, peak_search, rows, exact_ratio: level, gram };
        judge.exact_ratio = judge.merit(exact).ratio;
        judge
    }

    pub fn merit(&self, unknowns: &[f64]) -> Merit {
        self.examine(unknowns, largest(self.rows.levels(unknowns))).0
    }

    /// With rows at the peaks that are above `level`, which is the ratio that the known rows show.
    pub fn examine(&self, unknowns: &[f64], level: f64) -> (Merit, Programme) {
        /// A peak that the rows miss by less is not worth one of its own.
        const UNSEEN: f64 = 1.003;
        let Problem { brief, basis, .. } = *self.problem;
        let peaks = self.peak_search.run(unknowns, level.max(brief.spec.rounding()), f64::INFINITY);
        let mut ratio = peaks.in_bands.max(peaks.between_bands);
        if (CLOSE_CALL..=1.0).contains(&ratio) {
            ratio = ratio.max(measure(&Proposal::fir(basis, unknowns).system, brief.spec).worst_ratio);
        }
        let levels = peaks.rows.levels(unknowns);
        let unseen: Vec<usize> = (0..levels.len()).filter(|peak| levels[*peak] > UNSEEN * level).collect();
        let mut rows = Programme::at_points(basis, &[]);
        rows.adopt(&peaks.rows, &unseen);
        (Merit::new(ratio, &self.rows.inequalities, unknowns), rows)
    }
}
