//! Runs a job from one raster file to another.

mod file_job;
mod pages;
mod resliced;

pub use file_job::{FileJob, read_map};
pub use pages::{Input, encoding_after, header_after, process};
