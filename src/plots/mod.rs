//! What the plots show, as plain values. It knows nothing of how they are drawn.

pub mod cut;
mod field;
pub mod relief;
mod scale;
pub mod step;
pub mod structure;
mod table;

pub use field::{Field, WHOLE_PLANE, cell_centres};
pub use scale::{ColourMap, Scale, round_step};
pub use table::csv;
