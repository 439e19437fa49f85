//! The library's public API. It must stay compatible between releases, so it is a thin layer that exposes none of the
//! engine's types.

mod applier;
mod bands;
mod border;
mod design;
mod error;
mod files;
mod filter;
mod grid;
mod labels;
mod motion;
mod options;
mod outputs;
mod report;
mod spectrum;
mod stacks;
mod stop;

pub use applier::{Applier, Number};
pub use bands::{Band, Shape};
pub use border::Border;
pub use design::Design;
pub use error::Error;
pub use files::Applied;
pub use filter::Filter;
pub use grid::Grid;
pub use labels::{Dimension, Layout};
pub use motion::Motion;
pub use options::Options;
pub use outputs::Plot;
pub use report::{Cost, Report};
pub use spectrum::Spectrum;
pub use stop::Stop;
