//! Convolution as it is written: a weighted sum for each output.

pub mod blocked;
pub mod columns;
pub mod mirrored;
mod stencil;
