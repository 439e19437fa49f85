//! The window's settings that are saved with a design. They do not affect the filter.

use std::path::PathBuf;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Design;
use crate::engine::apply::boundary::{Condition, Solver};
use crate::engine::apply::degrade::Degradation;
use crate::engine::apply::{Borders, Part, ResultForm, Tone};
use crate::engine::filter::System;
use crate::engine::raster::scenes::Scene;
use crate::engine::spec::Spacing;
use crate::engine::steps::Step;

/// The window's settings that are saved with a design. They do not affect the filter.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Workbench {
    #[serde(skip_serializing_if = "is_default")]
    pub image: ImageOptions,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub pinned: Vec<Pinned>,
    /// The image that was open when the design was saved. The window opens it again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<ImageSource>,
}

/// The source of the window's image.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ImageSource {
    /// One of the generated sample images.
    Sample(Scene),
    /// An image file. A relative path starts from the design's folder.
    File(PathBuf),
}

/// A filter that is pinned for comparison, so that its curve stays in the cut plot.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Pinned {
    pub name: String,
    pub system: Arc<System>,
    /// Whether its curve is hidden in the cut plot.
    #[serde(default, skip_serializing_if = "is_default")]
    pub hidden: bool,
    /// The design that produced the filter, so that the user can return to it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub design: Option<Arc<Design>>,
}

/// The test bench's settings, and filtering options that only the window obeys. When the window saves a design, it
/// moves those options to the design's `options`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ImageOptions {
    pub border: Borders,
    pub tone: Tone,
    /// Which part of a complex filter's output is kept.
    #[serde(skip_serializing_if = "is_default")]
    pub part: Part,
    #[serde(skip_serializing_if = "is_default")]
    pub result: ResultForm,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pixel_bits: Option<u32>,
    pub continue_patterns: bool,
    /// The boundary condition for a noncausal filter, which replaces the border rule. `solver`, `bandwidth`, `mask` and
    /// `strength` apply only when it is set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub boundary: Option<Condition>,
    #[serde(skip_serializing_if = "is_default")]
    pub solver: Solver,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bandwidth: Option<u16>,
    /// An image file that selects the pixels to filter. A relative path starts from the design's folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mask: Option<PathBuf>,
    /// An image file that sets the filter's strength at each pixel. A relative path starts from the design's folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub strength: Option<PathBuf>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub boundary_values: Option<PathBuf>,
    #[serde(skip_serializing_if = "is_default")]
    pub volume: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub z_step: Option<Spacing>,
    #[serde(skip_serializing_if = "is_default")]
    pub test_bench: Degradation,
    /// Other lists of steps that the test bench scores, for comparison with the design's own.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub kept_steps: Vec<Vec<Step>>,
}

impl ImageOptions {
    /// Returns the boundary condition if `system` is noncausal. Other filters ignore it and the options that depend on
    /// it, but the settings are kept.
    pub fn condition_for(&self, system: &System) -> Option<Condition> {
        self.boundary.filter(|_| matches!(system, System::Noncausal(_)))
    }
}

pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
