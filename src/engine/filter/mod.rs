//! The model of a filter: kernels, responses, and the systems built from them. This module knows nothing of images.

mod kernel;
mod phasors;
mod response;
mod roesser;
mod stored;
pub mod structure;
mod system;
mod transformation;
mod wedge;

pub use kernel::{Kernel, Term};
pub use response::Response;
pub use roesser::Roesser;
pub use stored::Unchecked;
pub use system::{Section, System};
pub use transformation::Transformation;
pub use wedge::Wedge;
