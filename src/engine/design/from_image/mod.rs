//! Designs that start from what is in an image.

mod deblur;
mod notch;
mod study;
#[cfg(test)]
mod tests;
mod wiener;

pub use deblur::Deblurring;
pub use notch::{notchable, with_notches};
pub use study::Study;
pub use wiener::Denoising;
