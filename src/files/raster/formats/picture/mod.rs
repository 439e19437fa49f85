//! The picture formats: PNG, JPEG, WebP, BMP and PNM.

mod jpeg;
mod jpeg_bands;
mod jpeg_rows;
mod jpeg_strips;
mod packing;
mod plain;
mod png;
mod png_strips;
mod reader;
mod writer;

pub use reader::{is_in, open};
pub use writer::write;
