//! Finished filters: how to create, load and measure them.

use std::path::Path;

use ndarray::{Array2, ArrayView2};

use super::{Cost, Error, Grid, Report, Stop};
use crate::engine::analysis::report;
use crate::engine::design::physical::mismatch_warnings;
use crate::engine::design::recursive::stabilize::stabilize;
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::point;
use crate::engine::{design, names};
use crate::files::document::Document;
use crate::files::filter_file::FilterFile;
use crate::files::json;

/// A finished filter: FIR, recursive, noncausal or a taper, or a cascade or sum of these.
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

    /// Creates an FIR filter from taps given as rows × columns. The origin is at row `height / 2` and column `width /
    /// 2`, rounded down.
    pub fn from_taps(taps: ArrayView2<f64>) -> Result<Self, Error> {
        Self::checked(System::fir(Kernel::centred(&taps.as_standard_layout().into_owned())))
    }

    /// Creates a recursive filter. The origins of the numerator and the denominator are both at the top left.
    pub fn from_coefficients(numerator: ArrayView2<f64>, denominator: ArrayView2<f64>) -> Result<Self, Error> {
        let kernel = |values: ArrayView2<f64>| Kernel::real(&values.as_standard_layout().into_owned(), [0, 0]);
        Self::checked(System::recursive(kernel(numerator), kernel(denominator)))
    }

    /// Returns the kernel of a real FIR filter, or of a cascade or sum of such filters, as rows × columns. Returns
    /// `None` for any other filter.
    pub fn taps(&self) -> Option<Array2<f64>> {
        self.kernel().map(|kernel| kernel.real_part())
    }

    /// Returns the kernel's origin: the row and column of the tap in [`Self::taps`] that has zero delay.
    pub fn origin(&self) -> Option<[isize; 2]> {
        self.kernel().map(|kernel| kernel.origin)
    }

    fn kernel(&self) -> Option<Kernel> {
        self.file.system.as_kernel().filter(Kernel::is_real)
    }

    /// Returns a lower bound on the worst ratio of any filter of this size under the same conditions. It is `None`
    /// unless `minimax` designed this filter, and is not restored when a filter is loaded.
    pub fn lower_bound(&self) -> Option<f64> {
        self.lower_bound
    }

    /// Returns a stable filter with nearly the same magnitude response. `method` is `cepstrum` or `plsi`.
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

    /// Parses the text of a filter file, or a bare matrix of taps.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        Self::of(Document::parse(text)?)
    }

    /// Reads a filter file, or a bare matrix of taps from a text or .npy file.
    pub fn load(path: &Path) -> Result<Self, Error> {
        Self::of(Document::read(path)?)
    }

    /// Returns the warnings from designing or reading the filter: anything that was guessed, changed or not met.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Returns warnings if the filter's physical meaning would change on data with this grid, for example because the
    /// sample spacing differs.
    pub fn warnings_on(&self, grid: &Grid) -> Vec<String> {
        self.file
            .settings()
            .map_or(Vec::new(), |design| mismatch_warnings(design, grid.0.sampling.as_ref(), grid.0.bearings))
    }

    /// Returns a copy with its list of steps replaced. `steps` is JSON, in the form of a design file's `steps` field.
    pub fn with_steps(&self, steps: &str) -> Result<Self, Error> {
        let mut settings = self.file.settings().cloned().unwrap_or_else(|| design::Design::new("", Vec::new()));
        settings.steps = json::parse(steps)?;
        settings.check_settings()?;
        let mut file = FilterFile::new(self.file.system.clone(), Some(settings));
        file.workbench.typed = self.file.workbench.typed;
        Ok(Self { file, warnings: Vec::new(), lower_bound: self.lower_bound })
    }

    /// Returns the filter as the text of a filter file.
    pub fn to_json(&self) -> String {
        self.file.to_json(None)
    }

    /// Tests the filter's stability, and measures it against the design that it was made from, if it has one.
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

    /// Returns the frequency response, as `[real, imaginary]`, at each `[fx, fy]`. Frequencies are fractions of
    /// Nyquist.
    pub fn response(&self, frequencies: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let points: Vec<_> = frequencies.iter().map(|[fx, fy]| point(*fx, *fy)).collect();
        self.file.system.response_at(&points).into_iter().map(|gain| [gain.re, gain.im]).collect()
    }

    /// Returns the magnitude of the response at a frequency given in fractions of Nyquist.
    pub fn gain(&self, fx: f64, fy: f64) -> f64 {
        self.file.system.response_at(&[point(fx, fy)])[0].norm()
    }
}
