//! Derivative filters whose slope is per unit of length, not per sample.
//!
//! Such a filter is the derivative per sample divided by the sample spacing. The tolerances are divided too, so one
//! design gives a kernel of the same size and accuracy on any grid.

use super::Design;
use crate::engine::numeric::point;
use crate::engine::spec::{Band, Formula, Per, Profile, Sampling};

impl Design {
    /// Whether any band is a derivative per unit of length. Only then does the filter depend on the design's sampling.
    pub fn is_per_unit(&self) -> bool {
        self.bands.iter().filter_map(|band| band.profile.as_ref()).any(Profile::is_per_unit)
    }

    /// Whether the output is a vertical derivative, or a slope per unit of length that is smaller than the slope per
    /// sample.
    pub fn gives_small_slopes(&self) -> bool {
        let mut profiles = self.bands.iter().filter_map(|band| band.profile.as_ref());
        self.gain_scale() < 1.0 || profiles.any(|profile| matches!(profile.formula, Formula::VerticalDerivative { .. }))
    }

    /// Drops the sampling unless the filter depends on it.
    pub fn forget_unused_sampling(&mut self) {
        if !self.is_per_unit() {
            self.sampling = None;
        }
    }

    /// Returns the sampling in which the slope is measured. Spacings in degrees at a known latitude are converted to
    /// metres.
    fn slope_sampling(&self) -> Option<Sampling> {
        self.sampling.as_ref().filter(|_| self.is_per_unit()).map(Sampling::grounded)
    }

    /// Returns the factor that converts the design's gains and tolerances to those that the filter must meet.
    pub fn gain_scale(&self) -> f64 {
        self.slope_sampling().map_or(1.0, |sampling| sampling.x.step.recip())
    }

    /// Returns the bands that the filter must meet, with every slope converted to a slope per sample.
    pub fn bands_per_sample(&self) -> Vec<Band> {
        let mut bands = self.bands.clone();
        let Some(sampling) = self.slope_sampling() else { return bands };
        let y_spacing = sampling.step_in(1, &sampling.x.unit).unwrap_or(sampling.y.step);
        for band in &mut bands {
            band.gain *= self.gain_scale();
            band.tolerance *= self.gain_scale();
            if let Some(Profile { formula: Formula::Derivative { per: per @ Per::Unit, .. }, scale, .. }) =
                &mut band.profile
            {
                *per = Per::Sample;
                *scale = scale.scaled(point(1.0, sampling.x.step / y_spacing));
            }
        }
        bands
    }

    /// Returns a note that names the slope's unit, if the slope is per unit of length.
    pub fn note_on_the_slope(&self) -> Option<String> {
        let Sampling { x, y, .. } = self.slope_sampling()?;
        let is_one_unit = x.unit == y.unit || (x.dimension().is_some() && x.dimension() == y.dimension());
        Some(match is_one_unit {
            true => format!("the slope is per {}", if x.unit.is_empty() { "unit of the steps" } else { &x.unit }),
            false => format!("the slope is per {} along x, and per {} along y", x.unit, y.unit),
        })
    }
}
