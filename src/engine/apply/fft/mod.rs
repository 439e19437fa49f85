//! Filtering by transform.

mod lane_fft;
pub mod overlap_save;
pub mod periodic;
