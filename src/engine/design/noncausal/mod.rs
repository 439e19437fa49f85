//! Methods that design a filter whose outputs are all solved for at once.

mod correction;
mod minimax;

pub use minimax::NoncausalMinimax;
