//! TIFF and BigTIFF.

mod chain;
mod reader;
mod writer;

pub use reader::{TiffReader, is_tiff};
pub use writer::write;
