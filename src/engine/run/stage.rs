//! Runs one step of a chain on a stream of rows.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use super::chain::{Chain, UNLIMITED};
use super::regridded::with_holes_marked;
use crate::engine::Result;
use crate::engine::apply::{Filtering, Holes, Options, Stream, stream_local};
use crate::engine::filter::System;
use crate::engine::raster::levels::is_near;
use crate::engine::raster::{Planes, Raster, Rate, Sample, Tile, with_planes};
use crate::engine::steps::Operation;
use crate::engine::steps::operations::{Combine, Scratch, Setting, Stage, Survey};

impl Chain {
    /// Runs step `index` on `stream`. If `is_in_memory`, the raster can be read whole and must be written whole.
    pub(super) fn run_step(&mut self, index: usize, stream: Stream, is_in_memory: bool) -> Result<()> {
        let name = self.operations[index].name();
        self.run_stage(index, stream, is_in_memory).map_err(|error| error.within(name))
    }

    /// Lets the step make its estimates, and then runs the stage that it returns.
    fn run_stage(&mut self, index: usize, stream: Stream, is_in_memory: bool) -> Result<()> {
        let options = self.filtering.options().clone();
        let operation = &self.operations[index];
        let name = operation.name();
        let keeps_the_sign = |earlier: &Operation| self.flat_gain_of(earlier).is_some_and(|gain| is_near(gain, 1.0));
        let mut setting = Setting {
            step: name,
            is_unsigned: self.samples.are_unsigned && self.operations[..index].iter().all(keeps_the_sign),
            survey: Survey {
                size: stream.size,
                count: stream.count,
                channels: stream.channels,
                read: stream.read,
                scratch: Scratch { bytes: stream.budget, spool: stream.spool },
                control: stream.control,
            },
            colours: stream.count - usize::from(stream.channels.alpha),
            borders: options.border,
            tone: options.tone,
            system: self.filtering.system(),
            estimates: Vec::new(),
            notes: Vec::new(),
            warnings: Vec::new(),
            coding: None,
            files: &options.files,
        };
        let stage = operation.fields().stage(&mut setting)?;
        let Setting { estimates, notes, mut warnings, coding, .. } = setting;
        self.record_coding(index, coding);
        self.record(index, estimates, notes);

        // For a raster in memory, the budget applied only to the estimates.
        let stream = Stream { budget: if is_in_memory { UNLIMITED } else { stream.budget }, ..stream };
        let keeps_integers = self.properties().take(index).all(|earlier| earlier.selects_by_rank);
        self.filtering.expect_integers(
            self.samples.are_integers
                && keeps_integers
                && !matches!(stage, Stage::WithFiltered(_) | Stage::FromFiltered(..)),
        )?;
        match stage {
            Stage::Filter { every } => decimated(&mut self.filtering, stream, every, is_in_memory)?,
            Stage::WithFiltered(combine) => combined(&mut self.filtering, stream, &combine, is_in_memory)?,
            Stage::Made(result) => (stream.write)(0, result.with_precision(stream.double))?,
            Stage::FromFiltered(raster, finish) => {
                let result = finish(self.filtering.run_over(raster, stream.control)?, stream.control)?;
                (stream.write)(0, result.with_precision(stream.double))?;
            }
            Stage::Kernel(kernel) => {
                let Options { border, tone, double, .. } = options;
                let options = Options { border, tone, double, ..Options::default() };
                let mut own = Filtering::new(Arc::new(System::fir(kernel)), options, stream.control)?;
                filtered(&mut own, stream, is_in_memory)?;
                warnings.append(&mut own.warnings);
            }
            Stage::Local(local) => {
                let mut run = |stream: Stream| {
                    stream_local(&*local, stream, options.border, options.tone).map(|own| warnings.extend(own))
                };
                if local.rate() == Rate::SAME { run(stream)? } else { with_holes_marked(stream, local.rate(), run)? }
            }
        }
        for warning in warnings {
            self.filtering.warn(&format!("{name}: {warning}"));
        }
        Ok(())
    }
}

fn filtered(filtering: &mut Filtering, stream: Stream, is_in_memory: bool) -> Result<()> {
    if !is_in_memory {
        return filtering.stream(stream);
    }
    let whole = (stream.read)(0..stream.size[1])?;
    (stream.write)(0, filtering.run_over(whole, stream.control)?)
}

/// Filters the stream, and keeps one sample in `every` along x and y.
fn decimated(filtering: &mut Filtering, stream: Stream, every: [usize; 2], is_in_memory: bool) -> Result<()> {
    let rate = Rate { down: every, ..Rate::SAME };
    if rate == Rate::SAME {
        return filtered(filtering, stream, is_in_memory);
    }
    filtering.holes = Holes::Filled;
    let result = with_holes_marked(stream, rate, |stream| {
        let Stream { read, write, .. } = stream;
        let write = &mut |first: usize, strip: Raster| write(first / every[1], rate.nearest(&strip));
        filtered(filtering, Stream { alignment: stream.alignment * every[1], read, write, ..stream }, is_in_memory)
    });
    filtering.holes = Holes::Restored;
    result
}

/// Filters the stream, and writes what `combine` makes of the input and the filtered result.
fn combined(filtering: &mut Filtering, stream: Stream, combine: &Combine, is_in_memory: bool) -> Result<()> {
    /// The number of rows that are combined at a time, in f64.
    const ROWS_TOGETHER: usize = 32;
    /// Filtering gets the budget divided by this, which leaves the rest for those rows. The split is empirical.
    const FILTER_BUDGET_DIVISOR: usize = 3;
    let Stream { read, write, .. } = stream;
    let reader = RefCell::new(read);
    let read = &mut |rows: Range<usize>| reader.borrow_mut()(rows);
    let write = &mut |first: usize, mut strip: Raster| {
        let [width, height] = strip.size();
        for y in (0..height).step_by(ROWS_TOGETHER) {
            let part = Tile { x: 0, y, width, height: ROWS_TOGETHER.min(height - y) };
            let input = reader.borrow_mut()(first + y..first + y + part.height)?;
            let colours = combine(input.colour_planes(Tile::whole(part.size())), strip.colour_planes(part));
            replace(&mut strip.planes, part, &colours);
        }
        write(first, strip)
    };
    filtered(filtering, Stream { budget: stream.budget / FILTER_BUDGET_DIVISOR, read, write, ..stream }, is_in_memory)
}

fn replace(planes: &mut Planes, part: Tile, colours: &[ndarray::Array2<f64>]) {
    with_planes!(planes, planes => for (plane, colour) in planes.iter_mut().zip(colours) {
        plane.slice_mut(ndarray::s![part.rows(), ..]).zip_mut_with(colour, |to, from| *to = Sample::of(*from));
    });
}
