//! Each plot as a plain value, and how it is laid out. The window draws it with egui_plot, and `drawing` writes it to files.

pub mod chart;
pub mod description;
pub mod drawing;
pub mod kinds;
pub mod output;
pub mod request;
#[cfg(test)]
pub mod snapshot;
