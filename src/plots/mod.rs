//! Each plot as a plain value, and its layout. The window shows plots with egui_plot, and `drawing` renders them for
//! files.

pub mod chart;
pub mod description;
pub mod drawing;
pub mod kinds;
pub mod output;
pub mod request;
#[cfg(test)]
pub mod snapshot;
