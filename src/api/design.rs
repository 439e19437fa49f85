//! What a filter should do.

use super::{Error, Filter};
use crate::engine::design::presets::Preset;
use crate::engine::design::{self, Session};
use crate::engine::{self, Control};
use crate::files::document::Document;
use crate::files::filter_file::FilterFile;
use crate::files::json;

/// Bands on the frequency plane, and the method to meet them with.
#[derive(Clone, Debug)]
pub struct Design(design::Design);

impl Design {
    /// Reads the text of a design file, and checks its bands.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        Ok(Self(Document::parse(text)?.into_design()?))
    }

    /// One of the designs that `filterplane presets` lists.
    pub fn preset(name: &str) -> Result<Self, Error> {
        let preset = Preset::named(name).ok_or_else(|| engine::Error::UnknownPreset(name.into()))?;
        Self::from_json(preset.json())
    }

    /// The text of a design file.
    pub fn to_json(&self) -> String {
        json::pretty(&self.0)
    }

    /// Runs the method. A filter that misses the bands is no error: ask for its [`Filter::report`].
    pub fn filter(&self) -> Result<Filter, Error> {
        let outcome = design::run(&self.0, Session::default(), &Control::default())?;
        Ok(Filter(FilterFile::from(&outcome)))
    }
}
