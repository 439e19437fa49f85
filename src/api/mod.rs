//! The library's public face. What is here is promised, so it is thin and shows none of the engine's types.

mod design;
mod filter;
mod report;

pub use design::Design;
pub use filter::Filter;
pub use report::Report;
