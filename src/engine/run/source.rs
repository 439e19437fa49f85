//! Where the scheduler reads a page from, and where it writes the result.

use std::ops::Range;

use super::levels::Samples;
use super::pixels::Pixels;
use crate::engine::Result;
use crate::engine::apply::Spool;
use crate::engine::raster::{Channels, Raster};

/// The shape and the sample type of one page.
#[derive(Clone, Copy, Debug)]
pub struct Page {
    /// `[width, height]`.
    pub size: [usize; 2],
    /// The number of channels, opacity included.
    pub count: usize,
    pub channels: Channels,
    /// Whether f32 would lose digits.
    pub double: bool,
    pub samples: Samples,
    /// The size of one stored sample.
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
    /// What errors call it.
    fn name(&self) -> String;
    fn page(&self) -> Page;
    fn rows(&mut self, rows: Range<usize>) -> Result<Raster>;
    /// The memory that reading needs besides the rows that it returns.
    fn working_bytes(&self) -> usize;
    /// The page as 8- or 16-bit pixels, if it is stored so.
    fn pixels(&self) -> Option<&dyn Pixels>;
}

/// Takes the result in floats.
pub struct Sink<'a> {
    /// Takes the number of a strip's first row, and the strip.
    pub write: &'a mut dyn FnMut(usize, &Raster) -> Result<()>,
    /// If it can only take a whole page: what the user could change about that.
    pub needs_whole_pages: Option<&'static str>,
    /// Makes a place on disk for the rows between two passes.
    pub spool: &'a dyn Fn() -> Result<Box<dyn Spool>>,
}
