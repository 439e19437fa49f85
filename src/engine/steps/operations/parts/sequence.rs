//! What the operations on sequences share.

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

/// Which motion is followed from frame to frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, IntoStaticStr, VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Compensation {
    /// Each pixel stays in its place.
    None,
    /// One shift for the whole frame.
    Global,
    /// A vector for each pixel.
    #[default]
    Local,
}

/// A frame as the encoder and the decoder each have it. They differ after channel errors.
pub struct Decoded {
    /// `None` where the two are the same.
    pub at_the_encoder: Option<Vec<Array2<f64>>>,
    pub at_the_decoder: Vec<Array2<f64>>,
    pub score: CodingScore,
}

/// A frame, with what has been worked out about it so far.
pub struct Frame {
    /// In f64.
    pub raster: Raster,
    pyramid: OnceLock<Pyramid>,
    /// The motion from this frame to the next, and that from the next back to this.
    pub with_the_next: OnceLock<[Motion; 2]>,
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
            with_the_next: OnceLock::new(),
            decoded: OnceLock::new(),
        }
    }

    fn pyramid(&self) -> &Pyramid {
        self.pyramid.get_or_init(|| Pyramid::of(&self.raster))
    }

    /// The motion that takes `other` onto this frame. It is one shift, unless `compensation` is local.
    pub fn motion_from(&self, other: &Self, compensation: Compensation, control: &Control) -> Result<Motion> {
        match compensation {
            Compensation::Local => Motion::local(other.pyramid(), self.pyramid(), Method::default(), control),
            Compensation::Global | Compensation::None => Motion::global(other.pyramid(), self.pyramid(), control),
        }
    }
}

/// The frames that an operation works on. There are at least two, and all have one size.
pub struct Sequence<'a> {
    pub count: usize,
    pub frame: &'a mut dyn FnMut(usize) -> Result<Arc<Frame>>,
    pub borders: Borders,
    pub tone: Tone,
    pub control: &'a Control,
    pub warnings: Vec<String>,
    pub coding: Option<CodingScore>,
}

/// When an operation's frames lie, among those of its input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timing {
    Same,
    /// There is one, in the middle.
    Mean,
    /// They are this many times as close.
    Closer(usize),
}

impl Timing {
    pub fn count(self, frames: usize) -> usize {
        match self {
            Self::Same => frames,
            Self::Mean => 1,
            Self::Closer(times) => (frames - 1).saturating_mul(times).saturating_add(1),
        }
    }
}

pub trait AcrossFrames {
    fn timing(&self) -> Timing {
        Timing::Same
    }

    /// The number of frames that it works on at a time.
    fn held(&self) -> usize;

    /// How many frames before and after its own can matter to a result. `None` if any can.
    fn reach(&self) -> Option<usize> {
        None
    }

    /// One frame of the result, in f64.
    fn frame(&self, index: usize, sequence: &mut Sequence) -> Result<Raster>;
}
