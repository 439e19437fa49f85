//! The source from which the scheduler reads a page, and the sink to which it writes the result.

use std::ops::Range;

use super::levels::Samples;
use super::pixels::Pixels;
use crate::engine::Result;
use crate::engine::apply::Spool;
use crate::engine::raster::{Channels, Raster};

/// The shape and the sample type of one page.
#[derive(Clone, Copy, Debug)]
pub struct Page {
    /// The page's `[width, height]`.
    pub size: [usize; 2],
    /// The number of channels, opacity included.
    pub count: usize,
    pub channels: Channels,
    /// Whether f32 would lose digits.
    pub double: bool,
    pub samples: Samples,
    /// The size of one stored sample, in bytes.
    pub sample_bytes: usize,
}

impl Page {
    pub fn bytes_in_floats(&self) -> u64 {
        self.size[0] as u64 * self.size[1] as u64 * self.count as u64 * if self.double { 8 } else { 4 }
    }

    pub fn stored_row_bytes(&self) -> usize {
        self.size[0] * self.count * self.sample_bytes
    }

    pub fn colours(&self) -> usize {
        self.count - usize::from(self.channels.alpha)
    }
}

/// One page of input.
pub trait Source {
    /// Returns the name that errors use for the input.
    fn name(&self) -> String;
    fn page(&self) -> Page;
    fn rows(&mut self, rows: Range<usize>) -> Result<Raster>;
    /// Returns the memory that reading needs besides the rows that it returns.
    fn working_bytes(&self) -> usize;
    /// Returns the page as 8- or 16-bit pixels, if it is stored that way.
    fn pixels(&self) -> Option<&dyn Pixels>;
}

/// The destination for a result in floats.
pub struct Sink<'a> {
    /// Receives the index of a strip's first row, and the strip.
    pub write: &'a mut dyn FnMut(usize, &Raster) -> Result<()>,
    /// Set if the sink accepts only whole pages. The text tells the user how to avoid that restriction.
    pub needs_whole_pages: Option<&'static str>,
    /// Creates temporary storage on disk for the rows between two passes.
    pub spool: &'a dyn Fn() -> Result<Box<dyn Spool>>,
}
