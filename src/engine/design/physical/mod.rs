//! Physical units in a design: band edges and lengths as the user types them, and rescaling for data with a different
//! sample spacing.

mod carry;
mod edges;
mod lengths;
#[cfg(test)]
mod tests;

pub use carry::{
    Carried, carried, for_filtering, has_outgrown_its_method, misfits, note_on_outgrowing, regridding, rotate_to_grid,
};
pub use edges::BandEdges;
pub use lengths::ProfileField;
