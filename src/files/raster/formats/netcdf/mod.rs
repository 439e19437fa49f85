//! The netCDF format, with the CF conventions and GMT's grids. One variable is filtered, over two of its dimensions.

mod anew;
mod attribute_order;
mod axes;
mod blocks;
mod classic;
mod copy;
mod grid;
mod hdf;
mod model;
mod reader;
mod resampled;
mod storage;
mod validity;
mod writer;

pub use reader::{is_in, open};
pub use writer::write;
