//! Measurements of finished filters. It knows nothing of how they were designed.

pub mod compliance;
pub mod impulse;
pub mod phase;
pub mod report;
pub mod roundoff;
pub mod spectrum;
pub mod stability;
pub mod survey;
#[cfg(test)]
mod tests;
pub mod word_length;
