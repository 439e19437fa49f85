//! Computes any page of a stack's result on request.
//!
//! The chain is cut at each step that spans pages. Such a step asks the part before it for the pages that it needs, and
//! caches the last few. A sequence that is written in order is therefore read once, and is never whole in memory.

use std::ops::Range;

use super::axes::Stack;
use super::frames::FrameStep;
use super::retiming::Retiming;
use super::volume::{VolumeStep, Voxel};
use crate::engine::apply::Spool;
use crate::engine::raster::Raster;
use crate::engine::run::{Chain, Page};
use crate::engine::steps::Operation;
use crate::engine::steps::operations::Scratch;
use crate::engine::{Control, Result, ensure};

/// The copies of a page that are in memory while it is processed by itself.
const PAGE_COPIES: u64 = 2;

/// The source of the pages, and the resources that the work may use.
pub struct StackSource<'a> {
    pub read: &'a mut dyn FnMut(usize) -> Result<Raster>,
    pub spool: &'a dyn Fn() -> Result<Box<dyn Spool>>,
    pub control: &'a Control,
}

enum Work {
    Frames(FrameStep),
    Volume(Box<VolumeStep>),
}

/// A step that spans pages, together with the single-page steps that come just before it.
struct Link {
    before: Range<usize>,
    work: Work,
}

/// A chain, set up to run on one stack.
pub struct StackRun {
    links: Vec<Link>,
    /// The steps after the last link.
    after: Range<usize>,
    /// The input's first page, which all the others must match.
    like: Page,
    /// The memory budget for each link, and for the steps between links.
    budget: usize,
}

/// The state that all parts of one request for a page share.
struct Request<'a, 'b> {
    chain: &'a mut Chain,
    source: &'a mut StackSource<'b>,
    like: Page,
    budget: usize,
}

impl StackRun {
    /// Sets up `chain` for a stack whose pages are `like` this one, within about `memory` bytes.
    pub fn new(chain: &mut Chain, stack: &Stack, like: Page, memory: usize) -> Result<Self> {
        chain.expect(like.samples)?;
        chain.retiming(stack)?;
        let depth = chain.axis_of_depth(stack)?;
        let mut timing = stack.axis_of_frames().map(|axis| Retiming::none(stack, axis));
        let spans = |operation: &Operation| {
            (timing.is_some() && operation.fields().across_frames().is_some())
                || (depth.is_some() && operation.uses_the_filter())
        };
        let spanning: Vec<usize> =
            (0..chain.operations.len()).filter(|index| spans(&chain.operations[*index])).collect();
        let for_pages = Self::bytes_for_pages(chain, like, spanning.len())?;
        let budget = memory.saturating_sub(for_pages) / spanning.len().max(1);

        let mut links: Vec<Link> = Vec::new();
        let mut first = 0;
        let mut size = like.size;
        for index in spanning.iter().copied() {
            size = chain.operations[first..index].iter().fold(size, |size, step| step.properties().size(size));
            let operation = chain.operations[index].clone();
            let current_stack = timing.map_or(stack.clone(), |timing| timing.of(stack));
            let work = match (operation.fields().across_frames().zip(timing.as_mut()), depth) {
                (Some((across, timing)), _) => {
                    *timing = timing.then(across.timing());
                    let along = [&current_stack, &timing.of(stack)].map(|stack| stack.along(timing.axis));
                    FrameStep::new(operation.clone(), along, Page { size, ..like }, budget).map(Work::Frames)
                }
                (None, depth) => {
                    let is_last = Some(&index) == spanning.last();
                    volume_step(chain, &operation, &current_stack, depth.expect("it spans a volume"), is_last)
                }
            };
            links.push(Link { before: first..index, work: work.map_err(|error| error.within(operation.name()))? });
            first = index + 1;
        }
        if depth.is_some() {
            chain.filtering.record_volume(like.double);
        }
        Ok(Self { links, after: first..chain.operations.len(), like, budget })
    }

