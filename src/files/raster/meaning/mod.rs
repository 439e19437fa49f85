//! The format-independent model of a raster's metadata. Every reader fills it in, and every writer works from it.

mod header;
mod place;
mod resampled;
pub mod sidecars;
mod turn;

pub use header::{Header, Scale};
pub use place::{Crs, Georeference};
pub use resampled::SourcePosition;
pub use turn::Turn;
