//! How a raster is filtered.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{Display, IntoStaticStr, VariantArray};

use super::border::Borders;
use super::boundary::{Boundary, Map};
use super::finish::ResultForm;
use super::plan::Algorithm;
use super::prepare::tone::Tone;
use crate::engine::filter::Response;
use crate::engine::spec::{Sampling, Spacing};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {
    pub border: Borders,
    pub algorithm: Algorithm,
    /// Work in f64 whatever the data is.
    pub double: bool,
    pub tone: Tone,
    /// Periodic patterns go on beyond the edges, and the border rule takes the rest.
    pub continue_patterns: bool,
    /// Solve a noncausal filter's boundary-value problem, in place of extending the input.
    pub boundary: Option<Boundary>,
    /// A complex filter is refused without one.
    pub part: Option<Part>,
    /// The coefficients are integers over a power of two, as in hardware.
    pub has_word_length: bool,
    pub result: ResultForm,
    /// Integer results are clamped to an unsigned pixel of this many bits, unless they are to be signed.
    pub pixel_bits: Option<u32>,
    /// Run an unstable recursive filter, which is otherwise refused.
    pub allow_unstable: bool,
    /// The pages of a stack are filtered together, as a volume.
    pub volume: Option<Volume>,
    /// The files that the steps name.
    pub files: Vec<(PathBuf, Map)>,
}

/// What a volume is filtered by.
#[derive(Clone, Debug, PartialEq)]
pub struct Volume {
    /// The taper of the bands, whatever the designed filter is.
    pub response: Response,
    /// The steps that the bands count in. They hold where the data has none.
    pub sampling: Option<Sampling>,
    /// The distance between pages, in place of the data's own.
    pub z_step: Option<Spacing>,
}

/// What is kept of a complex filter's output.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Display, IntoStaticStr, VariantArray, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Part {
    Real,
    Imaginary,
    #[default]
    Magnitude,
}
