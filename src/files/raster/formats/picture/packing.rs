//! What the writers of pictures have in common: strips that are packed apart, and put together in order.

use crate::engine::Result;
use crate::files::raster::{Header, Kind};

/// The pixels that a file is to hold.
#[derive(Clone, Copy)]
pub struct Packing<'a> {
    /// Of the input, for its metadata.
    pub header: &'a Header,
    pub count: usize,
    pub kind: Kind,
    /// The value of white.
    pub top: f64,
    /// The input's, if it still describes the colours.
    pub icc_profile: Option<&'a [u8]>,
}

impl Packing<'_> {
    pub fn pixel_bytes(&self) -> usize {
        self.count * self.kind.bytes()
    }

    pub fn row_bytes(&self) -> usize {
        self.header.size[0] * self.pixel_bytes()
    }
}

pub trait Packer: Sync {
    /// What comes before the first strip.
    fn start(&self) -> Result<Vec<u8>>;
    /// The strip from row `first` on.
    fn pack(&self, first: usize, pixels: Vec<u8>) -> Result<Vec<u8>>;
    /// What comes after the last.
    fn end(&self) -> Result<Vec<u8>>;
}
