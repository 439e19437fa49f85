//! Filtering: a filter and samples go in, samples come out.
//!
//! Every algorithm computes one tile of the output from the input extended by the border rule. The planner fixes
//! the tiles from the filter and the raster's size alone, so the result does not depend on the number of threads.

mod border;
pub mod boundary;
pub mod degrade;
mod direct;
mod fft;
mod operator;
mod plan;
mod prepare;
mod recursive;
mod run;
mod simd;
pub mod solver_study;
mod stream;
#[cfg(test)]
mod tests;
mod transpose;

pub use border::Border;
pub use plan::Algorithm;
pub use prepare::tone::Tone;
pub use run::{Filtering, Options};
pub use stream::{Spool, Stream};
