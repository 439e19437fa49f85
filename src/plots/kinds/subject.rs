//! A filter to plot, and how its plots are to be read.

use std::sync::Arc;

use crate::engine::analysis::report::Report;
use crate::engine::filter::System;
use crate::engine::spec::{Band, Sampling};
use crate::plots::chart::{Bounds, Units};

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
