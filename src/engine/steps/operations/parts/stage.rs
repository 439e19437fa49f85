//! What an operation becomes once it has seen its input.

use ndarray::Array2;

use super::Setting;
use crate::engine::Result;
use crate::engine::apply::Local;
use crate::engine::filter::Kernel;
use crate::engine::raster::Rate;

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
}

/// An operation's fields, and the operation itself.
pub trait Operate {
    fn check(&self) -> Result<()>;

    fn stage(&self, setting: &mut Setting) -> Result<Stage>;

    fn rate(&self) -> Rate {
        Rate::SAME
    }

    /// What it multiplies a flat area by, given the designed filter's gain at DC. `None` where its result has levels
    /// of its own.
    fn flat_gain(&self, _of_the_filter: f64) -> Option<f64> {
        Some(1.0)
    }
}
