//! Exports a C99 function that runs the filter in its cheapest structure, with line buffers and no global state.

mod function;
mod graph;
mod schedule;
mod source;
mod sums;

pub use source::{resamples, write};
