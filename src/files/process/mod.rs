//! Runs a job from one raster file to another.

mod file_job;
mod pages;
mod resliced;

pub use file_job::{FileJob, read_map};
pub use pages::{Input, header_after, process};
