//! Each plot as a plain value, and how it is laid out. The window paints the same marks that are written to a file.

pub mod chart;
pub mod description;
pub mod drawing;
pub mod kinds;
pub mod output;
pub mod request;
