//! The kinds of plot, each made in its own file.

pub mod cepstrum;
pub mod choice;
pub mod contours;
pub mod cut;
pub mod error;
pub mod flow_graph;
pub mod image;
pub mod impulse;
pub mod motion;
pub mod phase;
mod poles;
pub mod rate;
pub mod response;
pub mod root_maps;
pub mod scheme;
pub mod sections;
pub mod spectrum;
pub mod step;
pub mod structure;
mod subject;
pub mod surface;
pub mod word_length;

pub use subject::Subject;
