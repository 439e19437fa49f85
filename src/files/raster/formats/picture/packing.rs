//! The interface of the picture writers. Strips are encoded independently, and then joined in order.

use crate::engine::Result;
use crate::files::raster::{Header, Kind};

/// The layout of the pixels in an output picture.
#[derive(Clone, Copy)]
pub struct Packing<'a> {
    /// The input's header, which supplies the size and the metadata.
    pub header: &'a Header,
    pub count: usize,
    pub kind: Kind,
    /// The sample value that represents white.
    pub top: f64,
    /// The input's ICC profile, if it still describes the colours.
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

/// Encodes a picture in one format. `pack` may be called from several threads at once.
pub trait Packer: Sync {
    /// Returns the bytes that precede the first strip.
    fn start(&self) -> Result<Vec<u8>>;
    /// Encodes the strip that starts at row `first`.
    fn pack(&self, first: usize, pixels: Vec<u8>) -> Result<Vec<u8>>;
    /// Returns the bytes that follow the last strip.
    fn end(&self) -> Result<Vec<u8>>;
}
