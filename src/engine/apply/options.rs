//! The options that control how a raster is filtered.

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
    /// Compute in f64, whatever the type of the data.
    pub double: bool,
    pub tone: Tone,
    /// Continue periodic patterns beyond the edges. The border rule extends the rest of the image.
    pub continue_patterns: bool,
    /// Solve a noncausal filter's boundary-value problem, instead of extending the input.
    pub boundary: Option<Boundary>,
    /// The part of a complex filter's output to keep. A complex filter is refused if this is `None`.
    pub part: Option<Part>,
    /// Whether the coefficients are integers over a power of two, as in hardware.
    pub has_word_length: bool,
    pub result: ResultForm,
    /// Clamp integer results to an unsigned pixel of this many bits, unless `result` asks for signed ones.
    pub pixel_bits: Option<u32>,
    /// Run an unstable recursive filter, which is otherwise refused.
    pub allow_unstable: bool,
    /// Filter the pages of a stack together, as a volume.
    pub volume: Option<Volume>,
    /// The rasters that the steps refer to, with their paths.
    pub files: Vec<(PathBuf, Map)>,
}

/// The filter for a volume.
#[derive(Clone, Debug, PartialEq)]
pub struct Volume {
    /// The taper of the bands, which is used whatever the design's method is.
    pub response: Response,
    /// The sample spacing that the bands were specified for. It applies where the data has no spacing of its own.
    pub sampling: Option<Sampling>,
    /// The spacing between pages, which overrides the data's own.
    pub z_step: Option<Spacing>,
}

/// The part of a complex filter's output to keep.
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
