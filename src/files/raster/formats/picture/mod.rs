//! PNG, JPEG, WebP, BMP and PNM.

mod jpeg;
mod png;
mod reader;
mod writer;

pub use reader::{is_in, open};
pub use writer::write;
