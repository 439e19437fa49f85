//! What a filter should do: shapes, bands and their checks. It knows nothing of how one is designed.

mod band;
mod blur;
mod figure;
mod plane_array;
mod profile;
mod region;
mod sampling;
mod shape;
mod specification;

pub use band::Band;
pub use blur::Blur;
pub use plane_array::PlaneArray;
pub use profile::{Inverse, Profile};
pub use region::{Edge, Region};
pub use sampling::{Sampling, Spacing};
pub use shape::Shape;
pub use specification::{Spec, Transition};
