//! Applies a filter to samples.
//!
//! Every algorithm computes one tile of the output from the input extended by the border rule. The planner chooses the
//! tiles from the filter and the raster's size alone, so the result does not depend on the number of threads.

mod bank;
mod border;
pub mod boundary;
pub mod degrade;
mod direct;
mod extended;
mod fft;
mod finish;
mod linear;
mod operator;
mod options;
mod plan;
mod polyphase;
mod prepare;
mod recursive;
mod run;
mod simd;
pub mod solver_study;
mod stream;
mod sweep;
#[cfg(test)]
mod tests;
mod transpose;
pub mod volume;
mod window;
mod workspace;

pub use border::{Border, Borders, Extension};
pub use finish::{PIXEL_BITS, ResultForm, check_pixel_bits};
pub use linear::Data;
pub use operator::Margins;
pub use options::{Options, Part, Volume};
pub use plan::{Algorithm, recursion_margins};
pub use polyphase::Polyphase;
pub use prepare::census::blank_extremes;
pub use prepare::holes::fill as fill_holes;
pub use prepare::preparation::Holes;
pub use prepare::tone::Tone;
pub use prepare::toning::Toning;
pub use run::Filtering;
pub use stream::{Local, Patch, Spool, SpooledRows, Stream, extended, stream_local, stream_toned, toned};
pub use sweep::Sweep;
pub use workspace::{Spares, Workspace};
