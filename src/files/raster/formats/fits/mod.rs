//! FITS. The first image in the file is filtered, with its rows in the order in which they are stored.

mod cards;
mod outdated;
mod parts;
mod reader;
mod tiles;
mod wcs;
mod writer;

pub use reader::{is_in, open};
pub use writer::write;
