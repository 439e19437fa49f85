//! The trait and the types for operations on sequences of frames.

use std::sync::{Arc, OnceLock};

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

use crate::engine::apply::{Borders, Tone};
use crate::engine::coding::CodingScore;
use crate::engine::motion::{Method, Motion, Pyramid};
use crate::engine::raster::Raster;
use crate::engine::{Control, Result};

/// The kind of motion compensation between frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, IntoStaticStr, VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Compensation {
    /// Ignores motion, so each pixel stays in its place.
    None,
    /// Follows one shift for the whole frame.
    Global,
    /// Follows a separate motion vector for each pixel.
    #[default]
    Local,
}

/// A decoded frame, as the encoder and the decoder each have it. The two differ after channel errors.
pub struct Decoded {
    /// The encoder's copy, or `None` if it equals the decoder's.
    pub at_the_encoder: Option<Vec<Array2<f64>>>,
    pub at_the_decoder: Vec<Array2<f64>>,
    pub score: CodingScore,
}

/// An input frame, with cached results that are computed on first use.
pub struct Frame {
    /// The frame's samples, in `f64`.
    pub raster: Raster,
    pyramid: OnceLock<Pyramid>,
    /// The motion from this frame to the next, and from the next back to this one.
    pub motion_to_next: OnceLock<[Motion; 2]>,
    pub decoded: OnceLock<Decoded>,
}

impl AsRef<Raster> for Frame {
    fn as_ref(&self) -> &Raster {
        &self.raster
    }
}

impl Frame {
    pub fn new(raster: Raster) -> Self {
        Self {
            raster: raster.with_precision(true),
            pyramid: OnceLock::new(),
            motion_to_next: OnceLock::new(),
            decoded: OnceLock::new(),
        }
    }

    fn pyramid(&self) -> &Pyramid {
        self.pyramid.get_or_init(|| Pyramid::of(&self.raster))
    }

    /// Estimates the motion from `other` to this frame. It is a single shift unless `compensation` is `Local`.
    pub fn motion_from(&self, other: &Self, compensation: Compensation, control: &Control) -> Result<Motion> {
        match compensation {
            Compensation::Local => Motion::local(other.pyramid(), self.pyramid(), Method::default(), control),
            Compensation::Global | Compensation::None => Motion::global(other.pyramid(), self.pyramid(), control),
        }
    }
}

/// The frames that an operation works on. There are at least two, and all have the same size.
pub struct Sequence<'a> {
    pub count: usize,
    pub frame: &'a mut dyn FnMut(usize) -> Result<Arc<Frame>>,
    pub borders: Borders,
    pub tone: Tone,
    pub control: &'a Control,
    pub warnings: Vec<String>,
    pub coding: Option<CodingScore>,
}

/// How an operation's output frames are timed, relative to its input frames.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timing {
    Same,
    /// There is a single output frame, at the middle of the sequence.
    Mean,
    /// The frame rate is multiplied by this factor.
    Upsampled(usize),
}

impl Timing {
    /// Returns the number of output frames for this many input frames.
    pub fn count(self, frames: usize) -> usize {
        match self {
            Self::Same => frames,
            Self::Mean => 1,
            Self::Upsampled(times) => (frames - 1).saturating_mul(times).saturating_add(1),
        }
    }
}

/// An operation that computes each output frame from several input frames.
pub trait AcrossFrames {
    fn timing(&self) -> Timing {
        Timing::Same
    }

    /// Returns the number of input frames that the operation needs in memory at once.
    fn held(&self) -> usize;

    /// Returns how many frames before and after an output frame can affect it, or `None` if any frame can.
    fn reach(&self) -> Option<usize> {
        None
    }

    /// Computes one output frame, in `f64`.
    fn frame(&self, index: usize, sequence: &mut Sequence) -> Result<Raster>;
}
