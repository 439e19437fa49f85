//! Physical units: what the plane's fractions of Nyquist mean in metres, seconds, degrees or pixels.

mod sampling;
mod unit;

pub use sampling::{Sampling, Spacing, Spacings};
pub use unit::{Dimension, PIXELS, PRESUMED_METRES, Quantity, Unit};
