//! Checks for bands that ask for incompatible responses at one frequency. Such bands must not overlap. If they touch,
//! they need a clearance or the `taper` method.

use super::specification::coarse_grid;
use super::{Parity, Spec};
use crate::engine::numeric::Point;
use crate::engine::{Error, Result};

impl Spec {
    /// Rejects bands that overlap where no magnitude satisfies both.
    pub(super) fn check_overlaps(&self) -> Result<()> {
        for (a, b) in self.pairs() {
            let [ours, theirs] = [&self.regions[a], &self.regions[b]];
            // Bands with profiles can agree on the edges of an overlap and disagree inside it, so test the interior
            // too.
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

    /// Rejects a specification that no method with coefficients can design.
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

    /// Rejects a specification that no method with a symmetric or antisymmetric kernel can design.
    pub fn check_for_linear_phase(&self) -> Result<()> {
        self.check_for_coefficients()?;
        match self.bands.iter().position(|band| band.parity() == Parity::Mixed) {
            Some(index) => Err(Error::NeedsPhase { band: self.title(index), is_complex: false }),
            None => Ok(()),
        }
    }

    /// Returns whether `f` lies where two conflicting bands touch, so that no filter could satisfy both there.
    pub fn is_contested(&self, f: Point) -> bool {
        let containing_bands = self.containing_bands(f);
        containing_bands.iter().any(|a| containing_bands.iter().any(|b| self.conflict((a, b), f)))
    }

    fn titles(&self, (a, b): (usize, usize)) -> [String; 2] {
        [a.min(b), a.max(b)].map(|index| self.title(index))
    }
}
