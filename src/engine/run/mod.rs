//! Runs a list of steps on rasters: in memory, or streamed with each step's result waiting on disk.

mod arrays;
mod chain;
pub mod channels;
pub mod pixels;
mod stage;
pub mod stopwatch;
mod streaming;
#[cfg(test)]
mod tests;

pub use chain::Chain;
