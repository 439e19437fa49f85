//! Finds the sizes that a design leaves open.

mod pair;
mod square;

pub use pair::Ladders;
pub use square::SizeSearch;
