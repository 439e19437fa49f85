//! A finished filter.

use std::path::Path;

use ndarray::{Array2, ArrayView2};

use super::{Cost, Error, Grid, Report, Stop};
use crate::engine::analysis::report;
use crate::engine::design::physical::misfits;
use crate::engine::design::recursive::stabilize::stabilize;
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::point;
use crate::engine::{design, names};
use crate::files::document::Document;
use crate::files::filter_file::FilterFile;
use crate::files::json;

/// An FIR, recursive or noncausal filter, a taper, or a cascade or sum of them.
///
/// ```
/// use filterplane::{Filter, Stop};
/// use ndarray::array;
///
/// let unstable = Filter::from_coefficients(array![[1.0]].view(), array![[1.0, -0.95], [-0.95, 0.5]].view())?;
/// assert!(!unstable.report()?.stable);
/// assert!(unstable.stabilize("cepstrum", &Stop::default())?.report()?.stable);
/// # Ok::<(), filterplane::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Filter {
    pub(super) file: FilterFile,
    pub(super) warnings: Vec<String>,
    pub(super) lower_bound: Option<f64>,
}

impl Filter {
    fn new(file: FilterFile, warnings: Vec<String>) -> Self {
        Self { file, warnings, lower_bound: None }
    }

    fn checked(system: System) -> Result<Self, Error> {
        system.check()?;
        Ok(Self::new(FilterFile::new(system, None), Vec::new()))
    }

    /// An FIR filter of rows × columns, with its origin at row height / 2 and column width / 2.
    pub fn from_taps(taps: ArrayView2<f64>) -> Result<Self, Error> {
        Self::checked(System::fir(Kernel::centred(&taps.as_standard_layout().into_owned())))
    }

    /// A recursive filter. Both origins are at the top left.
    pub fn from_coefficients(numerator: ArrayView2<f64>, denominator: ArrayView2<f64>) -> Result<Self, Error> {
        let kernel = |values: ArrayView2<f64>| Kernel::real(&values.as_standard_layout().into_owned(), [0, 0]);
        Self::checked(System::recursive(kernel(numerator), kernel(denominator)))
    }

    /// The kernel of a real FIR filter, or of a cascade or sum of them, as rows × columns. Returns `None` for any other
    /// filter.
    pub fn taps(&self) -> Option<Array2<f64>> {
        self.kernel().map(|kernel| kernel.real_part())
    }

    /// The row and the column of [`Self::taps`] that lie on the output.
    pub fn origin(&self) -> Option<[isize; 2]> {
        self.kernel().map(|kernel| kernel.origin)
    }

    fn kernel(&self) -> Option<Kernel> {
        self.file.system.as_kernel().filter(Kernel::is_real)
    }

    /// If `minimax` has just designed it: a worst ratio that no filter of its size can beat under the same conditions.
    pub fn lower_bound(&self) -> Option<f64> {
        self.lower_bound
    }

    /// A stable filter with nearly the same magnitude. `method` is `cepstrum` or `plsi`.
    pub fn stabilize(&self, method: &str, stop: &Stop) -> Result<Self, Error> {
        let method = names::variant(method).map_err(|error| error.within("method"))?;
        let system = stabilize(&self.file.system, method, &stop.0)?;
        let (file, warning) = self.file.stabilized_to(system);
        Ok(Self::new(file, Vec::from_iter(warning.map(String::from))))
    }

    fn of(document: Document) -> Result<Self, Error> {
        match document {
            Document::Filter(file) => {
                let warnings = Vec::from_iter(file.sign_warning());
                Ok(Self::new(file, warnings))
            }
            Document::Matrix { taps, notes } => Ok(Self::new(FilterFile::new(System::fir(taps), None), notes)),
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
        self.file.settings().map_or(Vec::new(), |design| misfits(design, grid.0.sampling.as_ref(), grid.0.bearings))
    }

    /// The same filter among other steps, which are the JSON of a design file's `steps`.
    pub fn with_steps(&self, steps: &str) -> Result<Self, Error> {
        let mut settings = self.file.settings().cloned().unwrap_or_else(|| design::Design::new("", Vec::new()));
        settings.steps = json::parse(steps)?;
        settings.check_settings()?;
        let mut file = FilterFile::new(self.file.system.clone(), Some(settings));
        file.workbench.typed = self.file.workbench.typed;
        Ok(Self { file, warnings: Vec::new(), lower_bound: self.lower_bound })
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

    /// The real and imaginary part of the response at each `[fx, fy]`, in fractions of Nyquist.
    pub fn response(&self, frequencies: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let points: Vec<_> = frequencies.iter().map(|[fx, fy]| point(*fx, *fy)).collect();
        self.file.system.response_at(&points).into_iter().map(|gain| [gain.re, gain.im]).collect()
    }

    /// The magnitude of the response at a frequency given in fractions of Nyquist.
    pub fn gain(&self, fx: f64, fy: f64) -> f64 {
        self.file.system.response_at(&[point(fx, fy)])[0].norm()
    }
}
