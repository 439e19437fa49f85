//! Noncausal filters as boundary-value problems (Daniel and Willsky, 1995 and 1997). The difference equation applies at
//! every pixel, and a boundary condition fixes the output beyond the edge.

mod block_lu;
mod blocks;
mod cyclic;
mod options;
mod problem;
mod refine;
mod solver;
#[cfg(test)]
mod tests;

pub use options::{Boundary, Condition, Map, Solver};
pub use solver::{Prepared, Solution};
