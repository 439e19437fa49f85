//! Reads and writes designs, filters and rasters. This module knows nothing of the window or the command line.

pub mod atomic;
pub mod document;
pub mod export;
pub mod filter_file;
pub mod gzip;
pub mod json;
pub mod matrix;
pub mod paths;
pub mod process;
pub mod raster;
pub mod replacing;
pub mod results;
mod sizes;
mod source;
pub mod step_text;
mod text;

use std::path::Path;

use crate::engine::Result;

/// Runs `work`, and names the file in any error.
fn about<T>(path: &Path, work: impl FnOnce() -> Result<T>) -> Result<T> {
    work().map_err(|error| error.within(path.display()))
}

/// Returns the part of the file name after the last dot, in lower case.
pub fn suffix(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
