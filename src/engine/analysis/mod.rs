//! Measurements of finished filters and of images' spectra. This module knows nothing of how a filter was designed.

pub mod cepstrum;
pub mod compliance;
pub mod constraints;
pub mod cost;
pub mod impulse;
pub mod phase;
mod quantise;
pub mod report;
pub mod roundoff;
pub mod sign;
pub mod spectrum;
pub mod stability;
pub mod step;
pub mod survey;
#[cfg(test)]
mod tests;
pub mod word_length;
