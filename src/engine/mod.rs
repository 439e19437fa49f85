//! The engine: all of the computation. It knows nothing of the window, the command line or the file system.

pub mod analysis;
pub mod apply;
pub mod coding;
mod control;
pub mod design;
mod error;
pub mod filter;
mod forecast;
pub mod job;
pub mod json_errors;
pub mod limits;
pub mod motion;
pub mod names;
pub mod numeric;
pub mod raster;
pub mod run;
pub mod spec;
pub mod steps;
#[cfg(test)]
pub mod testing;
pub mod worker;

pub use control::{Control, Progress};
pub use error::{Error, Result, within};
pub(crate) use error::{ensure, failure};
