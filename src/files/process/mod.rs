//! Filters one raster file into another: page by page, and in strips where it would not fit in memory.

mod pixels;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use pixels::{PixelSweep, StripWork};
use serde::Serialize;

use super::raster::{self, Encoding, Format, Header, Pages, ReadOptions, Reader, STRIP_ROWS, Sink, Written};
use super::{about, atomic};
use crate::engine::apply::boundary::Map;
use crate::engine::apply::{Spool, Stream};
use crate::engine::raster::{Raster, Tile};
use crate::engine::run::Chain;
use crate::engine::run::pixels::PixelSink;
use crate::engine::run::stopwatch::Stopwatch;
use crate::engine::{Control, Result, ensure};

/// Of a page in floats: the input, a prepared copy, the output, and room for the algorithm.
const COPIES: u64 = 4;

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Seconds {
    pub read: f64,
    /// Planning included.
    pub filter: f64,
    pub write: f64,
}

pub struct Processed {
    pub size: [usize; 2],
    pub pages: usize,
    pub streamed: bool,
    pub seconds: Seconds,
    /// On the input.
    pub notes: Vec<String>,
    pub written: Written,
}

pub struct Process<'a> {
    pub chain: &'a mut Chain,
    pub encoding: &'a Encoding,
    /// The most bytes to use. `None` is what is free.
    pub memory: Option<u64>,
    pub control: &'a Control,
}

/// A mask or a strength map: a picture from black to white, or an array from 0 to 1. Larger values count as 1.
pub fn read_map(path: &Path) -> Result<Map> {
    let (header, map) = raster::read(path)?;
    let white = header.channels.white.unwrap_or(1.0);
    Ok(Map(Arc::new(
        map.grey(Tile::whole(header.size)).mapv(|value| if value > 0.0 { (value / white).min(1.0) } else { 0.0 }),
    )))
}

/// A raster file that has been opened.
pub struct Input<'a> {
    path: &'a Path,
    reader: Box<dyn Reader>,
    seconds: f64,
}

impl<'a> Input<'a> {
    pub fn open(path: &'a Path, reading: &ReadOptions) -> Result<Self> {
        let started = Instant::now();
        let reader = raster::open(path, reading)?;
        Ok(Self { path, reader, seconds: started.elapsed().as_secs_f64() })
    }

    pub fn header(&self) -> &Header {
        self.reader.header()
    }
}

/// That of the result of the steps.
pub fn header_after(chain: &Chain, header: &Header) -> Result<Header> {
    let (size, stretch) = chain.size_and_stretch(header.size)?;
    // New columns have no place in the old section, so its parts become pages.
    let columns = header.columns.clone().filter(|_| chain.keeps_the_columns());
    Ok(Header { has_new_levels: !chain.keeps_the_levels(), columns, ..header.resampled(size, stretch) })
}

impl Process<'_> {
    pub fn run(&mut self, input: Input, output: &Path) -> Result<Processed> {
        let started = Instant::now();
        let format = Format::for_output(output, self.encoding.format, input.header())?;
        let encoding = self.encoding;
        let Header { mut size, pages, columns, .. } = about(input.path, || header_after(self.chain, input.header()))?;
        size[0] = columns.map_or(size[0], |(width, _)| width);
        let Input { path, reader, seconds: opening } = input;
        let seconds = Seconds::default();
        let mut job = FilteredPages {
            process: self,
            reader,
            input: path,
            output,
            format,
            notes: Vec::new(),
            seconds,
            streamed: false,
        };
        let written = raster::write(output, &mut job, encoding)?;
        let Seconds { read, filter, .. } = job.seconds;
        let seconds = Seconds { read: opening + read, filter, write: started.elapsed().as_secs_f64() - read - filter };
        Ok(Processed { size, pages, streamed: job.streamed, seconds, notes: job.notes, written })
    }
}

struct FilteredPages<'a, 'b> {
    process: &'a mut Process<'b>,
    reader: Box<dyn Reader>,
    input: &'a Path,
    output: &'a Path,
    format: &'static Format,
    /// What reading has had to say of any page.
    notes: Vec<String>,
    seconds: Seconds,
    streamed: bool,
}

