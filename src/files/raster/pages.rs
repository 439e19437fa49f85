//! How rasters pass to and from the formats: page by page, and in strips.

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
    /// Those with the same number at this byte of their header, counted from 1.
    Byte(usize),
}

impl Gather {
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

/// What the user has said of an input.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ReadOptions {
    /// The most bytes that a format which is decoded whole may take. `None` is what is free.
    pub memory: Option<u64>,
    /// It marks cells with no data, beside any value that the file names.
    pub no_data: Option<f64>,
    pub gather: Gather,
    /// Of a netCDF file.
    pub variable: Option<String>,
    /// The two axes to filter, in place of those that the file suggests.
    pub axes: Option<AxisChoice>,
}

impl ReadOptions {
    pub fn memory(&self) -> u64 {
        self.memory.unwrap_or(u64::MAX).min(available_memory())
    }
}

pub trait Reader: Send {
    /// Of the page in hand.
    fn header(&self) -> &Header;
    /// To add what is known from outside the file.
    fn header_mut(&mut self) -> &mut Header;
    fn turn_to(&mut self, page: usize) -> Result<()>;
    fn rows(&mut self, rows: Range<usize>) -> Result<Raster>;
    /// The memory that reading takes besides the rows it returns.
    fn working_bytes(&self) -> usize;

    fn whole_page(&mut self, page: usize) -> Result<Raster> {
        self.turn_to(page)?;
        self.rows(0..self.header().size[1])
    }

    /// The page in hand, if it is stored as the header's own kind and channels.
    fn pixels(&self) -> Option<&dyn Pixels> {
        None
    }
}

/// A format that can only be decoded whole. Its values stay as they are stored until they are asked for.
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

/// Takes a strip of rows, and the number of its first row.
pub type Sink<'a> = dyn FnMut(usize, &Raster) -> Result<()> + 'a;

/// What a file is written from.
pub trait Pages {
    /// Moves to a page, and says what it holds.
    fn turn_to(&mut self, page: usize) -> Result<Header>;
    /// Hands over the whole of that page, in strips, in any order.
    fn produce(&mut self, sink: &mut Sink) -> Result<()>;

    /// Fails if the user has interrupted the work. It is asked last, before the old file is replaced.
    fn check_wanted(&self) -> Result<()> {
        Ok(())
    }

    /// The same as pixels of the header's own kind, with `offset` added, and how many samples were clipped. `None`,
    /// with nothing handed over, where the page needs floats.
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
