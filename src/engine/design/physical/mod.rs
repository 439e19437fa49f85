//! Physical units in a design: band edges and lengths as the user types them, and rescaling for data with a different
//! sample spacing.

mod edges;
mod lengths;
mod rescaling;
#[cfg(test)]
mod tests;

pub use edges::BandEdges;
pub use lengths::ProfileField;
pub use rescaling::{
    Rescaled, for_filtering, has_outgrown_its_method, mismatch_warnings, note_on_outgrowing, regridding_warning,
    rescaled, rotate_to_grid,
};
