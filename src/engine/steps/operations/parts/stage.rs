//! The trait that every operation implements, and the stage that it becomes once it has seen its input.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, ArrayViewMut2};

use super::Setting;
use super::sequence::AcrossFrames;
use crate::engine::apply::{Borders, Local};
use crate::engine::filter::Kernel;
use crate::engine::raster::{Channels, Ink, Raster, Rate};
use crate::engine::{Control, Result};

/// Computes the result's colours from the input's and the filtered input's, pixel by pixel.
pub type Combine = Box<dyn Fn(Vec<Array2<f64>>, Vec<Array2<f64>>) -> Vec<Array2<f64>>>;

/// An operation that is ready to run, with all its parameters estimated.
pub enum Stage {
    /// Runs the designed filter, and keeps one sample in `every` along x and along y.
    Filter { every: [usize; 2] },
    /// Runs the designed filter, and combines its output with the input.
    WithFiltered(Combine),
    /// Convolves with the operation's own kernel.
    Kernel(Kernel),
    /// Runs a neighbourhood operation on patches with margins.
    Local(Box<dyn Local>),
    /// The finished result, which the operation has already computed.
    Made(Raster),
    /// Runs the designed filter on this raster, and passes the output to the function, which computes the result.
    FromFiltered(Raster, Finish),
}

pub type Finish = Box<dyn FnOnce(Raster, &Control) -> Result<Raster>>;

/// The shape of an operation's result, where resampling the input's grid does not describe it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reshape {
    /// A sinogram with one row for each of this many angles, as wide as the input's shorter side.
    Sinogram(usize),
    /// A square image as wide as the input sinogram.
    FromSinogram,
    /// Red, green and blue planes on the input's grid.
    Colours,
}

impl Stage {
    /// Returns the stage for an operation on sequences that is given only one frame. It adds a warning, and multiplies
    /// the frame by `gain`.
    pub fn on_one_frame(setting: &mut Setting, gain: f64) -> Self {
        setting.warnings.push("there is only one frame, so it has no others to use; give it a stack or a video".into());
        Self::Kernel(Kernel::constant(gain))
    }
}

/// An operation's support: how far from an output sample it reads the input.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Reach {
    /// A radius of this many samples along x and along y.
    Window([usize; 2]),
    /// The support of the designed filter.
    OfTheFilter,
    /// The whole page, as when a parameter is estimated from it.
    #[default]
    WholePage,
}

/// What the scheduler must know about an operation before it runs. The defaults are safe for any operation that keeps
/// the size and does not use the designed filter.
#[derive(Clone, Copy, Debug)]
pub struct Properties {
    pub reach: Reach,
    pub rate: Rate,
    pub reshape: Option<Reshape>,
    pub uses_the_filter: bool,
    /// Whether the operation needs all colours together, as it does to work on a picture's brightness.
    pub mixes_colours: bool,
    /// Whether each output is one of the input values, chosen by rank. Integers then stay integers, and the operation
    /// commutes with rounding and clamping.
    pub selects_by_rank: bool,
    /// Whether the result depends on the kind of data: a picture, which has a fixed white, or measurements.
    pub depends_on_white: bool,
}

impl Default for Properties {
    fn default() -> Self {
        Self {
            reach: Reach::default(),
            rate: Rate::SAME,
            reshape: None,
            uses_the_filter: false,
            mixes_colours: false,
            selects_by_rank: false,
            depends_on_white: false,
        }
    }
}

impl Properties {
    /// Returns the result's `[width, height]` for an input of this size.
    pub fn size(self, size @ [width, height]: [usize; 2]) -> [usize; 2] {
        match self.reshape {
            Some(Reshape::Sinogram(angles)) => [width.min(height), angles],
            Some(Reshape::FromSinogram) => [width; 2],
            Some(Reshape::Colours) | None => self.rate.size(size),
        }
    }

    /// Returns the number and the meaning of the result's channels, given the input's.
    pub fn channels(self, (count, channels): (usize, Channels)) -> (usize, Channels) {
        let opacity = usize::from(channels.alpha);
        match self.reshape {
            Some(Reshape::Colours) => (3 + opacity, Channels { ink: Ink::Light, ..channels }),
            Some(_) => (count - opacity, Channels { alpha: false, ..channels }),
            None => (count, channels),
        }
    }
}

/// A fast path for an operation that selects by rank. It runs on strips of integers, in their own type.
pub trait RankStrips: Sync {
    /// Returns the strip height at which the operation runs efficiently.
    fn strip_rows(&self) -> usize;

    /// Returns the input rows that a strip of the output needs.
    fn rows_for(&self, strip: &Range<usize>) -> Range<usize>;

    /// Returns the memory that one strip needs besides its input and output.
    fn workspace_bytes(&self) -> usize;

    /// Returns whether the operation accepts rows of interleaved red, green and blue, so that they need not be
    /// separated.
    fn takes_interleaved_rgb(&self) -> bool;

    fn on_u8(&self, strip: RankStrip<u8>);
    fn on_u16(&self, strip: RankStrip<u16>);
    /// Runs on the unrounded output of an earlier step.
    fn on_f64(&self, strip: RankStrip<f64>);
}

/// One strip of work for [`RankStrips`].
pub struct RankStrip<'a, T> {
    /// The input rows, of which the first is row `first_input_row` of the page.
    pub input: ArrayView2<'a, T>,
    pub first_input_row: usize,
    /// The rows of the page that `output` receives.
    pub rows: Range<usize>,
    pub output: ArrayViewMut2<'a, T>,
    pub is_interleaved_rgb: bool,
}

/// An operation on an image. It is implemented by the type that stores the operation's fields.
pub trait Operate {
    /// Checks that the fields are valid.
    fn check(&self) -> Result<()>;

    /// Makes any estimates from the input, and returns the stage that runs the operation.
    fn stage(&self, setting: &mut Setting) -> Result<Stage>;

    fn properties(&self) -> Properties {
        Properties::default()
    }

    /// Returns the factor by which the operation multiplies a flat area, given the designed filter's gain at DC.
    /// Returns `None` if the result's levels are not proportional to the input's.
    fn flat_gain(&self, _filter_gain: f64) -> Option<f64> {
        Some(1.0)
    }

    /// Returns the operation's form for sequences, if it needs several frames. [`Self::stage`] then handles only an
    /// input of one frame.
    fn across_frames(&self) -> Option<&dyn AcrossFrames> {
        None
    }

    /// Returns the operation's fast path for integers on a page of this `[width, height]`, if it has one for these
    /// borders.
    fn rank_strips(&self, _size: [usize; 2], _borders: Borders) -> Option<Box<dyn RankStrips>> {
        None
    }
}
