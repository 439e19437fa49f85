//! What the exchange is asked: the limits on the amplitude, and on the taps themselves.

use std::f64::consts::PI;

use super::tuning::Tuning;
use crate::engine::Result;
use crate::engine::design::Brief;
use crate::engine::design::fir::ringing;
use crate::engine::design::points::{distinct, edge_nodes, grid_nodes};
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::equalities::Equalities;
use crate::engine::numeric::programme::chebyshev::{Limit, Programme, RowPair};
use crate::engine::numeric::{Complex, Point, largest};
use crate::engine::spec::Band;

/// A frequency at which the amplitude is to be exact. The caller removes the little that is left.
#[derive(Clone, Copy)]
pub struct Pin {
    pub at: Point,
    pub target: f64,
}

#[derive(Clone)]
pub struct Problem<'a> {
    pub brief: &'a Brief<'a>,
    pub basis: &'a Basis,
    /// Besides the brief's own at DC.
    pub pins: &'a [Pin],
    /// Empty where the brief fixes only the sum of the taps, which a pin at DC then does.
    pub equalities: Equalities,
    pub between_bands: Limit,
    /// Lets a flat band whose tolerance reaches down to zero have either sign, as its magnitude would.
    pub frees_signs: bool,
    pub tuning: Tuning,
}

impl<'a> Problem<'a> {
    pub fn new(brief: &'a Brief<'a>, basis: &'a Basis) -> Result<Self> {
        let between_bands = brief.between_bands;
        let equalities = if brief.fixes_only_the_sum() { Equalities::default() } else { brief.equalities(basis)? };
        Ok(Self { brief, basis, pins: &[], equalities, between_bands, frees_signs: false, tuning: Tuning::default() })
    }

    pub fn may_vanish(&self, band: &Band) -> bool {
        band.profile.is_none() && !self.brief.spec.has_phase(band) && band.gain > 0.0 && band.gain <= band.tolerance
    }

    pub fn limit_in(&self, band: &Band, f: Point) -> Limit {
        let limit = Limit::around(band.target_at(f), band.tolerance);
        if self.frees_signs && self.may_vanish(band) { Limit { low: -band.gain, ..limit } } else { limit }
    }

    /// Holds a complex error in a band along one direction and its opposite.
    pub fn tangents_in_band(&self, node: usize, f: Point, band: &Band, direction: Complex) -> RowPair {
        let target = (self.brief.spec.target(band, f) * direction.conj()).re;
        RowPair::along(node, direction, Limit::around(target, band.tolerance))
    }

    /// Holds a complex response between the bands along one direction and its opposite.
    pub fn tangents_to_ceiling(&self, node: usize, direction: Complex) -> RowPair {
        let Limit { high, above, .. } = self.between_bands;
        RowPair::along(node, direction, Limit { low: -high, high, below: above, above })
    }

    /// Holds the amplitude between the bands. In a complex response that is the part which follows the delay.
    pub fn floor_and_ceiling(&self, node: usize, f: Point) -> RowPair {
        RowPair::along(node, self.brief.spec.delay_at(f), self.between_bands)
    }

    /// The rows that first hold a node at `f`.
    fn add_first_pairs(&self, node: usize, f: Point, pairs: &mut Vec<RowPair>) {
        let spec = self.brief.spec;
        let count = if self.basis.form.is_general() { self.tuning.first_directions } else { 1 };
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

    /// On a coarse grid, and along the edges.
    pub fn on_a_grid(&self) -> Programme {
        /// Steps to a unit, so that even the smallest kernel sees the bands' shapes.
        const COARSEST: usize = 6;
        let spec = self.brief.spec;
        let Basis { size, symmetry, .. } = *self.basis;
        let density = size.map(|side| ((self.tuning.first_grid * (side / 2) as f64) as usize).max(COARSEST));
        let step = 1.0 / density[0].max(density[1]) as f64;
        let edges = distinct(edge_nodes(spec, step * self.tuning.first_edge_spacing), symmetry);
        let (nodes, wanted) = grid_nodes(size, symmetry, density, &edges);

        let mut pairs = Vec::new();
        for node in wanted {
            self.add_first_pairs(node, nodes.point(node), &mut pairs);
        }
        let mut programme = Programme::new(vec![self.basis.clone()], nodes, pairs);
        programme.equalities = self.equalities.clone();
        programme.inequalities = ringing::inequalities(self.basis, spec.ringing);
        programme
    }

    /// [`Self::on_a_grid`], and at the pins.
    pub fn first_programme(&self, gap: f64) -> Programme {
        let mut programme = self.on_a_grid();
        let at_dc =
            self.brief.dc_gain.filter(|_| self.equalities.is_empty()).map(|target| Pin { at: Point::ZERO, target });
        let pins: Vec<_> =
            self.pins.iter().chain(&at_dc).map(|pin| (pin.at, self.brief.pin(pin.target, gap))).collect();
        programme.adopt(&Programme::at_points(self.basis, &pins), &Vec::from_iter(0..pins.len()));
        programme
    }

    /// The greatest ‖x‖ of unknowns whose ratio is at most `ratio`. By Parseval's theorem, ‖x‖² is no more than the
    /// greatest squared amplitude times the taps that share an unknown.
    pub fn reach(&self, ratio: f64) -> f64 {
        let loosest = largest(self.brief.spec.bands.iter().map(|band| band.tolerance));
        let height = self.between_bands.high.max(-self.between_bands.low) + ratio * loosest;
        (self.basis.symmetry.order() as f64).sqrt() * height
    }

    /// The multiple of the unit impulse that has the gain at DC, which is within any limit on ringing. Where there are
    /// equalities, the smallest kernel that satisfies them.
    pub fn impulse(&self) -> Vec<f64> {
        self.finished(&vec![0.0; self.basis.unknowns()])
    }

    /// The unknowns with the equalities or the gain at DC made exact, and with no tap under zero where that is asked for.
    pub fn finished(&self, unknowns: &[f64]) -> Vec<f64> {
        let mut unknowns = unknowns.to_vec();
        if !self.equalities.is_empty() {
            self.equalities.project(&mut unknowns);
            return unknowns;
        }
        let non_negative = self.brief.spec.ringing.non_negative;
        if non_negative {
            for value in &mut unknowns {
                *value = if self.basis.form.mirror_sign() < 0.0 || self.basis.form.is_antisymmetric() {
                    0.0
                } else {
                    value.max(0.0)
                };
            }
        }
        let Some(target) = self.brief.dc_gain else { return unknowns };
        // Every function of the basis is 1 at DC.
        let gain: f64 = unknowns.iter().sum();
        if non_negative && gain > 0.0 {
            return unknowns.iter().map(|value| value * target / gain).collect();
        }
        unknowns[0] += target - gain;
        unknowns
    }
}
