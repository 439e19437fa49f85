//! What the exchange is asked: the limits on the amplitude, and on the taps themselves.

use super::tuning::Tuning;
use crate::engine::analysis::compliance::Compliance;
use crate::engine::design::Brief;
use crate::engine::design::fir::ringing;
use crate::engine::design::points::{distinct, edge_nodes, grid_nodes};
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::programme::chebyshev::{Limit, Programme, RowPair};
use crate::engine::numeric::{Point, largest};
use crate::engine::spec::Band;

/// A frequency at which the amplitude is to be exact. The caller removes the little that is left.
#[derive(Clone, Copy)]
pub struct Pin {
    pub at: Point,
    pub target: f64,
}

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub brief: &'a Brief<'a>,
    pub basis: &'a Basis,
    /// Besides the brief's own at DC.
    pub pins: &'a [Pin],
    pub between_bands: Limit,
    /// Lets a flat band whose tolerance reaches down to zero have either sign, as its magnitude would.
    pub frees_signs: bool,
    pub tuning: Tuning,
}

impl<'a> Problem<'a> {
    pub fn new(brief: &'a Brief<'a>, basis: &'a Basis) -> Self {
        let between_bands = brief.between_bands;
        Self { brief, basis, pins: &[], between_bands, frees_signs: false, tuning: Tuning::default() }
    }

    pub fn may_vanish(band: &Band) -> bool {
        band.profile.is_none() && band.gain > 0.0 && band.gain <= band.tolerance
    }

    pub fn limit_in(&self, band: &Band, f: Point) -> Limit {
        let limit = Limit::around(band.target_at(f), band.tolerance);
        if self.frees_signs && Self::may_vanish(band) { Limit { low: -band.gain, ..limit } } else { limit }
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
            let f = nodes.point(node);
            let before = pairs.len();
            pairs.extend(spec.bands_at(f).map(|band| RowPair::within(node, self.limit_in(band, f))));
            if pairs.len() == before {
                pairs.push(RowPair::within(node, self.between_bands));
            }
        }
        let mut programme = Programme::new(vec![self.basis.clone()], nodes, pairs);
        programme.inequalities = ringing::inequalities(self.basis, spec.ringing);
        programme
    }

    /// [`Self::on_a_grid`], and at the pins.
    pub fn first_programme(&self, gap: f64) -> Programme {
        let mut programme = self.on_a_grid();
        let at_dc = self.brief.dc_gain.map(|target| Pin { at: Point::ZERO, target });
        let pins: Vec<_> =
            self.pins.iter().chain(&at_dc).map(|pin| (pin.at, self.brief.pin(pin.target, gap))).collect();
        programme.adopt(&Programme::at_points(self.basis, &pins), &Vec::from_iter(0..pins.len()));
        programme
    }

    /// A pair of rows where the verdict's own search found each band's greatest error.
    pub fn rows_at_worst_points(&self, measured: &Compliance) -> Programme {
        let worst = self.brief.spec.bands.iter().zip(&measured.bands);
        let limits: Vec<_> = worst.map(|(band, error)| (error.at, self.limit_in(band, error.at))).collect();
        Programme::at_points(self.basis, &limits)
    }

    /// The greatest ‖x‖ of unknowns whose ratio is at most `ratio`. By Parseval's theorem, ‖x‖² is no more than the
    /// greatest squared amplitude times the taps that share an unknown.
    pub fn reach(&self, ratio: f64) -> f64 {
        let loosest = largest(self.brief.spec.bands.iter().map(|band| band.tolerance));
        let height = self.between_bands.high.max(-self.between_bands.low) + ratio * loosest;
        (self.basis.symmetry.order() as f64).sqrt() * height
    }

    /// The multiple of the unit impulse that has the gain at DC. It is within any limit on ringing.
    pub fn impulse(&self) -> Vec<f64> {
        self.finished(&vec![0.0; self.basis.unknowns()])
    }

    /// The unknowns with the gain at DC made exact, and with no tap under zero where that is asked for.
    pub fn finished(&self, unknowns: &[f64]) -> Vec<f64> {
        let mut unknowns = unknowns.to_vec();
        let non_negative = self.brief.spec.ringing.non_negative;
        if non_negative {
            for value in &mut unknowns {
                *value = if self.basis.antisymmetric { 0.0 } else { value.max(0.0) };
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
