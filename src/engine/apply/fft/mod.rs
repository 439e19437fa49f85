//! Filtering by transform.

mod lane_fft;
pub mod overlap_save;
mod period;
pub mod whole;
