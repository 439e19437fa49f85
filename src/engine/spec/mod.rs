//! The specification of a filter: shapes, bands and their checks. This module knows nothing of how a filter is
//! designed.

mod band;
mod clash;
mod clearance;
mod constraints;
mod detail;
mod figure;
mod flatness;
mod jumps;
mod moment;
mod nyquist;
mod offset;
mod phase;
mod physical;
mod profile;
mod region;
mod ringing;
mod shape;
mod shells;
mod specification;
mod support;
mod taper;
mod tolerances;

pub use band::Band;
pub use constraints::Constraints;
pub use jumps::Jump;
pub use moment::{Moment, moment_of};
pub use nyquist::Nyquist;
pub use offset::simplified;
pub use physical::{Dimension, PIXELS, PRESUMED_METRES, Quantity, Sampling, Spacing, Spacings, Unit};
pub use profile::{Blur, Formula, GaborPhase, Inverse, Join, Parity, Per, PlaneArray, PointSpread, Profile};
pub use region::{Edge, Outline, Region};
pub use ringing::{Ringing, STEP_DIRECTIONS};
pub use shape::Shape;
pub use shells::Shells;
pub use specification::{Crossing, Spec};
pub use support::Support;
pub use tolerances::{Tolerances, attenuation_db, ripple_db, tolerance_for_attenuation, tolerance_for_ripple};
