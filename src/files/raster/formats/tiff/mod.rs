//! The TIFF and BigTIFF formats, including GeoTIFF and the stacks of ImageJ and OME.

mod bands;
mod chunks;
mod codecs;
mod directory;
mod fax;
mod metadata;
mod page;
mod reader;
mod tags;
mod triples;
mod writer;

pub use reader::{is_in, open};
pub use writer::write;
