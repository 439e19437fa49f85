//! The input of the minimax solver: the limits on the amplitude and on the taps.

use std::f64::consts::PI;

use super::tuning::Tuning;
use crate::engine::Result;
use crate::engine::design::DesignProblem;
use crate::engine::design::fir::ringing;
use crate::engine::design::points::{distinct, edge_nodes, grid_nodes};
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::equalities::Equalities;
use crate::engine::numeric::programme::chebyshev::{Limit, Programme, RowPair};
use crate::engine::numeric::{Complex, Point, largest};
use crate::engine::spec::Band;

/// A frequency at which the amplitude must equal `target`. The solver gets very close, and the caller removes the
/// remaining error.
#[derive(Clone, Copy)]
pub struct Pin {
    pub at: Point,
    pub target: f64,
}

/// A design problem restricted to one basis, in the form that the minimax solver needs.
#[derive(Clone)]
pub struct MinimaxProblem<'a> {
    pub design: &'a DesignProblem<'a>,
    pub basis: &'a Basis,
    /// Pinned frequencies, in addition to the design's own pin at DC.
    pub pins: &'a [Pin],
    /// The equalities on the taps. This is empty if only the gain at DC is fixed, because a pin then enforces it.
    pub equalities: Equalities,
    pub between_bands: Limit,
    /// Allows either sign in a flat band whose tolerance includes zero, as a limit on the magnitude would.
    pub allows_either_sign: bool,
    pub tuning: Tuning,
}

impl<'a> MinimaxProblem<'a> {
    pub fn new(design: &'a DesignProblem<'a>, basis: &'a Basis) -> Result<Self> {
        let between_bands = design.between_bands;
        let equalities = if design.fixes_only_the_sum() { Equalities::default() } else { design.equalities(basis)? };
        Ok(Self {
            design,
            basis,
            pins: &[],
            equalities,
            between_bands,
            allows_either_sign: false,
            tuning: Tuning::default(),
        })
    }

    /// Whether `band` is a flat band with a positive gain whose tolerance includes zero.
    pub fn may_vanish(&self, band: &Band) -> bool {
        band.profile.is_none() && !self.design.spec.has_phase(band) && band.gain > 0.0 && band.gain <= band.tolerance
    }

    pub fn limit_in(&self, band: &Band, f: Point) -> Limit {
        let limit = Limit::around(band.target_at(f), band.tolerance);
        if self.allows_either_sign && self.may_vanish(band) { Limit { low: -band.gain, ..limit } } else { limit }
    }

    /// Returns the constraints on the complex error in a band, along `direction` and its opposite.
    pub fn tangents_in_band(&self, node: usize, f: Point, band: &Band, direction: Complex) -> RowPair {
        let target = (self.design.spec.target(band, f) * direction.conj()).re;
        RowPair::along(node, direction, Limit::around(target, band.tolerance))
    }

    /// Returns the constraints on the complex response in the transition region, along `direction` and its opposite.
    pub fn tangents_to_ceiling(&self, node: usize, direction: Complex) -> RowPair {
        let Limit { high, above, .. } = self.between_bands;
        RowPair::along(node, direction, Limit { low: -high, high, below: above, above })
    }

    /// Returns the constraints on the amplitude in the transition region. The amplitude of a complex response is its
    /// component in phase with the delay.
    pub fn floor_and_ceiling(&self, node: usize, f: Point) -> RowPair {
        RowPair::along(node, self.design.spec.delay_at(f), self.between_bands)
    }

    /// Adds the initial constraints for the node at `f`.
    fn add_initial_pairs(&self, node: usize, f: Point, pairs: &mut Vec<RowPair>) {
        let spec = self.design.spec;
        let count = if self.basis.form.is_general() { self.tuning.initial_directions } else { 1 };
        let directions =
            |first: usize| (first..count).map(|n| spec.delay_at(f) * Complex::cis(PI * n as f64 / count as f64));
        let before = pairs.len();
        for band in spec.bands_at(f) {
            if self.basis.form.is_general() {
                pairs.extend(directions(0).map(|direction| self.tangents_in_band(node, f, band, direction)));
            } else {
                pairs.push(RowPair::within(node, self.limit_in(band, f)));
            }
        }
        if pairs.len() == before {
            pairs.push(self.floor_and_ceiling(node, f));
            pairs.extend(directions(1).map(|direction| self.tangents_to_ceiling(node, direction)));
        }
    }

