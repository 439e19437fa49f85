//! The SEG-Y format, up to revision 2, and Seismic Unix. A trace is a column, time runs downward, and each gather or
//! inline is a page.

mod gathers;
mod labels;
mod layout;
mod reader;
mod resampled;
mod samples;
mod spacing;
pub mod su;
mod writer;

pub use layout::is_in;
pub use reader::{open, open_su};
pub use writer::{write, write_su};
