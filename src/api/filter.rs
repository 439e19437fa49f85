//! A finished filter.

use std::sync::Arc;

use ndarray::ArrayView2;

use super::{Border, Error, Report};
use crate::engine::Control;
use crate::engine::analysis::report;
use crate::engine::apply::{Filtering, Options};
use crate::engine::design;
use crate::engine::filter::System;
use crate::engine::numeric::point;
use crate::engine::raster::Sample;
use crate::files::document::Document;
use crate::files::filter_file::FilterFile;

/// An FIR, recursive or noncausal filter, a taper, or a cascade or sum of them.
#[derive(Clone, Debug)]
pub struct Filter(pub(super) FilterFile);

impl Filter {
    /// Reads the text of a filter file, or a bare matrix of taps.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        match Document::parse(text)? {
            Document::Filter(file) => Ok(Self(file)),
            Document::Matrix { taps, .. } => Ok(Self(FilterFile::new(System::fir(taps), None))),
            Document::Design(_) => Err(Error::Failed("this is a design; read it with Design::from_json".into())),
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
            dc_gain: report.dc_gain,
            overshoot: report.overshoot,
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
        if count == 0 || !count.is_multiple_of(width) {
            return Err(Error::Failed(format!("{count} samples do not make whole rows of {width}")));
        }
        let plane = ArrayView2::from_shape((count / width, width), samples).expect("the rows are whole");
        let mut filtering = Filtering::new(
            Arc::new(self.0.system.clone()),
            Options { border: border.rule().into(), ..Options::default() },
            &Control::default(),
        )?;
        Ok(filtering.run_grey(plane, &Control::default())?.into_raw_vec_and_offset().0)
    }
}
