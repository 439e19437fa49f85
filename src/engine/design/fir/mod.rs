//! The FIR design methods.

mod exchange;
pub mod frequency_sampling;
pub mod integers;
mod least_squares;
mod merit;
mod minimax;
mod ringing;
mod separable;
mod sizing;
mod sparse;
#[cfg(test)]
mod tests;
pub mod transformation;
pub mod window;

pub use frequency_sampling::FrequencySampling;
pub use least_squares::LeastSquares;
pub use minimax::Minimax;
pub use separable::Separable;
pub use sparse::Sparse;
pub use transformation::TransformationMethod;
pub use window::Window;
