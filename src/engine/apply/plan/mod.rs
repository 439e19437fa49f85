//! Chooses an algorithm, and runs it over its tiles.

mod decay;
mod planner;
mod tiles;

pub use planner::{Algorithm, Recipe, Request, choose};
pub use tiles::Plan;
