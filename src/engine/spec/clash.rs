//! Bands that ask for different things at one frequency. None may overlap. Those that touch need a clearance, or
//! the `taper` method.

use super::specification::coarse_grid;
use super::{Parity, Spec};
use crate::engine::numeric::Point;
use crate::engine::{Error, Result};

impl Spec {
    pub(super) fn check_overlaps(&self) -> Result<()> {
        for (a, b) in self.pairs() {
            let [ours, theirs] = [&self.regions[a], &self.regions[b]];
            // Gains that vary can part company well inside an overlap.
            let inner = self.bands[a].profile.is_some().then(coarse_grid).into_iter().flatten();
            let mut shared =
                ours.beside_edges(theirs).chain(inner).filter(|f| ours.surrounds(*f) && theirs.surrounds(*f));
            if let Some(place) = shared.find(|f| self.disagree((a, b), *f)) {
                let [first, second] = self.titles((a, b));
                return Err(Error::BandsOverlap { first, second, place: place.to_string() });
            }
        }
        Ok(())
    }

    /// Refuses what no method that makes coefficients can design.
    pub fn check_for_coefficients(&self) -> Result<()> {
        if let Some(index) = self.bands.iter().position(|band| band.parity() == Parity::Complex) {
            return Err(Error::NeedsPhase { band: self.title(index), is_complex: true });
        }
        for (a, b) in self.pairs() {
            if let Some(place) = self.regions[a].contacts(&self.regions[b]).find(|f| self.conflict((a, b), *f)) {
                let [first, second] = self.titles((a, b));
                let across_edge = !self.regions[b].contains(place);
                return Err(Error::BandsTouch { first, second, place: place.to_string(), across_edge });
            }
        }
        Ok(())
    }

    /// Refuses what no method with a symmetric or antisymmetric kernel can design.
    pub fn check_for_linear_phase(&self) -> Result<()> {
        self.check_for_coefficients()?;
        match self.bands.iter().position(|band| band.parity() == Parity::Mixed) {
            Some(index) => Err(Error::NeedsPhase { band: self.title(index), is_complex: false }),
            None => Ok(()),
        }
    }

    /// Whether `f` lies where two bands touch, so that no filter could satisfy both there.
    pub fn is_contested(&self, f: Point) -> bool {
        let holders = self.holders(f);
        holders.iter().any(|a| holders.iter().any(|b| self.conflict((a, b), f)))
    }

    fn titles(&self, (a, b): (usize, usize)) -> [String; 2] {
        [a.min(b), a.max(b)].map(|index| self.title(index))
    }
}
