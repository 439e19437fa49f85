//! Reads the metadata that other programs store in TIFF tags, and keeps it correct for the output.

pub mod descriptions;
pub mod display_range;
pub mod geo;
pub mod resampled;
pub mod stacks;
