//! The readers and writers, with one module for each format.

mod array;
pub mod fits;
pub mod foreign;
pub mod grids;
pub mod mrc;
pub mod netcdf;
pub mod npy;
pub mod output;
pub mod picture;
pub mod segy;
pub mod tiff;
pub mod y4m;
