//! What a filter is: kernels, responses, and the systems built from them. It knows nothing of images.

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
