//! What a filter should do: shapes, bands and their checks. It knows nothing of how one is designed.

mod band;
mod blur;
mod detail;
mod figure;
mod plane_array;
mod profile;
mod region;
mod ringing;
mod sampling;
mod shape;
mod specification;
mod taper;

pub use band::Band;
pub use blur::Blur;
pub use plane_array::PlaneArray;
pub use profile::{Inverse, Profile};
pub use region::{Edge, Region};
pub use ringing::{Ringing, STEP_DIRECTIONS};
pub use sampling::{Sampling, Spacing};
pub use shape::Shape;
pub use specification::{Crossing, Spec};
