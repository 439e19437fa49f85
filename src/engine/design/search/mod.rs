//! Finds the sizes that a design leaves open. The answer depends on the design alone.

mod estimate;
mod fewest;
mod growth;
mod kernel;
mod ladder;
mod pair;
mod trials;

pub use estimate::{expected_unknowns, is_quick};
pub use growth::{Attempt, grown};
pub use kernel::SizeSearch;
pub use pair::Ladders;
pub use trials::Reach;
