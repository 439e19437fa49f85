//! Measurements of finished filters. It knows nothing of how they were designed.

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
