//! The user's work: everything that undo, saving and recovery cover.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::engine::Result;
use crate::engine::analysis::word_length;
use crate::engine::design::{Design, ImageOptions, Workbench};
use crate::engine::filter::System;
use crate::files::document::Document;
use crate::files::filter_file::FilterFile;

#[derive(Clone, Debug, PartialEq)]
pub struct Work {
    /// The design. It has no bands if a filter was opened without any.
    pub design: Design,
    /// Coefficients that are used in place of designed ones.
    pub given: Option<Given>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Given {
    /// The filter before it is rounded to the design's word length. It may be invalid while the user is typing.
    pub system: Arc<System>,
    pub origin: Origin,
}

/// Where given coefficients came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Origin {
    /// Typed, pasted, stabilised or opened with no bands, so no design can reproduce them.
    #[default]
    Typed,
    /// Opened with the design that made them, or kept from a design that was stopped.
    Designed,
    /// Like `Designed`, but the file held only the rounded coefficients.
    Rounded,
}

impl Work {
    /// Makes the work for a document. `name` is used for a filter that has no name. The document's image is not part of
    /// the work, and is left out.
    pub fn of(document: Document, name: &str) -> Self {
        let file = match document {
            Document::Design(mut design) => {
                design.open_options_for_editing();
                design.workbench.source = None;
                return Self { design, given: None };
            }
            Document::Filter(file) => file,
            Document::Matrix { taps, .. } => FilterFile::new(System::fir(taps), None),
        };
        let mut design = file.settings().cloned().unwrap_or_else(|| Design::new(name, Vec::new()));
        design.bits = file.bits();
        design.open_options_for_editing();
        design.workbench.source = None;
        let system = file.unrounded().system;
        let origin = if file.workbench.typed || design.bands.is_empty() {
            Origin::Typed
        } else if design.bits.is_some() && system == file.system {
            Origin::Rounded
        } else {
            Origin::Designed
        };
        Self { design, given: Some(Given { system: Arc::new(system), origin }) }
    }

    /// Returns a filter file for the given coefficients. If there are none, it returns `None`, and only the design
    /// needs saving.
    pub fn filter_file(&self) -> Result<Option<FilterFile>> {
        let Some(Given { system: exact, .. }) = &self.given else { return Ok(None) };
        exact.check()?;
        let system = match self.design.bits {
            Some(bits) => word_length::rounded(exact, bits)?,
            None => (**exact).clone(),
        };
        let mut file = FilterFile::new(system, Some(self.design.clone()));
        file.workbench.typed = self.is_typed();
        file.workbench.unrounded = (file.system != **exact).then(|| (**exact).clone());
        Ok(Some(file))
    }

    pub fn is_typed(&self) -> bool {
        self.given.as_ref().is_some_and(|given| given.origin == Origin::Typed)
    }

    pub fn with_image_options(&self, options: ImageOptions) -> Self {
        let mut work = self.clone();
        work.design.workbench.image = options;
        work
    }

    /// Returns the work without the fields that cannot affect the filter, so that changing those does not start a new
    /// design.
    pub fn essentials(&self) -> Self {
        let mut work = self.clone();
        work.design.workbench = Workbench::default();
        work.design.name.clear();
        work.design.forget_unused_sampling();
        work.design.steps.clear();
        work
    }
}