impl Pages for FilteredPages<'_, '_> {
    fn turn_to(&mut self, page: usize) -> Result<Header> {
        about(self.input, || self.reader.turn_to(page))?;
        self.process.chain.expect_integers(self.reader.header().holds_integers())?;
        for note in &self.reader.header().notes {
            if !self.notes.contains(note) {
                self.notes.push(note.clone());
            }
        }
        about(self.input, || header_after(self.process.chain, self.reader.header()))
    }

    fn produce_pixels(&mut self, offset: f64, sink: &mut PixelSink) -> Result<Option<u64>> {
        let header = self.reader.header();
        let pixels = self.reader.pixels().filter(|pixels| !header.channels.alpha || pixels.is_evenly_opaque());
        let Some(pixels) = pixels else { return Ok(None) };
        let Process { chain, memory, control, .. } = self.process;
        let started = Instant::now();
        let work = if chain.is_only_the_filter() {
            about(self.input, || chain.filtering.sweep(header.size, false, STRIP_ROWS))?.map(StripWork::Filter)
        } else {
            chain.median_strips(header.size, STRIP_ROWS).filter(|_| offset == 0.0).map(StripWork::Median)
        };
        self.seconds.filter += started.elapsed().as_secs_f64();
        let limit = memory.unwrap_or(u64::MAX).min(raster::available_memory());
        let job = work.map(|work| PixelSweep { header, pixels, work, offset });
        let Some(job) = job.filter(|job| job.bytes() <= limit) else { return Ok(None) };
        let swept = job.run(sink, self.input, control)?;
        self.streamed |= COPIES * header.bytes_in_memory() > limit;
        self.seconds.read += swept.read;
        self.seconds.filter += swept.filter;
        Ok(Some(swept.clipped))
    }

    fn produce(&mut self, sink: &mut Sink) -> Result<()> {
        let header = self.reader.header().clone();
        let working = self.reader.working_bytes() as u64;
        let Process { chain, encoding, memory, control } = self.process;
        let all = Stopwatch::default();
        let reading = Stopwatch::default();
        let writing = Stopwatch::default();
        let input = self.input;
        let mut read = |rows: Range<usize>| reading.time(|| about(input, || self.reader.rows(rows)));
        let mut write = |first: usize, strip: Raster| writing.time(|| sink(first, &strip));
        let extra = chain.extra_bytes(header.size, header.count, header.channels, header.is_double());
        let needed = COPIES * header.bytes_in_memory() + working + extra;
        let free = raster::available_memory();
        let memory = memory.filter(|asked| *asked <= free);
        let limit = memory.unwrap_or(free);
        all.time(|| {
            if needed <= limit {
                let raster = read(0..header.size[1])?;
                return write(0, about(input, || chain.run(raster, control))?);
            }
            let too_large = format!(
                "{} needs {} MiB in memory, and the limit is {} MiB",
                input.display(),
                needed.div_ceil(1 << 20),
                limit >> 20
            );
            ensure!(
                self.format.streams(),
                OutOfMemory,
                "{too_large}; write a .npy or TIFF file, which can be streamed"
            );
            ensure!(
                !encoding.rescale,
                OutOfMemory,
                "{too_large}; rescaling needs the whole result, so give an offset or a float type instead"
            );
            ensure!(
                2 * working < limit,
                OutOfMemory,
                "{too_large}, and it is stored in pieces too large to stream; raise the limit"
            );
            self.streamed = true;
            chain.stream(Stream {
                size: header.size,
                count: header.count,
                channels: header.channels,
                double: header.is_double(),
                budget: (memory.unwrap_or((limit / 2).min(1 << 30).max(2 * working)) - working) as usize,
                alignment: STRIP_ROWS,
                read: &mut read,
                write: &mut write,
                // Beside the output: the system's temporary folder may itself be memory.
                spool: &|| Ok(Box::new(tempfile::tempfile_in(atomic::folder_of(self.output))?) as Box<dyn Spool>),
                control,
            })
        })?;
        self.seconds.read += reading.seconds();
        self.seconds.filter += all.seconds() - reading.seconds() - writing.seconds();
        Ok(())
    }
}
