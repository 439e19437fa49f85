//! Filters a stack whose pages depend on each other, and caches the work that the next page can reuse.

use std::sync::Arc;

use super::frames::{FrameReader, Frames};
use crate::app::state::Same;
use crate::engine::apply::{Filtering, Options, Spool};
use crate::engine::filter::System;
use crate::engine::raster::Raster;
use crate::engine::run::{Chain, Page, Retiming, StackRun, StackSource};
use crate::engine::steps::Step;
use crate::engine::{Control, Result};
use crate::files::raster::{available_memory, check_fits};

/// The work on a stack may use the free memory divided by this. It is an empirical choice that leaves room for the
/// window's other jobs.
const MEMORY_DIVISOR: u64 = 3;

#[derive(Clone, PartialEq)]
pub struct StackRequest {
    pub frames: Frames,
    pub system: Same<System>,
    pub options: Options,
    pub steps: Vec<Step>,
}

/// The state of filtering a stack, which is kept from one page to the next.
pub struct StackWork {
    pub request: StackRequest,
    pub chain: Chain,
    pub retiming: Option<Retiming>,
    /// The notes from setting up the chain.
    pub notes: Vec<String>,
    run: StackRun,
    reader: FrameReader,
}

/// The pages along one axis of a stack, before and after filtering.
pub struct Series {
    pub stacks: [Vec<Raster>; 2],
    pub keeps_the_levels: bool,
}

impl StackWork {
    /// Sets up the work. `page_format` describes any one page of the stack.
    pub fn new(request: StackRequest, page_format: Page, control: &Control) -> Result<Self> {
        let filtering = Filtering::new(Arc::clone(&request.system.0), request.options.clone(), control)?;
        let mut chain = Chain::new(&request.steps, filtering)?;
        let stack = &request.frames.stack;
        let run = StackRun::new(&mut chain, stack, page_format, (available_memory() / MEMORY_DIVISOR) as usize)?;
        let (retiming, notes, reader) = (chain.retiming(stack)?, chain.take_notes(), request.frames.reader());
        Ok(Self { request, chain, retiming, notes, run, reader })
    }

    /// Returns the result page to show beside input `page`, and how many frames later it lies. If the steps interpolate
    /// new frames, it chooses one of those.
    pub fn shown_for(&self, page: usize) -> (usize, f64) {
        let Some(Retiming { axis, count, stretch, .. }) = self.retiming else { return (page, 0.0) };
        let along = self.request.frames.stack.along(axis);
        let own = along.index_of(page) as f64;
        // Take the last result frame at or before half an input frame later. The 1e-6 guards against round-off.
        let index = (((own + 0.5) / stretch + 1e-6) as usize).min(count - 1);
        (along.page_at(page, index, count), if count == 1 { 0.0 } else { index as f64 * stretch - own })
    }

    pub fn page(&mut self, page: usize, control: &Control) -> Result<Raster> {
        let read = &mut |page: usize| self.reader.page(page, control);
        let spool = &|| Ok(Box::new(tempfile::tempfile()?) as Box<dyn Spool>);
        self.run.page(page, &mut self.chain, &mut StackSource { read, spool, control })
    }

    /// Returns the input and result pages along `axis`, on the line through `page`. `page_format` describes any one
    /// page.
    pub fn series(&mut self, axis: usize, page: usize, page_format: Page, control: &Control) -> Result<Series> {
        let stack = &self.request.frames.stack;
        let before = stack.along(axis);
        let after = self.retiming.map_or(before, |retiming| retiming.of(stack).along(axis));
        let (size, _) = self.chain.size_and_stretch(page_format.size)?;
        let bytes = page_format.bytes_in_floats() * before.length as u64
            + Page { size, ..page_format }.bytes_in_floats() * after.length as u64;
        check_fits(bytes, available_memory() / MEMORY_DIVISOR)?;

        let (shown, _) = self.shown_for(page);
        let mut stacks = [Vec::new(), Vec::new()];
        for index in 0..after.length {
            stacks[1].push(self.page(after.page_at(shown, index, after.length), control)?);
            control.report("filtering", Some(index as f32 / after.length as f32))?;
        }
        for index in 0..before.length {
            stacks[0].push(self.reader.page(before.page_at(page, index, before.length), control)?);
        }
        Ok(Series { stacks, keeps_the_levels: self.chain.keeps_the_levels() })
    }
}
