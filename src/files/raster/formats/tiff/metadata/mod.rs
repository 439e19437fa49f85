//! What other programs keep in a TIFF's tags, and how it stays true of the result.

pub mod descriptions;
pub mod display_range;
pub mod geo;
pub mod resampled;
pub mod stacks;
