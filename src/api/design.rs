//! What a filter should do.

use std::path::Path;

use super::{Error, Filter, Grid, Stop};
use crate::engine;
use crate::engine::design::physical::{BandEdges, carried, for_filtering, turn_to_grid};
use crate::engine::design::presets::{PRESETS, Preset};
use crate::engine::design::{self, Session};
use crate::engine::spec::Tolerances;
use crate::files::document::Document;
use crate::files::filter_file::FilterFile;
use crate::files::{atomic, json};

/// Bands on the frequency plane, and the method to meet them with.
#[derive(Clone, Debug)]
pub struct Design {
    pub(super) file: design::Design,
    /// Its bands were carried over to other steps, so nobody has chosen its method for them.
    has_moved: bool,
    notes: Vec<String>,
}

impl Design {
    fn new(file: design::Design) -> Self {
        Self { file, has_moved: false, notes: Vec::new() }
    }

    /// Reads the text of a design file, and checks its bands.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        Ok(Self::new(Document::parse(text)?.into_design()?))
    }

    /// Reads a design file, or the design that a filter file records.
    pub fn load(path: &Path) -> Result<Self, Error> {
        Ok(Self::new(Document::read(path)?.into_design().map_err(|error| error.within(path.display()))?))
    }

    /// One of the designs that `filterplane presets` lists.
    pub fn preset(name: &str) -> Result<Self, Error> {
        let preset = Preset::named(name).ok_or_else(|| engine::Error::UnknownPreset(name.into()))?;
        Self::from_json(preset.json())
    }

    /// The name of each preset, and what it does. A few are ready filters, for [`Filter::preset`].
    pub fn presets() -> impl Iterator<Item = (&'static str, &'static str)> {
        PRESETS.iter().map(|preset| (preset.name, preset.summary))
    }

    /// The text of a design file.
    pub fn to_json(&self) -> String {
        json::pretty(&self.file)
    }

    /// Writes a design file, whole or not at all.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        Ok(atomic::write_bytes(path, self.to_json().as_bytes())?)
    }

    /// With its band edges moved as by `--edges`, which count in the steps of `grid`, or else in its own.
    pub fn with_edges(&self, edges: &str, grid: Option<&Grid>) -> Result<Self, Error> {
        let mut file = self.file.clone();
        file.sampling = grid.map(|grid| grid.steps.clone()).or(file.sampling);
        edges.parse::<BandEdges>()?.apply_to(&mut file)?;
        let presumption = file.sampling.as_ref().and_then(|steps| steps.presumption());
        Ok(Self { notes: presumption.into_iter().map(String::from).collect(), ..Self::new(file) })
    }

    /// With its tolerances set as by `--tolerance`, such as `0.01` or `0.1dB,60dB`.
    pub fn with_tolerance(&self, tolerance: &str) -> Result<Self, Error> {
        let mut changed = self.clone();
        tolerance.parse::<Tolerances>()?.apply_to(&mut changed.file.bands)?;
        changed.file.spec()?;
        Ok(changed)
    }

    /// For data on `grid`, where its bands keep their physical meaning.
    pub fn on_grid(&self, grid: &Grid) -> Result<Self, Error> {
        let mut carried = carried(&self.file, &grid.steps)?;
        if grid.bearings.is_some_and(|bearings| turn_to_grid(&mut carried.design, bearings)) {
            carried.notes.push("north is not at the top of this grid, so the declination is turned to match".into());
        }
        Ok(Self { file: carried.design, has_moved: carried.has_moved, notes: carried.notes })
    }

    /// Runs the method. A filter that misses the bands is no error: ask for its [`Filter::report`].
    pub fn filter(&self) -> Result<Filter, Error> {
        self.filter_until(&Stop::default())
    }

    /// [`Self::filter`], which can be stopped.
    pub fn filter_until(&self, stop: &Stop) -> Result<Filter, Error> {
        let outcome = match self.has_moved {
            true => for_filtering(&self.file, &stop.0)?,
            false => design::run(&self.file, Session::default(), &stop.0)?,
        };
        Ok(Filter { file: FilterFile::from(&outcome), warnings: [self.notes.clone(), outcome.warnings()].concat() })
    }
}

impl Filter {
    /// The filter of any preset, which is designed if it is not a ready one.
    pub fn preset(name: &str) -> Result<Self, Error> {
        match Preset::named(name).filter(|preset| preset.design().is_none()) {
            Some(ready) => Self::from_json(ready.json()),
            None => Design::preset(name)?.filter(),
        }
    }

    /// All that `filterplane check --json` prints, against another design or else its own.
    pub fn report_json(&self, against: Option<&Design>, stop: &Stop) -> Result<String, Error> {
        let design = against.map(|design| &design.file).or(self.file.design.as_ref());
        Ok(json::pretty(&self.measured(design, stop)?))
    }
}
