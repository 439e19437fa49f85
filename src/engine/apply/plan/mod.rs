//! Chooses an algorithm, and runs it over its tiles.

mod decay;
mod planner;
#[cfg(test)]
mod tests;
mod tiles;

pub use decay::recursion_margins;
pub use planner::{Algorithm, Recipe, Request, choose};
pub use tiles::{Plan, Worker};
