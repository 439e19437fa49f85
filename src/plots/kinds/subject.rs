//! The input to most plots: a filter, its bands, and the display settings.

use std::sync::Arc;

use super::scheme;
use crate::engine::Result;
use crate::engine::analysis::report::Report;
use crate::engine::design::Design;
use crate::engine::filter::System;
use crate::engine::spec::{Band, Constraints, Region, Sampling, Spec};
use crate::engine::steps::Operation;
use crate::plots::chart::{Bounds, Notation, Units, WHOLE_PLANE};

#[derive(Clone)]
pub struct Subject {
    pub system: Arc<System>,
    pub bands: Vec<Band>,
    /// Only the delay and the clearance affect a plot.
    pub constraints: Constraints,
    /// The report on this filter and these bands. A draft has none.
    pub report: Option<Report>,
    pub sampling: Option<Sampling>,
    pub notation: Notation,
    pub in_decibels: bool,
    /// The part of the plane to show.
    pub region: Bounds,
    /// Whether the filter is the window on a back-projection's ramp filter. The cut then also shows the ramp.
    pub has_ramp: bool,
}

impl Subject {
    /// Makes a subject with the default display settings: in dB, over the whole plane.
    pub fn new(system: System, design: Option<&Design>, report: Report) -> Self {
        let bands = design.map_or(Vec::new(), Design::bands_per_sample);
        Self {
            system: Arc::new(system),
            report: Some(report),
            sampling: design.and_then(|design| design.sampling.clone()),
            notation: Notation::default(),
            in_decibels: true,
            region: WHOLE_PLANE,
            has_ramp: design.is_some_and(Self::needs_the_ramp),
            constraints: design.map(Design::constraints).unwrap_or_default(),
            bands,
        }
    }

    pub fn needs_the_ramp(design: &Design) -> bool {
        design.steps.iter().any(|step| !step.off && matches!(step.operation, Operation::BackProject(_)))
    }

    pub fn spec(&self) -> Result<Spec> {
        Spec::new(&self.bands, self.constraints.on_the_response())
    }

    /// Returns each valid band with its index and its region after any clearance.
    pub fn regions(&self) -> Vec<(usize, &Band, Region)> {
        let cleared = self.constraints.clearance.and_then(|_| self.spec().ok());
        let region = |index: usize, band: &Band| match &cleared {
            Some(spec) => spec.regions[index].clone(),
            None => Region::new(&band.inside, &band.outside),
        };
        scheme::valid_bands(&self.bands).map(|(index, band)| (index, band, region(index, band))).collect()
    }

    pub fn units(&self) -> Units<'_> {
        Units { sampling: self.sampling.as_ref(), notation: self.notation }
    }

    pub fn is_unstable(&self) -> bool {
        self.report.as_ref().is_some_and(|report| !report.is_stable())
    }
}

/// Filters are compared by pointer, which is much faster than comparing their coefficients.
impl PartialEq for Subject {
    fn eq(&self, other: &Self) -> bool {
        let settings =
            |subject: &Self| (subject.report.is_some(), subject.notation, subject.in_decibels, subject.region);
        Arc::ptr_eq(&self.system, &other.system)
            && self.bands == other.bands
            && self.constraints == other.constraints
            && self.sampling == other.sampling
            && self.has_ramp == other.has_ramp
            && settings(self) == settings(other)
    }
}
