//! A design in the user's own units: its edges and lengths as they are typed, and its meaning on data with other steps.

mod carry;
mod edges;
mod lengths;
#[cfg(test)]
mod tests;

pub use carry::{
    Carried, carried, for_filtering, has_outgrown_its_method, misfits, note_on_outgrowing, regridding, turn_to_grid,
};
pub use edges::BandEdges;
pub use lengths::ProfileField;
