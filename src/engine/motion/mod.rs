//! Estimates the motion between two frames, and moves frames along it (Lim, §8.4.2).
//!
//! A field d lies on the grid of the later frame B, and says where each pixel came from in the earlier frame A: B(x) =
//! A(x − d(x)).

mod affine;
mod cells;
mod constraint;
mod cut;
mod estimate;
mod field;
mod kernels;
mod matching;
mod moving;
mod pyramid;
mod region;
mod start;
mod warp;

pub use estimate::{BYTES_PER_PIXEL, Method, Motion};
pub use field::{Field, median};
pub use moving::{displaced_difference, moved, shifted};
pub use pyramid::Pyramid;
