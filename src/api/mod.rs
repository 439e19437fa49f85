//! The library's public face. What is here is promised, so it is thin and shows none of the engine's types.

mod border;
mod design;
mod error;
mod filter;
mod report;

pub use border::Border;
pub use design::Design;
pub use error::Error;
pub use filter::Filter;
pub use report::Report;
