//! Everything that computes. It knows nothing of the window, the command line or the file system.
//!
//! Each layer imports only from those below it: `design`, `apply`, `analysis`, `raster`, `spec`, `filter`, `numeric`.

pub mod analysis;
pub mod apply;
mod control;
pub mod degrade;
pub mod design;
mod error;
pub mod filter;
pub mod limits;
pub mod names;
pub mod numeric;
pub mod raster;
pub mod samples;
pub mod spec;
#[cfg(test)]
pub mod testing;
pub mod worker;

pub use control::{Control, Progress};
pub use error::{Error, Result};
pub(crate) use error::{ensure, failure};
