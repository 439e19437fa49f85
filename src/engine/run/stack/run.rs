//! Makes any page of the result on request.
//!
//! The chain is cut at each step that spans pages. Such a step asks the part before it for the pages that it needs, and
//! keeps the last few. A sequence that is written in order is therefore read once, and never held whole.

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

/// A page that is filtered by itself is in memory this many times.
const PAGE_COPIES: u64 = 2;

/// Where the pages come from, and what the work may use.
pub struct StackSource<'a> {
    pub read: &'a mut dyn FnMut(usize) -> Result<Raster>,
    pub spool: &'a dyn Fn() -> Result<Box<dyn Spool>>,
    pub control: &'a Control,
}

enum Work {
    Frames(FrameStep),
    Volume(Box<VolumeStep>),
}

/// A step that spans pages, with the steps between it and the one before.
struct Link {
    before: Range<usize>,
    work: Work,
}

pub struct StackRun {
    links: Vec<Link>,
    /// The steps after the last link.
    after: Range<usize>,
    /// The first page of the input, which all must be like.
    like: Page,
    /// The memory for each link, and for the steps between them.
    budget: usize,
}

/// What all parts of one request share.
struct Request<'a, 'b> {
    chain: &'a mut Chain,
    source: &'a mut StackSource<'b>,
    like: Page,
    budget: usize,
}

impl StackRun {
    /// For a stack of pages that are `like` this one, in about `memory` bytes.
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
            let present = timing.map_or(stack.clone(), |timing| timing.of(stack));
            let work = match (operation.fields().across_frames().zip(timing.as_mut()), depth) {
                (Some((across, timing)), _) => {
                    *timing = timing.then(across.timing());
                    let along = [&present, &timing.of(stack)].map(|stack| stack.along(timing.axis));
                    FrameStep::new(operation.clone(), along, Page { size, ..like }, budget).map(Work::Frames)
                }
                (None, depth) => {
                    let is_last = Some(&index) == spanning.last();
                    volume_step(chain, &operation, &present, depth.expect("it spans a volume"), is_last)
                }
            };
            links.push(Link { before: first..index, work: work.map_err(|error| error.within(operation.name()))? });
            first = index + 1;
        }
        if depth.is_some() {
            chain.filtering.record_a_volume(like.double);
        }
        Ok(Self { links, after: first..chain.operations.len(), like, budget })
    }

    /// The memory for the steps that work on one page.
    fn bytes_for_pages(chain: &Chain, like: Page, spanning: usize) -> Result<usize> {
        chain.size_and_stretch(like.size)?;
        let has_any = chain.operations.len() > spanning;
        let of_the_steps =
            if has_any { chain.extra_bytes(like.size, like.count, like.channels, like.double) } else { 0 };
        Ok((PAGE_COPIES * like.bytes_in_floats() + of_the_steps) as usize)
    }

    /// Whether a volume has had to wait on disk.
    pub fn has_spooled(&self) -> bool {
        self.links.iter().any(|link| matches!(&link.work, Work::Volume(step) if step.is_on_disk()))
    }

    /// One page of the result. `chain` is the one that it was made for.
    pub fn page(&mut self, page: usize, chain: &mut Chain, source: &mut StackSource) -> Result<Raster> {
        let mut request = Request { chain, source, like: self.like, budget: self.budget };
        let result = request.through(&mut self.links, self.after.clone(), page)?;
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
    let of_patterns = options.continue_patterns.then(|| "periodic patterns are not continued beyond a volume".into());
    for warning in voxel.warning.into_iter().chain(of_patterns) {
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
        let channels = self.chain.seen(self.like.channels);
        Ok(Raster { channels, ..raster.with_precision(self.like.double) })
    }

    /// A page after the `links`, and then after the `steps` that follow them.
    fn through(&mut self, links: &mut [Link], steps: Range<usize>, page: usize) -> Result<Raster> {
        let control = self.source.control;
        control.check()?;
        let scratch = Scratch { bytes: self.budget, spool: self.source.spool };
        let raster = match links.split_last_mut() {
            None => self.input(page)?,
            Some((Link { before, work }, earlier)) => {
                let options = self.chain.filtering.options().clone();
                let read = &mut |page: usize| self.through(earlier, before.clone(), page);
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
        self.chain.run_some(raster, steps, scratch, &control.silent())
    }
}
