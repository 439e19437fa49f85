//! The moments that a flatness condition or an exact slope requires of the response at DC.

use std::f64::consts::PI;

use super::{Band, Formula, Moment, Spec, moment_of};
use crate::engine::numeric::series::{Series, exponents};
use crate::engine::numeric::{Complex, Point, point};
use crate::engine::{Result, failure};

impl Spec {
    /// Returns the Taylor series of the target at DC, which is correct through `order`.
    pub fn series_at_dc(&self, order: usize) -> Result<Series> {
        let band = self.tightest_band_at(Point::ZERO).ok_or_else(|| {
            failure!(Invalid, "flatness needs a band that contains DC; cover (0, 0) with one, or remove the flatness")
        })?;
        let series = match &band.profile {
            // If bands overlap at DC, the gain there may be a compromise between theirs.
            None => Series::constant(self.dc_gain().unwrap_or(band.gain)),
            Some(_) if band.gain == 0.0 => Series::default(),
            Some(profile) => profile.series_at_dc(order)? * band.gain,
        };
        let [fx, fy] = Series::variables();
        let delay = self.constraints.delay.unwrap_or_default();
        Ok(series * ((fx * delay.x + fy * delay.y) * Complex::new(0.0, -PI)).exp())
    }

    /// Returns the moments that the flatness requires, lowest order first.
    pub(super) fn moments_of_flatness(&self) -> Result<Vec<Moment>> {
        let Some(order) = self.constraints.flatness else { return Ok(Vec::new()) };
        let series = self.series_at_dc(order)?;
        Ok(exponents(order).map(|powers| Moment { powers, value: moment_of(&series, powers) }).collect())
    }

    /// If the band at DC is a derivative, returns its outputs for ramps that rise by 1 per sample along x and along y.
    pub fn dc_slope(&self) -> Option<Point> {
        self.tightest_band_at(Point::ZERO).filter(|band| band.is_a_derivative())?;
        let series = self.series_at_dc(1).ok()?;
        Some(-point(moment_of(&series, [1, 0]), moment_of(&series, [0, 1])))
    }
}

impl Band {
    pub fn is_a_derivative(&self) -> bool {
        let formula = self.profile.as_ref().map(|profile| &profile.formula);
        self.gain != 0.0 && matches!(formula, Some(Formula::Derivative { .. }))
    }
}