    /// Returns the linear programme with constraints on a coarse grid and along the bands' edges.
    pub fn on_a_grid(&self) -> Programme {
        /// The fewest grid intervals per unit of frequency, so that the bands' shapes are resolved even for the
        /// smallest kernel.
        const COARSEST: usize = 6;
        let spec = self.design.spec;
        let Basis { size, symmetry, .. } = *self.basis;
        let density = size.map(|side| ((self.tuning.initial_grid * (side / 2) as f64) as usize).max(COARSEST));
        let spacing = 1.0 / density[0].max(density[1]) as f64;
        let edges = distinct(edge_nodes(spec, spacing * self.tuning.initial_edge_spacing), symmetry);
        let (nodes, wanted) = grid_nodes(size, symmetry, density, &edges);

        let mut pairs = Vec::new();
        for node in wanted {
            self.add_initial_pairs(node, nodes.point(node), &mut pairs);
        }
        let mut programme = Programme::new(vec![self.basis.clone()], nodes, pairs);
        programme.equalities = self.equalities.clone();
        programme.inequalities = ringing::inequalities(self.basis, spec.ringing);
        programme
    }

    /// Returns the initial programme: [`Self::on_a_grid`] plus the constraints at the pins.
    pub fn initial_programme(&self, gap: f64) -> Programme {
        let mut programme = self.on_a_grid();
        let at_dc =
            self.design.dc_gain.filter(|_| self.equalities.is_empty()).map(|target| Pin { at: Point::ZERO, target });
        let pins: Vec<_> =
            self.pins.iter().chain(&at_dc).map(|pin| (pin.at, self.design.pin(pin.target, gap))).collect();
        programme.adopt(&Programme::at_points(self.basis, &pins), &Vec::from_iter(0..pins.len()));
        programme
    }

    /// Returns an upper bound on the norm ‖x‖ of any unknowns whose worst ratio is at most `ratio`. By Parseval's
    /// theorem, ‖x‖² is at most the largest squared amplitude times the number of taps that share an unknown.
    pub fn norm_bound(&self, ratio: f64) -> f64 {
        let loosest = largest(self.design.spec.bands.iter().map(|band| band.tolerance));
        let height = self.between_bands.high.max(-self.between_bands.low) + ratio * loosest;
        (self.basis.symmetry.order() as f64).sqrt() * height
    }

    /// Returns the unit impulse scaled to the gain at DC, which satisfies any limit on ringing. If there are
    /// equalities, returns the kernel of smallest norm that satisfies them.
    pub fn impulse(&self) -> Vec<f64> {
        self.projected(&vec![0.0; self.basis.unknowns()])
    }

    /// Returns the unknowns projected onto the equalities. If there are none, it removes negative taps where they are
    /// forbidden, and makes the gain at DC exact.
    pub fn projected(&self, unknowns: &[f64]) -> Vec<f64> {
        let mut unknowns = unknowns.to_vec();
        if !self.equalities.is_empty() {
            self.equalities.project(&mut unknowns);
            return unknowns;
        }
        let non_negative = self.design.spec.ringing.non_negative;
        if non_negative {
            for value in &mut unknowns {
                *value = if self.basis.form.mirror_sign() < 0.0 || self.basis.form.is_antisymmetric() {
                    0.0
                } else {
                    value.max(0.0)
                };
            }
        }
        let Some(target) = self.design.dc_gain else { return unknowns };
        // Every basis function is 1 at DC, so the gain is the sum of the unknowns.
        let gain: f64 = unknowns.iter().sum();
        if non_negative && gain > 0.0 {
            return unknowns.iter().map(|value| value * target / gain).collect();
        }
        unknowns[0] += target - gain;
        unknowns
    }
}
