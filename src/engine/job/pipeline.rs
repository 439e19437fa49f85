//! Turns a job and a description of its data into a chain of steps that is ready to run.

use std::sync::Arc;

use super::{Changes, Defaults, Fitted, Geometry, Level, Notices, Overrides, ReadMap, files_of};
use crate::engine::analysis::report::Report;
use crate::engine::analysis::sign::{self, Inversion};
use crate::engine::analysis::word_length;
use crate::engine::apply::Filtering;
use crate::engine::design::Design;
use crate::engine::design::physical::{mismatch_warnings, regridding_warning};
use crate::engine::filter::System;
use crate::engine::run::{Chain, Levels};
use crate::engine::steps::Step;
use crate::engine::{Control, Error, Result};

/// The source of a job's filter.
#[derive(Clone, Debug)]
pub enum Origin {
    /// A design, from which a filter is designed for the data.
    Design(Design),
    /// A finished filter, which is applied as it is. The design supplies its steps and options, and need not have
    /// bands.
    Finished { system: Arc<System>, design: Option<Design> },
}

/// Everything that a user has asked for, whichever front end they used.
#[derive(Clone, Debug)]
pub struct Job {
    pub origin: Origin,
    /// The filter's name in error messages.
    pub name: Option<String>,
    pub changes: Changes,
    /// Steps that replace the design's own.
    pub steps: Option<Vec<Step>>,
    pub overrides: Overrides,
    pub defaults: Defaults,
}

/// A job's chain of steps, prepared for data of one geometry.
pub struct Pipeline {
    pub chain: Chain,
    /// False if the filter was designed or rounded for this job, and misses its bands.
    pub is_met: bool,
    fitted: Option<Fitted>,
}

impl Job {
    /// Returns a job with no changes and no overrides.
    pub fn new(origin: Origin, defaults: Defaults) -> Self {
        Self { origin, name: None, changes: Changes::default(), steps: None, overrides: Overrides::default(), defaults }
    }

    /// Builds the pipeline for `data`. If `earlier`, a pipeline of the same job, also suits this data, it is returned
    /// instead, which reuses its filter and its plans.
    pub fn pipeline(
        &self,
        data: &Geometry,
        earlier: Option<Pipeline>,
        read_map: ReadMap,
        notices: &mut Notices,
        control: &Control,
    ) -> Result<Pipeline> {
        let design = match &self.origin {
            Origin::Design(design) => design,
            Origin::Finished { system, design } => {
                if let Some(design) = design {
                    self.warn_of_misfits(system, design, data, notices)?;
                }
                if let Some(earlier) = earlier {
                    return Ok(earlier);
                }
                if let Some(bits) = self.changes.bits {
                    return self.rounded_pipeline(system, design.as_ref(), bits, read_map, notices, control);
                }
                let chain = self.chain(system.clone(), design.as_ref(), read_map, notices, control)?;
                return Ok(Pipeline { chain, is_met: true, fitted: None });
            }
        };
        let steps = self.steps.as_deref();
        let mut fitted = Fitted::new(design, &self.changes, steps, self.defaults.tapers_new_edges, data, notices)?;
        match self.overrides.ask_for_a_volume(design) {
            true => fitted.prepare_for_volumes(&self.changes)?,
            false => fitted.design.forget_unused_sampling(),
        }
        if let Some(earlier) = earlier.filter(|earlier| earlier.fitted.as_ref() == Some(&fitted)) {
            return Ok(earlier);
        }
        let outcome = fitted.run(control).map_err(|error| self.named(error))?;
        notices.add(Level::Warning, outcome.warnings());
        let chain =
            self.chain(Arc::new(outcome.system().clone()), Some(&outcome.design), read_map, notices, control)?;
        Ok(Pipeline { chain, is_met: outcome.report.is_good(), fitted: Some(fitted) })
    }

    /// The pipeline of a finished filter whose coefficients are rounded to `bits` first.
    fn rounded_pipeline(
        &self,
        system: &System,
        design: Option<&Design>,
        bits: u32,
        read_map: ReadMap,
        notices: &mut Notices,
        control: &Control,
    ) -> Result<Pipeline> {
        let rounded = word_length::rounded(system, bits).map_err(|error| self.named(error))?;
        let mut design = design.cloned().unwrap_or_else(|| Design::new("", Vec::new()));
        design.bits = Some(bits);
        if rounded != *system {
            notices.note(format!("the coefficients were rounded to {bits} bits"));
        }
        let spec = (!design.bands.is_empty()).then(|| design.spec()).transpose()?;
        let report = spec.map(|spec| Report::new(&rounded, Some(&spec), control)).transpose()?;
        let complaint = report.and_then(|report| report.complaint());
        notices.add(Level::Warning, complaint.iter().map(|complaint| format!("with {bits} bits, {complaint}")));
        let chain = self.chain(Arc::new(rounded), Some(&design), read_map, notices, control)?;
        Ok(Pipeline { chain, is_met: complaint.is_none(), fitted: None })
    }

    /// Warns if a finished filter has a reversed sign, or was designed for a different grid from the data's.
    fn warn_of_misfits(&self, system: &System, design: &Design, data: &Geometry, notices: &mut Notices) -> Result<()> {
        let reversal = design.spec().ok().and_then(|spec| sign::reversal(system, &spec));
        notices.add(Level::Warning, reversal.map(Inversion::warning));
        let sampling = self.changes.sampling(data.sampling.as_ref())?;
        notices.add(Level::Warning, mismatch_warnings(design, sampling.as_ref(), data.bearings));
        notices.add(
            Level::Warning,
            regridding_warning(design.sampling.as_ref(), self.steps.as_deref().unwrap_or(&design.steps)),
        );
        Ok(())
    }

    fn chain(
        &self,
        system: Arc<System>,
        design: Option<&Design>,
        read_map: ReadMap,
        notices: &mut Notices,
        control: &Control,
    ) -> Result<Chain> {
        let mut overrides = self.overrides.clone();
        overrides.options.z_step = self.changes.z_step.clone();
        let mut options = overrides.resolve(design, &system, self.defaults, read_map, notices)?;
        let steps = self.steps.as_deref().or(design.map(|design| &design.steps[..])).unwrap_or_default();
        options.files = files_of(steps, read_map)?;
        let filtering = Filtering::new(system, options, control).map_err(|error| self.named(error))?;
        let mut chain = Chain::new(steps, filtering)?;
        chain.levels = Levels { asked: self.overrides.levels, bare_array_default: self.defaults.bare_integers };
        chain.gives_small_slopes = design.is_some_and(Design::gives_small_slopes);
        Ok(chain)
    }

    fn named(&self, error: Error) -> Error {
        match &self.name {
            Some(name) => error.within(name),
            None => error,
        }
    }
}
