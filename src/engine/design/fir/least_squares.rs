//! The FIR filter with the least integral of (error ÷ tolerance)² over the bands.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::sizing::{at_size, check_unknowns};
use crate::engine::design::brief::ideal::{cell_centres, ramped};
use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::points::edge_nodes;
use crate::engine::design::search::{Reach, SizeSearch};
use crate::engine::design::{Brief, Proposal};
use crate::engine::numeric::Complex;
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::dense::Cholesky;
use crate::engine::numeric::equalities::Equalities;
use crate::engine::numeric::nodes::Nodes;
use crate::engine::{Control, Result, ensure, failure};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct LeastSquares {
    /// The tolerance of a straight ramp across each transition, as a multiple of the top gain. It keeps a wide
    /// transition from bulging.
    pub transition_tolerance: f64,
}

impl Default for LeastSquares {
    fn default() -> Self {
        Self { transition_tolerance: 10.0 }
    }
}

impl Designer for LeastSquares {
    fn propose(&self, brief: &Brief, sizes: Sizes) -> Result<Proposal> {
        ensure!(self.transition_tolerance >= 1e-6, Invalid, "method.transition_tolerance must be at least 1e-6");
        at_size(brief, sizes, SizeSearch { reach: Reach::DenseSolve, misses: 3 }, |size| self.design(brief, size))
    }
}

impl LeastSquares {
    fn design(&self, brief: &Brief, size: [usize; 2]) -> Result<Proposal> {
        let spec = brief.spec;
        let basis = brief.basis(size);
        check_unknowns(&basis)?;
        let density = (4 * size[0].max(size[1])).clamp(128, 512);
        let [xs, ys] = cell_centres(density);
        // The edges carry a little weight, so that a band thinner than a cell is not lost.
        let nodes = Nodes::new(size, &xs, &ys, &edge_nodes(spec, 1.0 / density as f64));
        let top = spec.top();
        let ramp_weight = (self.transition_tolerance * top.gain.max(top.tolerance)).powi(-2);
        let (weights, targets): (Vec<f64>, Vec<Complex>) = (0..nodes.count())
            .map(|node| {
                let f = nodes.point(node);
                let area = if node < nodes.on_grid() { 1.0 } else { 0.05 };
                match spec.tightest_band_at(f) {
                    Some(band) => (area * band.tolerance.powi(-2), spec.target(band, f)),
                    None => (area * ramp_weight, ramped(spec, f)),
                }
            })
            .unzip();
        let unknowns = fit(&nodes, &basis, (&weights, &targets), &brief.equalities(&basis)?, 1e-14, brief.control)?;
        Ok(Proposal::fir(&basis, &unknowns))
    }
}

/// The unknowns that satisfy the `equalities` with the least Σ weight × |response − target|², held toward zero by a
/// relative `ridge`.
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
