//! What is done to an image, in order: the designed filter, and the steps around it.

mod fields;
pub mod operations;
mod step;

pub use fields::{Numbers, Pair};
pub use step::{Operation, Step, check, files, filter_stretches, only_operation};
