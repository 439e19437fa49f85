//! What an operation becomes once it has seen its input.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, ArrayViewMut2};

use super::Setting;
use super::sequence::AcrossFrames;
use crate::engine::apply::{Borders, Local};
use crate::engine::filter::Kernel;
use crate::engine::raster::{Channels, Ink, Raster, Rate};
use crate::engine::{Control, Result};

/// Makes each colour of the result from those of the input and of the filtered input, a pixel at a time.
pub type Combine = Box<dyn Fn(Vec<Array2<f64>>, Vec<Array2<f64>>) -> Vec<Array2<f64>>>;

pub enum Stage {
    /// The designed filter, of whose output every so many samples are kept.
    Filter {
        every: [usize; 2],
    },
    WithFiltered(Combine),
    /// A filter of its own.
    Kernel(Kernel),
    Local(Box<dyn Local>),
    /// The whole result.
    Made(Raster),
    /// The designed filter runs on this raster, and the function makes the result from its output.
    FromFiltered(Raster, Finish),
}

pub type Finish = Box<dyn FnOnce(Raster, &Control) -> Result<Raster>>;

/// What an operation's result is, where it is not its input on a regular grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reshape {
    /// A row for each of this many angles, as wide as the input's shorter side.
    Sinogram(usize),
    /// A square as wide as the input.
    FromSinogram,
    /// Red, green and blue on the input's grid.
    Colours,
}

impl Stage {
    /// For an operation on sequences that is given only one frame, which it multiplies by `gain`.
    pub fn on_one_frame(setting: &mut Setting, gain: f64) -> Self {
        setting.warnings.push("there is only one frame, so it has no others to use; give it a stack or a video".into());
        Self::Kernel(Kernel::constant(gain))
    }
}

/// How far from an output sample an operation reads.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Reach {
    /// This many samples along x and along y.
    Window([usize; 2]),
    /// As far as the designed filter does.
    OfTheFilter,
    /// Any sample may matter, as it does when a parameter is estimated from the whole page.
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
    /// It works on a picture's brightness, and so needs all colours together.
    pub mixes_colours: bool,
    /// Each output is one of the input values, chosen by rank. Integers then stay integers, and the operation commutes
    /// with rounding and clamping.
    pub selects_by_rank: bool,
    /// Its result depends on whether the data is a picture, with a fixed white, or measurements.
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
    /// The result's `[width, height]`, for an input of this size.
    pub fn size(self, size @ [width, height]: [usize; 2]) -> [usize; 2] {
        match self.reshape {
            Some(Reshape::Sinogram(angles)) => [width.min(height), angles],
            Some(Reshape::FromSinogram) => [width; 2],
            Some(Reshape::Colours) | None => self.rate.size(size),
        }
    }

    /// The number of the result's channels and what they mean, for such an input.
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
    /// The strip height at which it runs well.
    fn strip_rows(&self) -> usize;

    /// The input rows that a strip of the output needs.
    fn rows_for(&self, strip: &Range<usize>) -> Range<usize>;

    /// The memory that one strip needs besides its input and output.
    fn workspace_bytes(&self) -> usize;

    /// Whether it can take red, green and blue side by side in each row, with no need to separate them.
    fn takes_interleaved_rgb(&self) -> bool;

    fn on_u8(&self, strip: RankStrip<u8>);
    fn on_u16(&self, strip: RankStrip<u16>);
    /// For the unrounded output of an earlier step.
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

/// An operation's fields, and the operation itself.
pub trait Operate {
    fn check(&self) -> Result<()>;

    fn stage(&self, setting: &mut Setting) -> Result<Stage>;

    fn properties(&self) -> Properties {
        Properties::default()
    }

    /// The factor by which it multiplies a flat area, given the designed filter's gain at DC. `None` if its result has
    /// levels of its own.
    fn flat_gain(&self, _of_the_filter: f64) -> Option<f64> {
        Some(1.0)
    }

    /// Its work on a sequence, if it needs several frames. [`Self::stage`] then serves for a single frame.
    fn across_frames(&self) -> Option<&dyn AcrossFrames> {
        None
    }

    /// Its fast path for integers on a page of this `[width, height]`, if it has one for these borders.
    fn rank_strips(&self, _size: [usize; 2], _borders: Borders) -> Option<Box<dyn RankStrips>> {
        None
    }
}
