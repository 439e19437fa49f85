//! Designs that start from what is in an image.

mod deblur;
mod notch;
#[cfg(test)]
mod tests;
mod wiener;

pub use deblur::Deblurring;
pub use notch::{notchable, with_notches};
pub use wiener::Denoising;
