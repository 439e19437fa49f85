//! Runs a list of steps on rasters: in memory, or streamed with each step's result waiting on disk.

mod arrays;
mod chain;
mod stage;
mod streaming;

pub use chain::Chain;
