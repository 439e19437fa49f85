//! Single-channel grid formats, which are read and written whole. In memory, north is at the top.

mod common;
pub mod esri;
pub mod surfer;
pub mod table;
