//! Filters a page of pixels strip by strip. Each thread reads, filters and packs its own strips.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use ndarray::{ArrayView2, ArrayView3, ArrayViewMut2, ArrayViewMut3, Axis};

use super::channels::{join, split};
use super::integers::{IntegerStrips, Ranked};
use super::pixels::{PixelSink, Pixels, STRIPS_PER_THREAD};
use super::source::Page;
use super::stopwatch::Stopwatch;
use crate::engine::apply::{Spares, Workspace};
use crate::engine::raster::lines::PlaneRows;
use crate::engine::{Control, Result};

pub struct PixelSweep<'a> {
    pub page: Page,
    pub pixels: &'a dyn Pixels,
    pub strips: IntegerStrips<'a>,
}

/// The number of samples that a sweep clipped, and the time that it took.
pub struct SweepReport {
    pub clipped: u64,
    /// The seconds spent on reading and on filtering, each divided by the number of threads.
    pub read: f64,
    pub filter: f64,
}

/// The buffers that one thread reuses from strip to strip.
#[derive(Default)]
struct Scratch {
    workspace: Workspace,
    /// The input's planes, followed by the output's.
    planes: Vec<u16>,
}

impl PixelSweep<'_> {
    /// Returns how many threads can work at once within `limit` bytes, or `None` if not even one can. A border rule
    /// that needs rows from the far side takes the memory of the whole page.
    pub fn threads_within(&self, limit: u64) -> Option<usize> {
        let strips = self.strips.strips();
        let most_read = strips.iter().map(|strip| self.strips.rows_for(strip).len()).max().unwrap_or(0);
        // The input and the output each exist as pixels and as planes, and two batches of packed strips may be waiting.
        let rows = 2 * most_read + (2 * STRIPS_PER_THREAD + 2) * strips[0].len();
        let bytes_per_thread = self.strips.workspace_bytes(self.page.size[0]) + rows * self.page.stored_row_bytes();
        let most = rayon::current_num_threads().min(strips.len());
        (1..=most)
            .rev()
            .find(|threads| (self.pixels.working_bytes(*threads) + threads * bytes_per_thread) as u64 <= limit)
    }

    /// Runs the sweep into `sink`. `name` identifies the input in errors.
    pub fn run(&self, sink: &mut PixelSink, threads: usize, name: &str, control: &Control) -> Result<SweepReport> {
        let spares = Spares::default();
        let clipped = AtomicU64::new(0);
        let reading = Stopwatch::default();
        let filtering = Stopwatch::default();
        self.pixels.expect_threads(threads);
        sink.fill(&self.strips.strips(), threads, |strip| {
            control.report("filtering", Some(strip.start as f32 / self.page.size[1] as f32))?;
            let needed = self.strips.rows_for(strip);
            let input = reading.time(|| self.pixels.rows(needed.clone())).map_err(|error| error.within(name))?;
            let mut output = vec![0; strip.len() * self.page.stored_row_bytes()];
            let filter = if self.page.sample_bytes == 1 { Self::filter::<u8> } else { Self::filter::<u16> };
            let count =
                filtering.time(|| spares.with(|scratch| filter(self, scratch, (&input, needed), (&mut output, strip))));
            clipped.fetch_add(count, Relaxed);
            Ok(output)
        })?;
        let [read, filter] = [reading, filtering].map(|total| total.seconds() / threads as f64);
        Ok(SweepReport { clipped: clipped.into_inner(), read, filter })
    }

    /// Filters one strip of pixels, and returns the number of samples that were clipped. The input and the output each
    /// come with their range of rows.
    fn filter<B: Ranked>(
        &self,
        Scratch { workspace, planes }: &mut Scratch,
        (input, input_rows): (&[u8], Range<usize>),
        (output, strip): (&mut [u8], &Range<usize>),
    ) -> u64 {
        let Page { size: [width, _], count, channels, .. } = self.page;
        let is_interleaved = count == 3 && !channels.alpha && self.strips.takes_interleaved_rgb();
        if count == 1 || is_interleaved {
            let samples = bytemuck::cast_slice::<u8, B>(input);
            let rows = ArrayView2::from_shape((input_rows.len(), count * width), samples).expect("it holds whole rows");
            let result = ArrayViewMut2::from_shape((strip.len(), count * width), bytemuck::cast_slice_mut(output));
            let mut result: ArrayViewMut2<B> = result.expect("it holds whole rows");
            let rows = PlaneRows { rows, first: input_rows.start };
            if is_interleaved {
                self.strips.run_interleaved_rgb(rows, strip, result);
                return 0;
            }
            return self.strips.run(workspace, rows, strip, &mut result);
        }
        planes.resize(planes.len().max((input.len() + output.len()).div_ceil(2)), 0);
        let bytes = &mut bytemuck::cast_slice_mut::<u16, u8>(planes)[..input.len() + output.len()];
        let (before, after) = bytemuck::cast_slice_mut::<u8, B>(bytes).split_at_mut(input.len() / size_of::<B>());
        split(bytemuck::cast_slice(input), count, before);
        let inputs = ArrayView3::from_shape((count, input_rows.len(), width), &*before).expect("it holds whole rows");
        let mut outputs =
            ArrayViewMut3::from_shape((count, strip.len(), width), &mut *after).expect("it holds whole rows");
        let mut clipped = 0;
        for (channel, (rows, mut result)) in inputs.outer_iter().zip(outputs.outer_iter_mut()).enumerate() {
            if channel < self.page.colours() {
                clipped += self.strips.run(workspace, PlaneRows { rows, first: input_rows.start }, strip, &mut result);
            } else {
                result.assign(
                    &rows.slice_axis(Axis(0), (strip.start - input_rows.start..strip.end - input_rows.start).into()),
                );
            }
        }
        join(after, count, bytemuck::cast_slice_mut(output));
        clipped
    }
}
