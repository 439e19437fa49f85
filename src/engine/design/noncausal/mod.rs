//! The design methods for noncausal filters, whose outputs are all solved for at once.

mod correction;
mod minimax;

pub use minimax::NoncausalMinimax;
