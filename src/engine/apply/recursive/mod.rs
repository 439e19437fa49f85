//! Filtering by recursion.

pub mod chebyshev;
pub mod direct_form;
mod feedback;
pub mod pipeline;
pub mod recursion;
mod tap_runs;
