//! Direct convolution, which computes each output as a weighted sum of inputs.

pub mod blocked;
pub mod columns;
pub mod mirrored;
mod stencil;
