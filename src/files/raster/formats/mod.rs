//! A file or a folder for each format.

pub mod grid;
pub mod npy;
pub mod picture;
pub mod segy;
pub mod tiff;
