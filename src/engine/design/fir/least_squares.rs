//! The least-squares method: the FIR filter that minimises the integral of (error ÷ tolerance)² over the bands.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::sizing::{at_size, check_unknowns};
use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::points::edge_nodes;
use crate::engine::design::problem::ideal::{cell_centres, ramped};
use crate::engine::design::search::{SizeLimit, SizeSearch};
use crate::engine::design::{DesignProblem, Proposal};
use crate::engine::numeric::Complex;
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::dense::Cholesky;
use crate::engine::numeric::equalities::Equalities;
use crate::engine::numeric::nodes::Nodes;
use crate::engine::{Control, Result, ensure, failure};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct LeastSquares {
    /// The tolerance for following a linear ramp across each transition, as a multiple of the top gain. It stops the
    /// response from bulging in a wide transition.
    pub transition_tolerance: f64,
}

impl Default for LeastSquares {
    fn default() -> Self {
        Self { transition_tolerance: 10.0 }
    }
}

impl Designer for LeastSquares {
    fn propose(&self, problem: &DesignProblem, sizes: Sizes) -> Result<Proposal> {
        ensure!(self.transition_tolerance >= 1e-6, Invalid, "method.transition_tolerance must be at least 1e-6");
        at_size(problem, sizes, SizeSearch { size_limit: SizeLimit::DenseSolve, misses: 3 }, |size| {
            self.design(problem, size)
        })
    }
}

impl LeastSquares {
    fn design(&self, problem: &DesignProblem, size: [usize; 2]) -> Result<Proposal> {
        let spec = problem.spec;
        let basis = problem.basis(size);
        check_unknowns(&basis)?;
        // Four cells per unit of frequency and per tap resolve every ripple. The lower limit resolves the bands' shapes
        // for a small kernel, and the upper limit bounds the time for a large one.
        let density = (4 * size[0].max(size[1])).clamp(128, 512);
        let [xs, ys] = cell_centres(density);
        // Points along the band edges get a small weight, so that a band thinner than a cell is not lost.
        let nodes = Nodes::new(size, &xs, &ys, &edge_nodes(spec, 1.0 / density as f64));
        /// The weight of a point on an edge, relative to a grid cell. It is small so as not to bias the integral.
        const EDGE_WEIGHT: f64 = 0.05;
        let top = spec.top();
        let ramp_weight = (self.transition_tolerance * top.gain.max(top.tolerance)).powi(-2);
        let (weights, targets): (Vec<f64>, Vec<Complex>) = (0..nodes.count())
            .map(|node| {
                let f = nodes.point(node);
                let area = if node < nodes.on_grid() { 1.0 } else { EDGE_WEIGHT };
                match spec.tightest_band_at(f) {
                    Some(band) => (area * band.tolerance.powi(-2), spec.target(band, f)),
                    None => (area * ramp_weight, ramped(spec, f)),
                }
            })
            .unzip();
        let unknowns = fit(&nodes, &basis, (&weights, &targets), &problem.equalities(&basis)?, 1e-14, problem.control)?;
        Ok(Proposal::fir(&basis, &unknowns))
    }
}

/// Returns the unknowns that minimise Σ weight × |response − target|² subject to `equalities`. `ridge` is the relative
/// weight of a regularisation toward zero.
pub fn fit(
    nodes: &Nodes,
    basis: &Basis,
    (weights, targets): (&[f64], &[Complex]),
    equalities: &Equalities,
    ridge: f64,
    control: &Control,
) -> Result<Vec<f64>> {
    let factor = Cholesky::with_ridge(&nodes.energy_matrix(basis, weights), ridge, control)?;
    let factor = factor
        .ok_or_else(|| failure!(NoSolution, "the least-squares equations cannot be solved; use the minimax method"))?;
    let weighted: Vec<Complex> = weights.iter().zip(targets).map(|(weight, target)| weight * target).collect();
    Ok(equalities.minimise(&factor, nodes.correlate_complex(basis, &weighted)))
}
