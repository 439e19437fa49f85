//! What a filter should do: shapes, bands and their checks. It knows nothing of how one is designed.

mod band;
mod figure;
mod region;
mod sampling;
mod shape;
mod specification;

pub use band::Band;
pub use region::{Edge, Region};
pub use sampling::{Sampling, Spacing};
pub use shape::Shape;
pub use specification::{Spec, Transition};
