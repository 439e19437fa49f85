//! The options that say how a design is applied to data. Every front end obeys them, unless its user overrides one.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Design, ImageOptions, is_default};
use crate::engine::apply::boundary::{Condition, Solver};
use crate::engine::apply::{Borders, Part, ResultForm, Tone};
use crate::engine::spec::{Parity, Spacing};

/// Options for applying the design to data. A flag or an argument overrides any of them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct FilterOptions {
    /// How the input is extended beyond its edges. The default is reflect.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub border: Option<Borders>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tone: Option<Tone>,
    /// Which part of a complex filter's output is kept.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub part: Option<Part>,
    /// How a negative result is handled, in `apply` and in hardware. The default is to clamp it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub result: Option<ResultForm>,
    /// The number of bits in an unsigned pixel. Integer results are clamped to that range, as they are in hardware.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pixel_bits: Option<u32>,
    /// Whether to continue periodic patterns beyond the edges.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub continue_patterns: Option<bool>,
    /// The boundary condition for a noncausal filter, which replaces the border rule. `solver`, `bandwidth`, `mask` and
    /// `strength` apply only when it is set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub boundary: Option<Condition>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solver: Option<Solver>,
    /// The bandwidth β with which the banded or cyclic solver runs the published approximation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bandwidth: Option<u16>,
    /// An image file that selects the pixels to filter: those where it is above zero. A relative path starts from the
    /// design's folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mask: Option<PathBuf>,
    /// An image file that sets the filter's strength at each pixel, from black (unchanged) to white (fully filtered).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub strength: Option<PathBuf>,
    /// A raster that gives the output beyond the edge, for the Dirichlet condition. It has the image's size, with or
    /// without a margin.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub boundary_values: Option<PathBuf>,
    /// Whether to treat a stack's pages as a third axis, z. Ring-shaped bands then become spherical shells.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volume: Option<bool>,
    /// The spacing of a volume's pages, which overrides the spacing stored in the data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub z_step: Option<Spacing>,
}

impl FilterOptions {
    /// Returns these options, with each unset one taken from `others`.
    pub fn or(self, others: Self) -> Self {
        Self {
            border: self.border.or(others.border),
            tone: self.tone.or(others.tone),
            part: self.part.or(others.part),
            result: self.result.or(others.result),
            pixel_bits: self.pixel_bits.or(others.pixel_bits),
            continue_patterns: self.continue_patterns.or(others.continue_patterns),
            boundary: self.boundary.or(others.boundary),
            solver: self.solver.or(others.solver),
            bandwidth: self.bandwidth.or(others.bandwidth),
            mask: self.mask.or(others.mask),
            strength: self.strength.or(others.strength),
            boundary_values: self.boundary_values.or(others.boundary_values),
            volume: self.volume.or(others.volume),
            z_step: self.z_step.or(others.z_step),
        }
    }
}

fn unless_default<T: Default + PartialEq>(value: T) -> Option<T> {
    (!is_default(&value)).then_some(value)
}

impl ImageOptions {
    /// Returns the options that differ from their defaults.
    pub fn chosen(&self) -> FilterOptions {
        FilterOptions {
            border: unless_default(self.border),
            tone: unless_default(self.tone),
            part: unless_default(self.part),
            result: unless_default(self.result),
            pixel_bits: self.pixel_bits,
            continue_patterns: unless_default(self.continue_patterns),
            boundary: self.boundary,
            solver: unless_default(self.solver),
            bandwidth: self.bandwidth,
            mask: self.mask.clone(),
            strength: self.strength.clone(),
            boundary_values: self.boundary_values.clone(),
            volume: unless_default(self.volume),
            z_step: self.z_step.clone(),
        }
    }

    /// Replaces every option. The test bench's settings are kept.
    fn set(&mut self, options: FilterOptions) {
        self.border = options.border.unwrap_or_default();
        self.tone = options.tone.unwrap_or_default();
        self.part = options.part.unwrap_or_default();
        self.result = options.result.unwrap_or_default();
        self.pixel_bits = options.pixel_bits;
        self.continue_patterns = options.continue_patterns.unwrap_or_default();
        self.boundary = options.boundary;
        self.solver = options.solver.unwrap_or_default();
        self.bandwidth = options.bandwidth;
        self.mask = options.mask;
        self.strength = options.strength;
        self.boundary_values = options.boundary_values;
        self.volume = options.volume.unwrap_or_default();
        self.z_step = options.z_step;
    }
}

impl Design {
    /// Returns the path of every file that the design's options and steps refer to.
    pub fn paths_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let FilterOptions { mask, strength, boundary_values, .. } = &mut self.options;
        let saved = [mask, strength, boundary_values];
        let ImageOptions { mask, strength, boundary_values, kept_steps, .. } = &mut self.workbench.image;
        let steps = self.steps.iter_mut().chain(kept_steps.iter_mut().flatten());
        let of_the_options = saved.into_iter().chain([mask, strength, boundary_values]).flatten();
        of_the_options.chain(steps.filter_map(|step| step.operation.file_mut()))
    }

    /// Moves `options` into `workbench.image`, where the window's controls edit them.
    pub fn open_options_for_editing(&mut self) {
        let image = &mut self.workbench.image;
        image.set(std::mem::take(&mut self.options).or(image.chosen()));
    }

    /// Moves the window's choices back into `options`, where every front end obeys them.
    pub fn store_edited_options(&mut self) {
        // Python has no default for `part`, so a complex filter saves it even if it is the window's default.
        let is_complex = self.spec().is_ok_and(|spec| spec.parity() == Parity::Complex);
        let image = &mut self.workbench.image;
        self.options =
            FilterOptions { part: is_complex.then_some(image.part), ..Default::default() }.or(image.chosen());
        image.set(FilterOptions::default());
    }
}
