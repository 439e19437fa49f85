//! How rasters pass to and from the formats: page by page, and in strips.

use std::ops::Range;

use super::Header;
use crate::engine::Result;
use crate::engine::raster::Raster;

/// Strips that are written must start on a multiple of this many rows.
pub const STRIP_ROWS: usize = 8;

pub trait Reader: Send {
    /// Of the page in hand.
    fn header(&self) -> &Header;
    fn turn_to(&mut self, page: usize) -> Result<()>;
    fn rows(&mut self, rows: Range<usize>) -> Result<Raster>;
    /// The memory that reading takes besides the rows it returns.
    fn working_bytes(&self) -> usize;
}

/// Takes a strip of rows, and the number of its first row.
pub type Sink<'a> = dyn FnMut(usize, &Raster) -> Result<()> + 'a;

/// What a file is written from.
pub trait Pages {
    /// Moves to a page, and says what it holds.
    fn turn_to(&mut self, page: usize) -> Result<Header>;
    /// Hands over the whole of that page, in strips, in any order.
    fn produce(&mut self, sink: &mut Sink) -> Result<()>;
}

impl Pages for (&Header, &Raster) {
    fn turn_to(&mut self, _: usize) -> Result<Header> {
        Ok(Header { pages: 1, size: self.1.size(), ..self.0.clone() })
    }

    fn produce(&mut self, sink: &mut Sink) -> Result<()> {
        sink(0, self.1)
    }
}
