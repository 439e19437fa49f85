//! Grids of one channel, which are read and written whole. North is at the top.

mod common;
pub mod esri;
pub mod surfer;
pub mod table;
