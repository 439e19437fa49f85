//! Steps: the operations that are applied to an image in order, including the designed filter.

mod fields;
pub mod operations;
mod step;

pub use fields::{Numbers, Pair};
pub use step::{Operation, Step, check, files, filter_stretches, only_operation};
