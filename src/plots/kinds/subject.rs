//! A filter to plot, and how its plots are to be read.

use std::sync::Arc;

use crate::engine::analysis::report::Report;
use crate::engine::design::Design;
use crate::engine::filter::System;
use crate::engine::spec::{Band, Sampling};
use crate::plots::chart::{Bounds, Units, WHOLE_PLANE};

#[derive(Clone)]
pub struct Subject {
    pub system: Arc<System>,
    pub bands: Vec<Band>,
    /// On this filter and these bands. A draft has none.
    pub report: Option<Report>,
    pub sampling: Option<Sampling>,
    pub wavelengths: bool,
    pub in_decibels: bool,
    /// The part of the plane to show.
    pub region: Bounds,
}

impl Subject {
    /// In decibels, over the whole plane.
    pub fn new(system: System, design: Option<&Design>, report: Report) -> Self {
        let bands = design.map_or(Vec::new(), |design| design.bands.clone());
        Self {
            system: Arc::new(system),
            report: Some(report),
            sampling: design.and_then(|design| design.sampling.clone()),
            wavelengths: false,
            in_decibels: true,
            region: WHOLE_PLANE,
            bands,
        }
    }

    pub fn units(&self) -> Units<'_> {
        Units { sampling: self.sampling.as_ref(), wavelengths: self.wavelengths }
    }

    pub fn is_unstable(&self) -> bool {
        self.report.as_ref().is_some_and(|report| !report.is_stable())
    }
}

/// Filters compare by identity, which is quick.
impl PartialEq for Subject {
    fn eq(&self, other: &Self) -> bool {
        let manner =
            |subject: &Self| (subject.report.is_some(), subject.wavelengths, subject.in_decibels, subject.region);
        Arc::ptr_eq(&self.system, &other.system)
            && self.bands == other.bands
            && self.sampling == other.sampling
            && manner(self) == manner(other)
    }
}
