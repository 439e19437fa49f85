//! Searches for the sizes that a design does not fix. The result depends only on the design, and not on timing.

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
pub use trials::SizeLimit;
