//! Finds what has degraded an image, from its spectrum: periodic patterns, streaks, noise and blur.

mod blocks;
mod blur_fit;
mod edge_ringing;
mod grain;
pub mod motion;
mod natural;
pub mod noise;
pub mod peaks;
mod power;
pub mod ridges;
mod round_blur;
mod spread;
#[cfg(test)]
mod tests;

pub use blur_fit::BlurFit;
pub use round_blur::round_blur;
