//! SEG-Y, up to revision 2. A trace is a column, time runs downward, and each gather or inline is a page.

mod gathers;
mod labels;
mod layout;
mod reader;
mod resampled;
mod samples;
mod spacing;
mod writer;

pub use layout::is_in;
pub use reader::open;
pub use writer::write;
