//! Chooses how a chain runs on each page: on strips of integers, whole in floats, or streamed in floats.
//!
//! The choice depends on the page and the memory limit, and never on the number of threads.

use std::ops::Range;
use std::time::Instant;

use serde::Serialize;

use super::chain::Chain;
use super::pixel_sweep::PixelSweep;
use super::pixels::PixelSink;
use super::source::{Sink, Source};
use super::stack::{Stack, StackRun, StackSource};
use super::stopwatch::Stopwatch;
use crate::engine::apply::{Data, Spool, Stream};
use crate::engine::raster::Raster;
use crate::engine::raster::stored::Stored;
use crate::engine::steps::operations::Scratch;
use crate::engine::{Control, Error, Result, ensure};

/// The strips that are written start at multiples of this many rows.
pub const STRIP_ROWS: usize = 8;
/// The copies of a page in floats that the filter needs: the input, a prepared copy, the output and its own workspace.
const COPIES: u64 = 4;
/// The most memory that a stream takes when no limit is given. It is an empirical choice: more would not make it
/// faster.
const LARGEST_USEFUL_BUDGET: u64 = 1 << 30;

/// The time that each stage of a job took.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Seconds {
    pub read: f64,
    /// The time for filtering, including planning.
    pub filter: f64,
    pub write: f64,
}

/// The memory that a job may use, in bytes.
#[derive(Clone, Copy, Debug)]
pub struct Memory {
    /// The user's limit.
    pub limit: Option<u64>,
    /// Returns how much memory the system currently has free.
    pub free: fn() -> u64,
}

/// Runs a chain on page after page, within a memory limit.
pub struct Scheduler<'a> {
    pub chain: &'a mut Chain,
    memory: Memory,
    control: &'a Control,
    /// The time spent so far on reading and on filtering.
    pub seconds: Seconds,
    /// Whether any page was too large to hold in floats.
    pub has_streamed: bool,
}

impl<'a> Scheduler<'a> {
    pub fn new(chain: &'a mut Chain, memory: Memory, control: &'a Control) -> Self {
        Self { chain, memory, control, seconds: Seconds::default(), has_streamed: false }
    }

    /// Runs a page from pixels to pixels of the same type, with `offset` added, and returns the number of samples that
    /// were clamped. Writes nothing and returns `None` if the page or the steps need floats.
    pub fn run_on_pixels(&mut self, source: &dyn Source, offset: f64, sink: &mut PixelSink) -> Result<Option<u64>> {
        let page = source.page();
        let name = source.name();
        let pixels = source.pixels().filter(|pixels| !page.channels.alpha || pixels.is_evenly_opaque());
        let Some(pixels) = pixels else { return Ok(None) };
        self.chain.expect(page.samples)?;
        let started = Instant::now();
        let stored = if page.sample_bytes == 1 { u8::TYPE } else { u16::TYPE };
        let data = Data::between(page.size, stored, stored);
        let strips = self.chain.integer_strips(data, offset, STRIP_ROWS).map_err(|error| error.within(&name))?;
        self.seconds.filter += started.elapsed().as_secs_f64();
        let Some(strips) = strips else { return Ok(None) };

        let limit = self.memory.limit.unwrap_or(u64::MAX).min((self.memory.free)());
        let sweep = PixelSweep { page, pixels, strips };
        let Some(threads) = sweep.threads_within(limit) else { return Ok(None) };
        let report = sweep.run(sink, threads, &name, self.control)?;
        self.chain.filtering.end_sweep();
        self.has_streamed |= COPIES * page.bytes_in_floats() > limit;
        self.seconds.read += report.read;
        self.seconds.filter += report.filter;
        Ok(Some(report.clipped))
    }

    /// Sets up the steps that span the pages of `stack`. `source` is any one of its pages.
    pub fn begin(&mut self, stack: &Stack, source: &dyn Source) -> Result<StackRun> {
        let free = (self.memory.free)();
        let limit = self.memory.limit.filter(|limit| *limit <= free).unwrap_or(free / 2);
        let memory = limit.saturating_sub(source.working_bytes() as u64) as usize;
        StackRun::new(self.chain, stack, source.page(), memory).map_err(|error| error.within(source.name()))
    }

    /// Computes one page of a stack that [`Self::begin`] has set up. `read` returns any page of the input.
    pub fn run_across(
        &mut self,
        run: &mut StackRun,
        page: usize,
        read: &mut dyn FnMut(usize) -> Result<Raster>,
        spool: &dyn Fn() -> Result<Box<dyn Spool>>,
    ) -> Result<Raster> {
        let started = Instant::now();
        let reading = Stopwatch::default();
        let read = &mut |page: usize| reading.time(|| read(page));
        let result = run.page(page, self.chain, &mut StackSource { read, spool, control: self.control })?;
        self.has_streamed |= run.has_spooled();
        self.seconds.read += reading.seconds();
        self.seconds.filter += started.elapsed().as_secs_f64() - reading.seconds();
        Ok(result)
    }

    /// Runs a page in floats: whole if it fits in memory, and otherwise in strips.
    pub fn run(&mut self, source: &mut dyn Source, sink: Sink) -> Result<()> {
        let page = source.page();
        let name = source.name();
        self.chain.expect(page.samples)?;
        let working = source.working_bytes() as u64;
        let step_bytes = self.chain.extra_bytes(page.size, page.count, page.channels, page.double);
        let needed = COPIES * page.bytes_in_floats() + working + step_bytes;
        let free = (self.memory.free)();
        let asked = self.memory.limit.filter(|limit| *limit <= free);
        let limit = asked.unwrap_or(free);

        let started = Instant::now();
        let [reading, writing] = [Stopwatch::default(), Stopwatch::default()];
        let named = |error: Error| error.within(&name);
        let mut read = |rows: Range<usize>| reading.time(|| source.rows(rows).map_err(named));
        let mut write = |first: usize, strip: Raster| writing.time(|| (sink.write)(first, &strip));
        if needed <= limit {
            let scratch = Scratch { bytes: (limit - working - page.bytes_in_floats()) as usize, spool: sink.spool };
            write(0, self.chain.run_within(read(0..page.size[1])?, scratch, self.control).map_err(named)?)?;
        } else {
            let too_large = format!(
                "{name} needs {} MiB in memory, and the limit is {} MiB",
                needed.div_ceil(1 << 20),
                limit >> 20
            );
            if let Some(fix) = sink.needs_whole_pages {
                return Err(Error::OutOfMemory(format!("{too_large}; {fix}")));
            }
            ensure!(
                2 * working < limit,
                OutOfMemory,
                "{too_large}, and it is stored in pieces too large to stream; raise the limit"
            );
            let budget = asked.unwrap_or((limit / 2).min(LARGEST_USEFUL_BUDGET).max(2 * working)) - working;
            self.has_streamed = true;
            self.chain.stream(Stream {
                size: page.size,
                count: page.count,
                channels: page.channels,
                double: page.double,
                budget: budget as usize,
                alignment: STRIP_ROWS,
                read: &mut read,
                write: &mut write,
                spool: sink.spool,
                control: self.control,
            })?;
        }
        self.seconds.read += reading.seconds();
        self.seconds.filter += started.elapsed().as_secs_f64() - reading.seconds() - writing.seconds();
        Ok(())
    }
}
