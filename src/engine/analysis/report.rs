//! The verdict on a filter. Everything in it is measured from the coefficients.

use serde::Serialize;

use super::compliance::{Compliance, Magnitude, Measurement};
use super::stability::{self, Stability, StabilityClass};
use crate::engine::filter::System;
use crate::engine::numeric::significant;
use crate::engine::spec::Spec;
use crate::engine::{Control, Result};

#[derive(Clone, Debug, Serialize)]
pub struct Report {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub met: Option<bool>,
    #[serde(flatten)]
    pub compliance: Option<Compliance>,
    #[serde(flatten)]
    pub stability: Stability,
    pub multiplies: usize,
    pub peak_gain: f64,
}

impl Report {
    pub fn new(system: &System, spec: Option<&Spec>, control: &Control) -> Result<Self> {
        let stability = stability::test(system, control)?;
        let magnitude = Magnitude(system);
        let measurement = Measurement::new(&magnitude, spec);
        control.check()?;
        let compliance = spec.map(|spec| measurement.against(spec));
        let met = compliance.as_ref().map(|c| c.worst_ratio <= 1.0 && stability.verdict == StabilityClass::Stable);
        Ok(Self { met, compliance, stability, multiplies: system.multiplies(), peak_gain: measurement.peak_gain() })
    }

    pub fn is_stable(&self) -> bool {
        self.stability.verdict == StabilityClass::Stable
    }

    /// Stable, and within its specification if it has one.
    pub fn is_good(&self) -> bool {
        self.met.unwrap_or(self.is_stable())
    }

    pub fn worst_ratio(&self) -> Option<f64> {
        self.compliance.as_ref().map(|compliance| compliance.worst_ratio)
    }

    /// The verdict in a word or two.
    pub fn headline(&self) -> &'static str {
        match (self.stability.verdict, self.met) {
            (StabilityClass::Unstable, _) => "Unstable",
            (StabilityClass::Marginal, _) => "Marginal",
            (StabilityClass::Stable, None) => "Stable",
            (StabilityClass::Stable, Some(true)) => "Met",
            (StabilityClass::Stable, Some(false)) => "Not met",
        }
    }

    /// What is wrong, by how much and where.
    pub fn complaint(&self) -> Option<String> {
        if let Some(fault) = &self.stability.fault {
            return Some(fault.cause.clone());
        }
        let compliance = self.compliance.as_ref().filter(|compliance| compliance.worst_ratio > 1.0)?;
        let index = compliance.worst_band();
        let band = &compliance.bands[index];
        let error = significant(band.error, 3);
        let ratio = significant(band.ratio, 4);
        Some(format!("band {} is off by {error} at {}, {ratio} times its tolerance", index + 1, band.at))
    }
}
