//! What a filter should do: shapes, bands and their checks. It knows nothing of how one is designed.

mod band;
mod clash;
mod detail;
mod figure;
mod offset;
mod physical;
mod profile;
mod region;
mod ringing;
mod shape;
mod specification;
mod taper;

pub use band::Band;
pub use offset::simplified;
pub use physical::{Dimension, PIXELS, PRESUMED_METRES, Quantity, Sampling, Spacing, Unit};
pub use profile::{Blur, Formula, GaborPhase, Inverse, Join, Parity, PlaneArray, PointSpread, Profile};
pub use region::{Edge, Region};
pub use ringing::{Ringing, STEP_DIRECTIONS};
pub use shape::Shape;
pub use specification::{Crossing, Spec};