    /// Returns the memory needed by the steps that work on one page at a time.
    fn bytes_for_pages(chain: &Chain, like: Page, spanning: usize) -> Result<usize> {
        chain.size_and_stretch(like.size)?;
        let has_any = chain.operations.len() > spanning;
        let step_bytes = if has_any { chain.extra_bytes(like.size, like.count, like.channels, like.double) } else { 0 };
        Ok((PAGE_COPIES * like.bytes_in_floats() + step_bytes) as usize)
    }

    /// Returns whether a volume had to be stored on disk.
    pub fn has_spooled(&self) -> bool {
        self.links.iter().any(|link| matches!(&link.work, Work::Volume(step) if step.is_on_disk()))
    }

    /// Computes one page of the result. `chain` must be the one that this run was set up for.
    pub fn page(&mut self, page: usize, chain: &mut Chain, source: &mut StackSource) -> Result<Raster> {
        let mut request = Request { chain, source, like: self.like, budget: self.budget };
        let result = request.compute_page(&mut self.links, self.after.clone(), page)?;
        let (_, channels) = chain.channels_after(self.like.count, self.like.channels);
        Ok(Raster { channels, ..result })
    }
}

fn volume_step(chain: &mut Chain, operation: &Operation, stack: &Stack, axis: usize, is_last: bool) -> Result<Work> {
    ensure!(
        [Operation::FILTER, Operation::RESIDUAL].contains(operation),
        Unsupported,
        "this step works page by page, so it cannot use the filter on a volume; run it without --volume"
    );
    let options = chain.filtering.options().clone();
    let volume = options.volume.as_ref().expect("only a volume has a depth");
    let voxel = Voxel::new(volume, stack.sampling.as_ref(), &stack.axes[axis])?;
    let along = stack.along(axis);
    let kept_blocks = if is_last { 1 } else { stack.pages() / (along.length * along.stride) };
    let step = VolumeStep::new(volume, along, &voxel, *operation == Operation::RESIDUAL, kept_blocks)?;
    chain.note(voxel.note);
    let pattern_warning =
        options.continue_patterns.then(|| "periodic patterns are not continued beyond a volume".into());
    for warning in voxel.warning.into_iter().chain(pattern_warning) {
        chain.filtering.warn(&warning);
    }
    Ok(Work::Volume(Box::new(step)))
}

impl Request<'_, '_> {
    fn input(&mut self, page: usize) -> Result<Raster> {
        let raster = (self.source.read)(page)?;
        let describe = |[width, height]: [usize; 2], count: usize| format!("{width}×{height} with {count} channels");
        ensure!(
            (raster.size(), raster.count()) == (self.like.size, self.like.count),
            Unsupported,
            "page {} is {}, and the first is {}. Pages that are filtered together must be alike; crop or split the stack",
            page + 1,
            describe(raster.size(), raster.count()),
            describe(self.like.size, self.like.count)
        );
        let channels = self.chain.effective_channels(self.like.channels);
        Ok(Raster { channels, ..raster.with_precision(self.like.double) })
    }

    /// Computes a page by running `links`, and then the `steps` that follow them.
    fn compute_page(&mut self, links: &mut [Link], steps: Range<usize>, page: usize) -> Result<Raster> {
        let control = self.source.control;
        control.check()?;
        let scratch = Scratch { bytes: self.budget, spool: self.source.spool };
        let raster = match links.split_last_mut() {
            None => self.input(page)?,
            Some((Link { before, work }, earlier)) => {
                let options = self.chain.filtering.options().clone();
                let read = &mut |page: usize| self.compute_page(earlier, before.clone(), page);
                let ((raster, warnings), coding) = match work {
                    Work::Frames(step) => (step.page(page, read, &options, control)?, step.coding.take()),
                    Work::Volume(step) => (step.page(page, read, &options, scratch, control)?, None),
                };
                self.chain.record_coding(before.end, coding);
                warnings.iter().for_each(|warning| self.chain.filtering.warn(warning));
                raster.with_precision(self.like.double)
            }
        };
        let scratch =
            Scratch { bytes: self.budget.max(PAGE_COPIES as usize * self.like.bytes_in_floats() as usize), ..scratch };
        self.chain.run_steps(raster, steps, scratch, &control.silent())
    }
}
