//! Streams a recursive filter in two passes, down and then up (Costa and Venetsanopoulos, 1979). Each pass carries its
//! state from strip to strip, so the strips need no overlap however long the impulse response is.

use std::io::SeekFrom;
use std::ops::Range;

use ndarray::{Array2, ArrayView1, s};
use pulp::Arch;
use rayon::prelude::*;

use super::strips::Stream;
use crate::engine::Result;
use crate::engine::apply::border::Extensions;
use crate::engine::apply::extended::Extended;
use crate::engine::apply::operator::{Input, Margins};
use crate::engine::apply::recursive::pipeline::Pass;
use crate::engine::apply::recursive::recursion::Passes;
use crate::engine::raster::{Sample, zeroed};

/// Wide rasters are cut evenly into bands of about this many columns, or of about `BAND_OVER_MARGINS` times the margins
/// if that is more, because the margins are filtered twice. The numbers match the planner's tiles.
const BAND_WIDTH: usize = 4096;
const BAND_OVER_MARGINS: usize = 8;
/// The copies of a strip that are in memory: as read, extended and filtered.
const COPIES: usize = 3;

/// One thread's unit of work: one cascade on one band of columns of one colour.
struct BandTask<W> {
    colour: usize,
    columns: Range<usize>,
    /// The left margin, and the band's width with both margins.
    left: usize,
    width: usize,
    down: Pass<W>,
    up: Pass<W>,
    /// How many rows ahead the input is read, so that the delays of the two passes cancel.
    lead: isize,
    /// The rows of the current strip, with their margins.
    rows: Vec<W>,
}

impl<W: Sample> BandTask<W> {
    /// Runs the downward pass on `count` rows. `input` starts `delay` rows above them.
    fn filter_down<T: Sample>(&mut self, input: Extended<T>, count: usize, delay: isize) {
        let x = self.columns.start as isize - self.left as isize;
        self.rows.clear();
        self.rows.reserve_exact(count * self.width);
        for y in 0..count as isize {
            self.rows.extend_from_slice(self.down.push(|row| input.read(x, y + delay + self.lead, row)));
        }
    }

    fn filter_up(&mut self) {
        for row in self.rows.chunks_mut(self.width).rev() {
            let output = self.up.push(|line| line.copy_from_slice(row));
            row.copy_from_slice(output);
        }
    }
}

fn tasks<W: Sample>(stream: &Stream, chains: &[Passes], [left, right]: [usize; 2]) -> Vec<BandTask<W>> {
    let total = stream.size[0];
    let target_width = (BAND_OVER_MARGINS * (left + right)).max(BAND_WIDTH);
    let band_count = total.div_ceil(target_width);
    let band = total.div_ceil(band_count);
    let mut tasks = Vec::new();
    for colour in 0..stream.count {
        for x in (0..total).step_by(band) {
            let columns = x..total.min(x + band);
            let width = left + columns.len() + right;
            tasks.extend(chains.iter().map(|Passes { down, up }| BandTask {
                colour,
                columns: columns.clone(),
                left,
                width,
                down: down.start(width, Arch::new()),
                up: up.start(width, Arch::new()),
                lead: down.delay as isize - up.delay as isize,
                rows: Vec::new(),
            }));
        }
    }
    tasks
}

/// Writes the sum of the cascades' outputs, for those of `rows` that lie inside the raster.
fn emit<T: Sample, W: Sample>(stream: &mut Stream, tasks: &[BandTask<W>], rows: &Range<isize>) -> Result<()> {
    let [width, height] = stream.size;
    let count = (rows.end.min(height as isize) - rows.start).max(0) as usize;
    if rows.start < 0 || count == 0 {
        return Ok(());
    }
    let mut outputs: Vec<Array2<T>> = (0..stream.count).map(|_| zeroed([width, count])).collect();
    for task in tasks {
        for (y, row) in task.rows.chunks(task.width).take(count).enumerate() {
            let row = ArrayView1::from(&row[task.left..][..task.columns.len()]);
            outputs[task.colour]
                .slice_mut(s![y, task.columns.clone()])
                .zip_mut_with(&row, |sum, value| *sum += value.cast());
        }
    }
    stream.emit(rows.start as usize, outputs)
}

pub fn run<T: Sample, W: Sample>(
    stream: &mut Stream,
    chains: &[Passes],
    margins: Margins,
    extensions: Extensions,
) -> Result<()> {
    let [across, [top, bottom]] = margins.0;
    let delay = chains.iter().map(|Passes { down, up }| down.delay.max(up.delay)).max().unwrap_or(0) as isize;
    let mut tasks = tasks::<W>(stream, chains, across);
    let task_row_bytes: usize = tasks.iter().map(|task| task.width * size_of::<W>()).sum();
    let state: usize = tasks.iter().map(|task| task.down.bytes() + task.up.bytes()).sum();
    let row_bytes = stream.row_bytes(COPIES);
    let strip_rows =
        stream.rows_within_budget(row_bytes + task_row_bytes, state + 2 * delay as usize * row_bytes)? as isize;
    let start = -(top as isize) - delay;
    let end = (stream.size[1] + bottom) as isize + delay;
    let strips: Vec<Range<isize>> = (start.div_euclid(strip_rows)..=(end - 1) / strip_rows)
        .map(|n| (n * strip_rows).max(start)..((n + 1) * strip_rows).min(end))
        .collect();
    let mut spool = chains.iter().any(|chain| !chain.up.stages.is_empty()).then(stream.spool).transpose()?;
    let progress_per_strip = if spool.is_some() { 0.5 } else { 1.0 } / strips.len() as f32;

    for (index, rows) in strips.iter().enumerate() {
        stream.control.report("filtering downward", Some(progress_per_strip * index as f32))?;
        let strip = stream.strip::<T>(rows.start - delay..rows.end + delay, extensions[1])?;
        tasks.par_iter_mut().for_each(|task| {
            task.filter_down(Extended { plane: strip.planes[task.colour].view(), extensions }, rows.len(), delay)
        });
        drop(strip);
        match &mut spool {
            Some(spool) if rows.start >= 0 => {
                for task in &tasks {
                    spool.write_all(bytemuck::cast_slice(&task.rows))?;
                }
            }
            Some(_) => {}
            None => emit::<T, W>(stream, &tasks, rows)?,
        }
    }
    let Some(mut spool) = spool else { return Ok(()) };
    for (index, rows) in strips.iter().rev().take_while(|rows| rows.start >= 0).enumerate() {
        stream.control.report("filtering upward", Some(0.5 + progress_per_strip * index as f32))?;
        spool.seek(SeekFrom::Start(rows.start as u64 * task_row_bytes as u64))?;
        for task in &mut tasks {
            task.rows.resize(rows.len() * task.width, W::zero());
            spool.read_exact(bytemuck::cast_slice_mut(&mut task.rows))?;
        }
        tasks.par_iter_mut().for_each(BandTask::filter_up);
        emit::<T, W>(stream, &tasks, rows)?;
    }
    Ok(())
}
