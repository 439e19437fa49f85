//! Methods that design a kernel with no denominator.

mod exchange;
pub mod frequency_sampling;
mod least_squares;
mod minimax;
mod ringing;
mod sizing;
#[cfg(test)]
mod tests;
pub mod transformation;
pub mod window;

pub use frequency_sampling::FrequencySampling;
pub use least_squares::LeastSquares;
pub use minimax::Minimax;
pub use transformation::TransformationMethod;
pub use window::Window;
