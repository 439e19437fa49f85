//! Filtering by FFT.

mod gain_cache;
mod lane_fft;
pub mod overlap_save;
mod period;
pub mod whole;
