//! The library's public face. What is here is promised, so it is thin and shows none of the engine's types.

use std::sync::Arc;

use ndarray::ArrayView2;

use crate::engine::analysis::report;
use crate::engine::apply::{Border, Filtering, Options};
use crate::engine::design::presets::Preset;
use crate::engine::design::{self, Session};
use crate::engine::filter::System;
use crate::engine::numeric::point;
use crate::engine::raster::Sample;
use crate::engine::{Control, Error, ensure, failure};
use crate::files::document::{Document, FilterFile};
use crate::files::json;

/// Bands on the frequency plane, and the method to meet them with.
#[derive(Clone, Debug)]
pub struct Design(design::Design);

impl Design {
    /// Reads the text of a design file, and checks its bands.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        Document::parse(text)?.into_design().map(Self)
    }

    /// One of the designs that `filterplane presets` lists.
    pub fn preset(name: &str) -> Result<Self, Error> {
        Self::from_json(Preset::named(name).ok_or_else(|| failure!("there is no preset `{name}`"))?.json())
    }

    /// The text of a design file.
    pub fn to_json(&self) -> String {
        json::pretty(&self.0)
    }

    /// Runs the method. A filter that misses the bands is no error: ask for its [`Filter::report`].
    pub fn filter(&self) -> Result<Filter, Error> {
        let outcome = design::run(&self.0, Session::default(), &Control::default())?;
        Ok(Filter(FilterFile { system: outcome.proposal.system, design: Some(outcome.design) }))
    }
}

/// An FIR, recursive or noncausal filter, or a cascade or sum of them.
#[derive(Clone, Debug)]
pub struct Filter(FilterFile);

/// What was measured from a filter's coefficients.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// Whether a bounded input gives a bounded output. A marginal filter is not stable.
    pub stable: bool,
    /// Whether it is stable and within every tolerance, if it has a design.
    pub met: Option<bool>,
    /// The largest error over its band's tolerance, if it has a design.
    pub worst_ratio: Option<f64>,
    /// Real multiplications a sample in direct form.
    pub multiplies: usize,
}

impl Filter {
    /// Reads the text of a filter file, or a bare matrix of taps.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        match Document::parse(text)? {
            Document::Filter(file) => Ok(Self(file)),
            Document::Matrix(taps) => Ok(Self(FilterFile { system: System::fir(taps), design: None })),
            Document::Design(_) => Err(failure!("this is a design; read it with Design::from_json")),
        }
    }

    /// The text of a filter file.
    pub fn to_json(&self) -> String {
        self.0.to_json(None)
    }

    /// Tests its stability, and measures it against the design that made it.
    pub fn report(&self) -> Result<Report, Error> {
        let spec = self.0.design.as_ref().map(design::Design::spec).transpose()?;
        let report = report::Report::new(&self.0.system, spec.as_ref(), &Control::default())?;
        Ok(Report {
            stable: report.is_stable(),
            met: report.met,
            worst_ratio: report.worst_ratio(),
            multiplies: report.multiplies,
        })
    }

    /// The magnitude of the response at a frequency given in fractions of Nyquist.
    pub fn gain(&self, fx: f64, fy: f64) -> f64 {
        self.0.system.response_at(&[point(fx, fy)])[0].norm()
    }

    /// Filters an image stored row by row, `width` samples to a row, on rayon's current thread pool.
    /// NaN marks a cell with no data, and does not spread. An unstable filter is refused.
    pub fn apply(&self, samples: &[f32], width: usize, border: Border) -> Result<Vec<f32>, Error> {
        self.apply_to(samples, width, border)
    }

    /// [`Self::apply`] in double precision.
    pub fn apply_f64(&self, samples: &[f64], width: usize, border: Border) -> Result<Vec<f64>, Error> {
        self.apply_to(samples, width, border)
    }

    fn apply_to<T: Sample>(&self, samples: &[T], width: usize, border: Border) -> Result<Vec<T>, Error> {
        let count = samples.len();
        ensure!(count > 0 && count.is_multiple_of(width), "{count} samples do not make whole rows of {width}");
        let plane = ArrayView2::from_shape((count / width, width), samples).expect("the rows are whole");
        let mut filtering = Filtering::new(
            Arc::new(self.0.system.clone()),
            Options { border, ..Options::default() },
            &Control::default(),
        )?;
        Ok(filtering.run_grey(plane, &Control::default())?.into_raw_vec_and_offset().0)
    }
}
