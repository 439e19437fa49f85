//! Designs, which specify filters.

use std::path::Path;

use super::{Band, Error, Filter, Grid, Options, Stop};
use crate::engine::design::compare::compare;
use crate::engine::design::presets::{PRESETS, Preset};
use crate::engine::design::{self, Method, Size};
use crate::engine::job::{Defaults, Fitted, Geometry, Level, Notices};
use crate::files::document::Document;
use crate::files::filter_file::FilterFile;
use crate::files::replacing;
use crate::files::{json, results};

/// A filter's specification: bands on the frequency plane, and the design method that is to meet them.
///
/// ```
/// let design = filterplane::Design::preset("lowpass")?.with_edges("0.2,0.5", None)?.with_method("window")?;
/// assert_eq!(design.filter()?.report()?.met, Some(true));
/// # Ok::<(), filterplane::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Design {
    pub(super) fitted: Fitted,
    notices: Notices,
}

impl Design {
    pub(super) fn of(design: design::Design) -> Self {
        Self { fitted: Fitted { design, may_be_tapered: false }, notices: Notices::default() }
    }

    /// Adds a warning, which the designed filter inherits.
    pub(super) fn with_warning(mut self, warning: Option<String>) -> Self {
        self.notices.add(Level::Warning, warning);
        self
    }

    /// Returns the warnings from creating the design or fitting it to a grid, such as what had to be guessed.
    /// [`Filter::warnings`] repeats them for the designed filter.
    pub fn warnings(&self) -> Vec<String> {
        self.notices.texts(&[Level::Guess, Level::Warning])
    }

    fn checked(design: design::Design) -> Result<Self, Error> {
        design.spec()?;
        Ok(Self::of(design))
    }

    /// Creates a design for the smallest minimax FIR kernel that meets these bands.
    pub fn new(bands: impl IntoIterator<Item = Band>) -> Result<Self, Error> {
        Self::checked(design::Design::new("", bands.into_iter().map(|band| band.0).collect()))
    }

    /// Parses the text of a design file, and checks its bands.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        Ok(Self::of(Document::parse(text)?.into_design()?))
    }

    /// Reads a design file, or the design that a filter file records.
    pub fn load(path: &Path) -> Result<Self, Error> {
        Ok(Self::of(Document::read(path)?.into_design().map_err(|error| error.within(path.display()))?))
    }

    /// Returns a built-in design by its name, as listed by `filterplane presets`.
    pub fn preset(name: &str) -> Result<Self, Error> {
        let preset = Preset::find(name)?;
        Self::from_json(preset.json())
    }

    /// Returns the name and a summary of each preset. A few presets are finished filters rather than designs; get those
    /// with [`Filter::preset`].
    pub fn presets() -> impl Iterator<Item = (&'static str, &'static str)> {
        PRESETS.iter().map(|preset| (preset.name, preset.summary))
    }

    /// Returns the design as the text of a design file.
    pub fn to_json(&self) -> String {
        json::pretty(&self.fitted.design)
    }

    /// Writes a design file. The file is replaced atomically, so a failure never leaves part of one.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        Ok(replacing::write(path, self.to_json().as_bytes())?)
    }

    /// Returns a copy that uses another method, named as in a design file. Changing the method resets the size and the
    /// method's options.
    pub fn with_method(&self, name: &str) -> Result<Self, Error> {
        let mut design = self.fitted.design.clone();
        design.method.switch_to(Method::named(name)?);
        Self::checked(design)
    }

    /// Returns a copy with a fixed kernel size. For a filter with a denominator, this is the numerator's size.
    pub fn with_size(&self, width: usize, height: usize) -> Result<Self, Error> {
        let mut design = self.fitted.design.clone();
        design.method.size =
            Size::try_from(serde_json::json!([width, height])).map_err(|error| error.within("size"))?;
        Self::checked(design)
    }

    /// Returns a copy with its band edges moved, as `--edges` does. Edges in physical units are converted with the
    /// sample spacing of `grid`, or with the design's own if there is no grid.
    pub fn with_edges(&self, edges: &str, grid: Option<&Grid>) -> Result<Self, Error> {
        self.fitted_to(grid, &Options::default().set("edges", edges)?)
    }

    /// Returns a copy with new tolerances, written as for `--tolerance`, such as `0.01` or `0.1dB,60dB`.
    pub fn with_tolerance(&self, tolerance: &str) -> Result<Self, Error> {
        self.fitted_to(None, &Options::default().set("tolerance", tolerance)?)
    }

    /// Returns a copy for data on `grid`, with the bands rescaled so that they keep their physical meaning.
    pub fn on_grid(&self, grid: &Grid) -> Result<Self, Error> {
        self.fitted_to(Some(grid), &Options::default())
    }

    /// Returns the design as `filterplane apply` would run it with these options, on data with this `grid`. With no
    /// grid, the data is assumed to have the design's own sampling.
    pub fn fitted_to(&self, grid: Option<&Grid>, options: &Options) -> Result<Self, Error> {
        let design = &self.fitted.design;
        let own = Geometry { sampling: design.sampling.clone(), ..Geometry::default() };
        let data = grid.map_or(&own, |grid| &grid.0);
        let mut notices = Notices::default();
        let mut fitted =
            Fitted::new(design, &options.changes, None, Defaults::LIBRARY.tapers_new_edges, data, &mut notices)?;
        if options.overrides.options.volume == Some(true) {
            fitted.prepare_for_volumes(&options.changes)?;
        }
        fitted.design.spec()?;
        fitted.may_be_tapered |= self.fitted.may_be_tapered && options.changes.edges.is_none();
        Ok(Self { fitted, notices })
    }

    /// Returns notes that record what fitting the design to a grid changed.
    pub fn notes(&self) -> Vec<String> {
        self.notices.texts(&[Level::Note])
    }

    /// Designs a filter with every method, at a `size` such as `"auto"`, `"15"` or `"31x15"`. Returns the JSON that
    /// `filterplane compare --json` prints.
    pub fn compare_json(&self, size: &str, stop: &Stop) -> Result<String, Error> {
        let size = super::options::parsed(size).map_err(|error| error.within("size"))?;
        Ok(json::pretty(&results::of_comparison(&compare(&self.fitted.design, size, &stop.0, &|_| ())?)))
    }

    /// Designs the filter. Missing the bands is not an error, so check the result with [`Filter::report`].
    pub fn filter(&self) -> Result<Filter, Error> {
        self.filter_until(&Stop::default())
    }

    /// Like [`Self::filter`], but can be cancelled through `stop`.
    pub fn filter_until(&self, stop: &Stop) -> Result<Filter, Error> {
        let outcome = self.fitted.run(&stop.0)?;
        let warnings = [self.warnings(), outcome.warnings()].concat();
        Ok(Filter { file: FilterFile::from(&outcome), warnings, lower_bound: outcome.proposal.lower_bound })
    }
}

impl Filter {
    /// Returns the filter of any preset. A preset that is a design is designed first.
    pub fn preset(name: &str) -> Result<Self, Error> {
        match Preset::named(name).filter(|preset| preset.design().is_none()) {
            Some(ready) => Self::from_json(ready.json()),
            None => Design::preset(name)?.filter(),
        }
    }

    /// Returns the JSON that `filterplane check --json` prints. The filter is measured against the design `against`, or
    /// against its own design if that is `None`.
    pub fn report_json(&self, against: Option<&Design>, stop: &Stop) -> Result<String, Error> {
        let design = against.map(|design| &design.fitted.design).or(self.file.design.as_ref());
        Ok(json::pretty(&self.measured(design, stop)?))
    }
}
