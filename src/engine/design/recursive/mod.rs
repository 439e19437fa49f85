//! The design methods for recursive filters, and the stabilisation of unstable ones.

mod cepstrum;
mod least_p;
pub mod magnitude;
mod prototype;
mod quadrant_fit;
pub mod rotated;
pub mod spatial;
pub mod stabilize;
#[cfg(test)]
mod tests;
