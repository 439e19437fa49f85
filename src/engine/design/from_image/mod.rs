//! Designs that are derived from an image: notches, Wiener denoising and deblurring.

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
