//! A finished filter.

use std::path::Path;
use std::sync::Arc;

use ndarray::{ArrayView2, ArrayViewMut2};

use super::{Border, Cost, Error, Grid, Report, Stop};
use crate::engine::analysis::report;
use crate::engine::apply::{Filtering, Options};
use crate::engine::design::physical::misfits;
use crate::engine::filter::System;
use crate::engine::numeric::point;
use crate::engine::raster::stored::Stored;
use crate::engine::raster::{Sample, zeroed_vec};
use crate::engine::run::Chain;
use crate::engine::{Control, design, failure, names};
use crate::files::document::Document;
use crate::files::export::{self, ExportFormat, Request};
use crate::files::filter_file::FilterFile;
use crate::files::json;
use crate::plots::kinds::choice::PlotOptions;
use crate::plots::kinds::{Subject, scheme};
use crate::plots::output::{self, Paper, PlotFormat};

/// An FIR, recursive or noncausal filter, a taper, or a cascade or sum of them.
#[derive(Clone, Debug)]
pub struct Filter {
    pub(super) file: FilterFile,
    pub(super) warnings: Vec<String>,
}

impl Filter {
    fn of(document: Document) -> Result<Self, Error> {
        match document {
            Document::Filter(file) => Ok(Self { warnings: Vec::from_iter(file.sign_warning()), file }),
            Document::Matrix { taps, notes } => {
                Ok(Self { file: FilterFile::new(System::fir(taps), None), warnings: notes })
            }
            Document::Design(_) => {
                Err(Error::Failed("this is a design; read it as a Design, and ask for its filter".into()))
            }
        }
    }

