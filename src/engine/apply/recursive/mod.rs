//! Filtering by recursion.

pub mod chebyshev;
pub mod direct_form;
mod feedback;
pub mod pipeline;
pub mod recursion;
pub mod sparse;
mod tap_runs;
pub mod unstable;
