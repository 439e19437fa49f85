//! Filtering: a filter and samples go in, samples come out.
//!
//! Every algorithm computes one tile of the output from the input extended by the border rule. The planner fixes
//! the tiles from the filter and the raster's size alone, so the result does not depend on the number of threads.

mod blocked;
mod border;
pub mod boundary;
mod chebyshev;
mod colour;
mod columns;
mod decay;
pub mod direct_form;
mod feedback;
mod holes;
mod lane_fft;
mod operator;
mod patterns;
mod periodic;
mod pipeline;
mod plan;
mod planner;
mod recursion;
mod run;
mod simd;
mod spectral;
mod stencil;
mod strips;
mod tap_runs;
#[cfg(test)]
mod tests;
mod tone;
mod transpose;
mod two_pass;

pub use border::Border;
pub use planner::Algorithm;
pub use run::{Filtering, Options};
pub use strips::{Spool, Stream};
pub use tone::Tone;
