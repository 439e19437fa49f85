//! Reads and writes rasters. An input's format is detected from its content, and an output's from its suffix.

mod encoding;
mod format;
mod formats;
mod in_rgb;
mod kind;
mod meaning;
mod memory;
mod pages;
mod reading;
#[cfg(test)]
mod tests;
mod writing;

pub use encoding::{Encoding, Written};
pub use format::Format;
pub use formats::npy::{MAGIC as NPY_MAGIC, matrix as npy_matrix, matrix_bytes as npy_bytes};
pub use kind::Kind;
pub use meaning::{Crs, Header};
pub use memory::{available_memory, check_fits};
pub use pages::{Gather, Pages, ReadOptions, Reader, Sink};
pub use reading::{head, open, read, read_page};
pub use writing::write;
