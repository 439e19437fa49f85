//! What the window keeps with a design. None of it changes the filter.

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

/// What the window keeps with a design. None of it changes the filter.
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

/// Where an image comes from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ImageSource {
    /// One of the generated images.
    Sample(Scene),
    /// A relative path starts from the design's folder.
    File(PathBuf),
}

/// A filter whose curve stays in the cut.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Pinned {
    pub name: String,
    pub system: Arc<System>,
    /// Its curve is left out of the cut.
    #[serde(default, skip_serializing_if = "is_default")]
    pub hidden: bool,
    /// The design that made it, to go back to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub design: Option<Arc<Design>>,
}

/// The test bench, and the options that only the window obeys. The window saves those in the design's `options`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ImageOptions {
    pub border: Borders,
    pub tone: Tone,
    /// What is kept of a complex filter's output.
    #[serde(skip_serializing_if = "is_default")]
    pub part: Part,
    #[serde(skip_serializing_if = "is_default")]
    pub result: ResultForm,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pixel_bits: Option<u32>,
    pub continue_patterns: bool,
    /// For a noncausal filter, in place of the border rule. The solver, the bandwidth and both maps go with it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub boundary: Option<Condition>,
    #[serde(skip_serializing_if = "is_default")]
    pub solver: Solver,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bandwidth: Option<u16>,
    /// An image file. A relative path starts from the design's folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mask: Option<PathBuf>,
    /// An image file, like the mask.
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
    /// Lists of steps that the test bench scores beside the design's own.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub kept_steps: Vec<Vec<Step>>,
}

impl ImageOptions {
    /// The boundary condition, if `system` can have one. For other filters it waits, with all that goes with it.
    pub fn condition_for(&self, system: &System) -> Option<Condition> {
        self.boundary.filter(|_| matches!(system, System::Noncausal(_)))
    }
}

pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
