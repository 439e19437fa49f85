//! Filters a page of pixels strip by strip, with reading, filtering and packing side by side on all threads.

use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use ndarray::{ArrayView2, ArrayView3, ArrayViewMut2, ArrayViewMut3, Axis};

use crate::engine::apply::{PlaneRows, Spares, Sweep, Workspace};
use crate::engine::raster::stored::Stored;
use crate::engine::run::channels::{join, split};
use crate::engine::run::pixels::{PixelSink, Pixels, STRIPS_A_THREAD};
use crate::engine::run::stopwatch::Stopwatch;
use crate::engine::steps::operations::{Level, MedianStrips};
use crate::engine::{Control, Result};
use crate::files::about;
use crate::files::raster::{Header, Kind};

pub enum StripWork<'a> {
    Filter(Sweep<'a>),
    Median(MedianStrips),
}

impl StripWork<'_> {
    fn strips(&self) -> Vec<Range<usize>> {
        match self {
            Self::Filter(sweep) => sweep.strips(),
            Self::Median(median) => median.strips(),
        }
    }

    fn rows_for(&self, strip: &Range<usize>) -> Range<usize> {
        match self {
            Self::Filter(sweep) => sweep.rows_for(strip),
            Self::Median(median) => median.rows_for(strip),
        }
    }

    fn workspace_bytes(&self) -> usize {
        match self {
            Self::Filter(sweep) => sweep.workspace_bytes(),
            Self::Median(median) => median.workspace_bytes(),
        }
    }
}

pub struct PixelSweep<'a> {
    pub header: &'a Header,
    pub pixels: &'a dyn Pixels,
    pub work: StripWork<'a>,
    pub offset: f64,
}

pub struct Swept {
    pub clipped: u64,
    /// The seconds of reading and of filtering, each shared out among the threads.
    pub read: f64,
    pub filter: f64,
}

/// What one thread keeps from strip to strip.
#[derive(Default)]
struct Scratch {
    workspace: Workspace,
    /// The input's planes, and then the output's.
    planes: Vec<u16>,
}

impl PixelSweep<'_> {
    /// The memory that it takes. A border that needs rows from far away takes that of the whole page.
    pub fn bytes(&self) -> u64 {
        let strips = self.work.strips();
        let most_read = strips.iter().map(|strip| self.work.rows_for(strip).len()).max().unwrap_or(0);
        let rows = 2 * most_read + (2 * STRIPS_A_THREAD + 2) * strips[0].len();
        let a_thread = self.work.workspace_bytes() + rows * self.header.row_bytes();
        (self.pixels.working_bytes() + rayon::current_num_threads().min(strips.len()) * a_thread) as u64
    }

    pub fn run(&self, sink: &mut PixelSink, input: &Path, control: &Control) -> Result<Swept> {
        let spares = Spares::default();
        let clipped = AtomicU64::new(0);
        let reading = Stopwatch::default();
        let filtering = Stopwatch::default();
        let strips = self.work.strips();
        sink.fill(&strips, |strip| {
            control.report("filtering", Some(strip.start as f32 / self.header.size[1] as f32))?;
            let needed = self.work.rows_for(strip);
            let input = reading.time(|| about(input, || self.pixels.rows(needed.clone())))?;
            let mut output = vec![0; strip.len() * self.header.row_bytes()];
            let filter = if self.header.kind == Kind::U8 { Self::filter::<u8> } else { Self::filter::<u16> };
            let count =
                filtering.time(|| spares.with(|scratch| filter(self, scratch, (&input, needed), (&mut output, strip))));
            clipped.fetch_add(count, Relaxed);
            Ok(output)
        })?;
        let threads = rayon::current_num_threads().min(strips.len());
        let [read, filter] = [reading, filtering].map(|total| total.seconds() / threads as f64);
        Ok(Swept { clipped: clipped.into_inner(), read, filter })
    }

    /// Each side comes with the rows that it holds.
    fn filter<B: Stored + Level>(
        &self,
        Scratch { workspace, planes }: &mut Scratch,
        (input, held): (&[u8], Range<usize>),
        (output, strip): (&mut [u8], &Range<usize>),
    ) -> u64 {
        let Header { size: [width, _], count, .. } = *self.header;
        if let StripWork::Median(median) = &self.work
            && (count == 1 || (count == 3 && !self.header.channels.alpha && median.is_small()))
        {
            // A small median takes less time than parting the colours would.
            let rows = ArrayView2::from_shape((held.len(), count * width), bytemuck::cast_slice::<u8, B>(input));
            let result = ArrayViewMut2::from_shape((strip.len(), count * width), bytemuck::cast_slice_mut(output));
            let run = if count == 1 { MedianStrips::run::<B> } else { MedianStrips::by_networks::<B, 3> };
            run(median, rows.expect("it holds whole rows"), held.start, strip, result.expect("it holds whole rows"));
            return 0;
        }
        planes.resize(planes.len().max((input.len() + output.len()).div_ceil(2)), 0);
        let bytes = &mut bytemuck::cast_slice_mut::<u16, u8>(planes)[..input.len() + output.len()];
        let (before, after) = bytemuck::cast_slice_mut::<u8, B>(bytes).split_at_mut(input.len() / size_of::<B>());
        split(bytemuck::cast_slice(input), count, before);
        let inputs = ArrayView3::from_shape((count, held.len(), width), &*before).expect("it holds whole rows");
        let mut outputs =
            ArrayViewMut3::from_shape((count, strip.len(), width), &mut *after).expect("it holds whole rows");
        let mut clipped = 0;
        for (channel, (rows, mut result)) in inputs.outer_iter().zip(outputs.outer_iter_mut()).enumerate() {
            match &self.work {
                _ if channel >= self.header.colours() => {
                    result.assign(&rows.slice_axis(Axis(0), (strip.start - held.start..strip.end - held.start).into()));
                }
                StripWork::Filter(sweep) => {
                    workspace.forget();
                    let lines = PlaneRows { rows, first: held.start };
                    clipped += sweep.strip(workspace, &lines, strip.start, self.offset, result);
                }
                StripWork::Median(median) => median.run(rows, held.start, strip, result),
            }
        }
        join(after, count, bytemuck::cast_slice_mut(output));
        clipped
    }
}
