//! netCDF, by the CF conventions, with GMT's grids. One variable is filtered over its last two dimensions.

mod axes;
mod reader;
mod resampled;
mod writer;

pub use reader::{is_in, open};
pub use writer::write;
