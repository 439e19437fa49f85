//! TIFF and BigTIFF, with GeoTIFF, and the stacks of ImageJ and OME.

mod bands;
mod chunks;
mod codecs;
mod descriptions;
mod directory;
mod display_range;
mod fax;
mod geo;
mod page;
mod reader;
mod resampled;
mod tags;
mod writer;

pub use reader::{is_in, open};
pub use writer::write;
