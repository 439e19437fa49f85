//! The interfaces through which rasters are read and written, page by page and in strips.

use std::ops::Range;
use std::str::FromStr;

use super::meaning::Header;
use super::memory::available_memory;
use crate::engine::Result;
use crate::engine::job::axes::AxisChoice;
use crate::engine::raster::{Raster, Tile};
use crate::engine::run::pixels::{PixelSink, Pixels};

/// Which traces of a SEG-Y file are filtered together.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Gather {
    #[default]
    Auto,
    None,
    /// Groups the traces that have the same value at this byte of the trace header. Bytes are numbered from 1.
    Byte(usize),
}

impl Gather {
    /// This and the next three constants are the positions of standard fields in a SEG-Y trace header.
    pub const SHOT: usize = 9;
    pub const CDP: usize = 21;
    pub const INLINE: usize = 189;
    pub const CROSSLINE: usize = 193;
}

impl FromStr for Gather {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(match text.trim().to_lowercase().as_str() {
            "auto" => Self::Auto,
            "none" => Self::None,
            "shot" => Self::Byte(Self::SHOT),
            "cdp" => Self::Byte(Self::CDP),
            "inline" => Self::Byte(Self::INLINE),
            "crossline" => Self::Byte(Self::CROSSLINE),
            number => {
                Self::Byte(number.parse().ok().filter(|byte| (1..=237).contains(byte)).ok_or(
                    "use auto, none, inline, crossline, shot, cdp, or a byte of the trace header from 1 to 237",
                )?)
            }
        })
    }
}

/// The user's options for reading an input.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ReadOptions {
    /// The memory limit in bytes, for formats that are decoded whole. `None` allows all the available memory.
    pub memory: Option<u64>,
    /// A no-data value, which applies in addition to any that the file gives.
    pub no_data: Option<f64>,
    pub gather: Gather,
    /// The name of the variable to read from a netCDF file.
    pub variable: Option<String>,
    /// The two axes to filter, instead of those that the file suggests.
    pub axes: Option<AxisChoice>,
}

impl ReadOptions {
    pub fn memory(&self) -> u64 {
        self.memory.unwrap_or(u64::MAX).min(available_memory())
    }
}

/// An open raster file, which is read one page at a time.
pub trait Reader: Send {
    /// Returns the header of the current page.
    fn header(&self) -> &Header;
    /// Returns the header, so that information from outside the file can be added.
    fn header_mut(&mut self) -> &mut Header;
    /// Selects the current page.
    fn turn_to(&mut self, page: usize) -> Result<()>;
    fn rows(&mut self, rows: Range<usize>) -> Result<Raster>;
    /// Returns the memory that reading needs, apart from the rows that it returns.
    fn working_bytes(&self) -> usize;

    fn whole_page(&mut self, page: usize) -> Result<Raster> {
        self.turn_to(page)?;
        self.rows(0..self.header().size[1])
    }

    /// Returns direct access to the current page's integer pixels, if they are stored with the header's type and
    /// channels.
    fn pixels(&self) -> Option<&dyn Pixels> {
        None
    }
}

/// A reader for formats that must be decoded whole. It keeps the stored values, and applies the no-data value and the
/// scales when rows are read.
pub struct Loaded(pub Header, pub Raster);

impl Reader for Loaded {
    fn header(&self) -> &Header {
        &self.0
    }

    fn header_mut(&mut self) -> &mut Header {
        &mut self.0
    }

    fn turn_to(&mut self, _: usize) -> Result<()> {
        Ok(())
    }

    fn rows(&mut self, rows: Range<usize>) -> Result<Raster> {
        let part = self.1.cropped(Tile { x: 0, y: rows.start, width: self.0.size[0], height: rows.len() });
        let is_plain = self.0.no_data.is_none() && self.0.scales.is_empty();
        Ok(if is_plain { part } else { self.0.raster(if self.0.is_double() { part.widened() } else { part }.planes) })
    }

    fn working_bytes(&self) -> usize {
        self.0.bytes_in_memory() as usize
    }
}

/// A callback that receives the index of a strip's first row, and the strip.
pub type Sink<'a> = dyn FnMut(usize, &Raster) -> Result<()> + 'a;

/// The source of the pages that a writer writes.
pub trait Pages {
    /// Selects a page, and returns its header.
    fn turn_to(&mut self, page: usize) -> Result<Header>;
    /// Passes the whole of the current page to `sink`, in strips that may come in any order.
    fn produce(&mut self, sink: &mut Sink) -> Result<()>;

    /// Returns an error if the user has cancelled the work. It is called last, just before the old file is replaced.
    fn check_not_cancelled(&self) -> Result<()> {
        Ok(())
    }

    /// Like [`Self::produce`], but passes integer pixels of the header's type, with `offset` added, and returns the
    /// number of clipped samples. Returns `None`, and passes nothing, if the page needs floats.
    fn produce_pixels(&mut self, _offset: f64, _sink: &mut PixelSink) -> Result<Option<u64>> {
        Ok(None)
    }
}

impl Pages for (&Header, &Raster) {
    fn turn_to(&mut self, _: usize) -> Result<Header> {
        Ok(Header { pages: 1, retiming: None, columns: None, size: self.1.size(), ..self.0.clone() })
    }

    fn produce(&mut self, sink: &mut Sink) -> Result<()> {
        sink(0, self.1)
    }
}
