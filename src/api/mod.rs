//! The library's public face. What is here is promised, so it is thin and shows none of the engine's types.

mod applier;
mod border;
mod design;
mod error;
mod filter;
mod grid;
mod report;
mod stop;

pub use applier::{Applier, Number};
pub use border::Border;
pub use design::Design;
pub use error::Error;
pub use filter::Filter;
pub use grid::Grid;
pub use report::{Cost, Report};
pub use stop::Stop;
