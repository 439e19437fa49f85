//! What a filter is: kernels, and the systems built from them. It knows nothing of bands or images.

mod kernel;
mod roesser;
pub mod structure;
mod system;
mod transformation;
mod wedge;

pub use kernel::{Kernel, Term};
pub use roesser::Roesser;
pub use system::{Section, System, Unchecked};
pub use transformation::Transformation;
pub use wedge::Wedge;
