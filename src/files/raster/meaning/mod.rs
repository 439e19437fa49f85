//! One model of what a raster's samples mean, which every format is read into and written from.

mod header;
mod place;
mod resampled;
pub mod sidecars;
mod turn;

pub use header::{Header, Scale};
pub use place::{Crs, Georeference};
pub use resampled::Among;
pub use turn::Turn;
