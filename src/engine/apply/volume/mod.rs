//! Filters a volume with a spherically symmetric response, through a transform along each axis.
//!
//! Each page is transformed along x and y. Each line along z is then transformed, multiplied by the gain and
//! transformed back. A page is transformed back along x and y only when it is requested. Until then the volume is kept
//! in memory, or on disk if it does not fit.

mod line;
mod planes;
mod store;
mod transform;
mod volumes;

pub use line::Float;
pub use volumes::{Layout, Volumes};