    /// Reads the text of a filter file, or a bare matrix of taps.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        Self::of(Document::parse(text)?)
    }

    /// Reads a filter file, or a bare matrix of taps in text or .npy.
    pub fn load(path: &Path) -> Result<Self, Error> {
        Self::of(Document::read(path)?)
    }

    /// What designing or reading it has guessed, changed or missed.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// How its meaning would change on data with this grid.
    pub fn warnings_on(&self, grid: &Grid) -> Vec<String> {
        self.file.settings().map_or(Vec::new(), |design| misfits(design, Some(&grid.steps), grid.bearings))
    }

    /// The same filter among other steps, which are the JSON of a design file's `steps`.
    pub fn with_steps(&self, steps: &str) -> Result<Self, Error> {
        let mut settings = self.file.settings().cloned().unwrap_or_else(|| design::Design::new("", Vec::new()));
        settings.steps = json::parse(steps)?;
        settings.check_settings()?;
        let mut file = FilterFile::new(self.file.system.clone(), Some(settings));
        file.workbench.typed = self.file.workbench.typed;
        Ok(Self { file, warnings: Vec::new() })
    }

    /// The text of a filter file.
    pub fn to_json(&self) -> String {
        self.file.to_json(None)
    }

    /// Tests its stability, and measures it against the design that made it.
    pub fn report(&self) -> Result<Report, Error> {
        let report = self.measured(self.file.design.as_ref(), &Stop::default())?;
        Ok(Report {
            stable: report.is_stable(),
            met: report.met,
            worst_ratio: report.worst_ratio(),
            ripple_db: report.ripple_db(),
            attenuation_db: report.attenuation_db(),
            inverted: report.inverted,
            multiplies: report.multiplies,
            cost: Cost {
                multiplies: report.cost.multiplies,
                adds: report.cost.adds,
                lines: report.cost.lines,
                structure: report.cost.structure.into(),
            },
            dc_gain: report.dc_gain,
            overshoot: report.overshoot,
        })
    }

    pub(super) fn measured(&self, design: Option<&design::Design>, stop: &Stop) -> Result<report::Report, Error> {
        let spec = design.map(design::Design::spec).transpose()?;
        Ok(report::Report::new(&self.file.system, spec.as_ref(), &stop.0)?)
    }

    /// Writes it as `filterplane export` does, and gives the notes on its use. With no `format`, the suffix names one.
    pub fn export(
        &self,
        path: &Path,
        format: Option<&str>,
        bits: Option<u32>,
        stop: &Stop,
    ) -> Result<Vec<String>, Error> {
        let format = format.map(names::variant::<ExportFormat>).transpose()?.or(ExportFormat::of(path));
        let format =
            format.ok_or_else(|| failure!(Invalid, "{}: the suffix names no format; name one", path.display()))?;
        let file = if bits.is_some() { self.file.unrounded() } else { self.file.clone() };
        let exported = export::render(&file, Request::new(format, bits.or(file.bits()), Some(path)), &stop.0)?;
        exported.save(path)?;
        let miss = exported.report.complaint().map(|complaint| format!("As it is written, {complaint}."));
        Ok(miss.into_iter().chain(exported.notes).collect())
    }

    /// One of the plots that `filterplane plot --show` names, as SVG.
    pub fn plot(&self, show: &str, stop: &Stop) -> Result<String, Error> {
        let design = self.file.design.as_ref();
        let mut subject = Subject::new(self.file.system.clone(), design, self.measured(design, stop)?);
        subject.region = scheme::natural_region(&subject.bands);
        let plot = PlotOptions { maker: self.file.maker().cloned(), ..PlotOptions::default() }.plot(
            names::variant(show)?,
            &subject,
            design,
            &stop.0,
        )?;
        let name = self.file.settings().map_or("", |design| &design.name);
        let svg = output::bytes(&plot.of(name), PlotFormat::Svg, Paper::default())?;
        Ok(String::from_utf8_lossy(&svg).into_owned())
    }

    /// The real and imaginary part of the response at each `[fx, fy]`, in fractions of Nyquist.
    pub fn response(&self, frequencies: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let points: Vec<_> = frequencies.iter().map(|[fx, fy]| point(*fx, *fy)).collect();
        self.file.system.response_at(&points).into_iter().map(|gain| [gain.re, gain.im]).collect()
    }

    /// The magnitude of the response at a frequency given in fractions of Nyquist.
    pub fn gain(&self, fx: f64, fy: f64) -> f64 {
        self.file.system.response_at(&[point(fx, fy)])[0].norm()
    }

    /// Filters an image stored row by row, `width` samples to a row, on rayon's current thread pool.
    /// NaN marks a cell with no data, and does not spread. An unstable filter is refused. Its steps run too,
    /// and if one resamples, [`Applier::shape_for`](super::Applier::shape_for) gives the shape of the result.
    pub fn apply(&self, samples: &[f32], width: usize, border: Border) -> Result<Vec<f32>, Error> {
        self.apply_to(samples, width, border)
    }

    /// [`Self::apply`] in double precision.
    pub fn apply_f64(&self, samples: &[f64], width: usize, border: Border) -> Result<Vec<f64>, Error> {
        self.apply_to(samples, width, border)
    }

    fn apply_to<T: Sample + Stored>(&self, samples: &[T], width: usize, border: Border) -> Result<Vec<T>, Error> {
        let count = samples.len();
        if count == 0 || !count.is_multiple_of(width) {
            return Err(Error::Failed(format!("{count} samples do not make whole rows of {width}")));
        }
        let plane = ArrayView2::from_shape((count / width, width), samples).expect("the rows are whole");
        let filtering = Filtering::new(
            Arc::new(self.file.system.clone()),
            Options { border: border.rule().into(), ..Options::default() },
            &Control::default(),
        )?;
        let mut chain = Chain::new(self.file.steps(), filtering)?;
        let ([columns, rows], _) = chain.size_and_stretch([width, count / width])?;
        let mut filtered = zeroed_vec(rows * columns);
        let output = ArrayViewMut2::from_shape((rows, columns), &mut filtered).expect("the rows are whole");
        chain.run_array(plane, output, &Control::default())?;
        Ok(filtered)
    }
}
