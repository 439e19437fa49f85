//! Filters a volume by spherical shells, through a transform along each axis.
//!
//! Each page is transformed along x and y. Each line through the pages is then transformed, multiplied and transformed
//! back. A page is transformed back when it is asked for. Meanwhile the volume waits in memory, or on disk if it does not
//! fit.

mod line;
mod planes;
mod store;
mod transform;
mod volumes;

pub use line::Float;
pub use volumes::{Layout, Volumes};
