//! The FITS format. Only the first image in a file is filtered, and its rows stay in their stored order.

mod cards;
mod outdated;
mod parts;
mod reader;
mod tiles;
mod wcs;
mod writer;

pub use reader::{is_in, open};
pub use writer::write;
