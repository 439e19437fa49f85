//! Streams a recursive filter in two passes, down and then up (Costa and Venetsanopoulos, 1979). Each pass carries
//! its state from strip to strip, so the strips do not overlap however far the impulse response reaches.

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

/// A band has at least so many columns, and so many times its margins, which are filtered twice.
const LEAST_BAND: usize = 4096;
const BAND_OVER_MARGINS: usize = 8;
/// A strip is held as it was read, extended, and filtered.
const COPIES: usize = 3;

/// One cascade on one band of columns of one colour: what a thread works on.
struct Lane<W> {
    colour: usize,
    columns: Range<usize>,
    /// The margin before the columns, and the width with both.
    left: usize,
    width: usize,
    down: Pass<W>,
    up: Pass<W>,
    /// How far below a row the input is read for it, so that the passes' delays cancel.
    lead: isize,
    /// The rows of the strip in hand, with their margins.
    rows: Vec<W>,
}

impl<W: Sample> Lane<W> {
    /// `input` starts `delay` rows above the `count` that are filtered.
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

fn lanes<W: Sample>(stream: &Stream, chains: &[Passes], [left, right]: [usize; 2]) -> Vec<Lane<W>> {
    let total = stream.size[0];
    let band = total.div_ceil(total.div_ceil((BAND_OVER_MARGINS * (left + right)).max(LEAST_BAND)));
    let mut lanes = Vec::new();
    for colour in 0..stream.count {
        for x in (0..total).step_by(band) {
            let columns = x..total.min(x + band);
            let width = left + columns.len() + right;
            lanes.extend(chains.iter().map(|Passes { down, up }| Lane {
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
    lanes
}

/// Writes the sum of the cascades, for those of `rows` that lie in the raster.
fn emit<T: Sample, W: Sample>(stream: &mut Stream, lanes: &[Lane<W>], rows: &Range<isize>) -> Result<()> {
    let [width, height] = stream.size;
    let count = (rows.end.min(height as isize) - rows.start).max(0) as usize;
    if rows.start < 0 || count == 0 {
        return Ok(());
    }
    let mut outputs: Vec<Array2<T>> = (0..stream.count).map(|_| zeroed([width, count])).collect();
    for lane in lanes {
        for (y, row) in lane.rows.chunks(lane.width).take(count).enumerate() {
            let row = ArrayView1::from(&row[lane.left..][..lane.columns.len()]);
            outputs[lane.colour]
                .slice_mut(s![y, lane.columns.clone()])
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
    let mut lanes = lanes::<W>(stream, chains, across);
    let lane_bytes: usize = lanes.iter().map(|lane| lane.width * size_of::<W>()).sum();
    let state: usize = lanes.iter().map(|lane| lane.down.bytes() + lane.up.bytes()).sum();
    let row_bytes = stream.row_bytes(COPIES);
    let step = stream.rows_within_budget(row_bytes + lane_bytes, state + 2 * delay as usize * row_bytes)? as isize;
    let start = -(top as isize) - delay;
    let end = (stream.size[1] + bottom) as isize + delay;
    let strips: Vec<Range<isize>> =
        (start.div_euclid(step)..=(end - 1) / step).map(|n| (n * step).max(start)..((n + 1) * step).min(end)).collect();
    let mut spool = chains.iter().any(|chain| !chain.up.stages.is_empty()).then(stream.spool).transpose()?;
    let share = if spool.is_some() { 0.5 } else { 1.0 } / strips.len() as f32;

    for (index, rows) in strips.iter().enumerate() {
        stream.control.report("filtering downward", Some(share * index as f32))?;
        let strip = stream.strip::<T>(rows.start - delay..rows.end + delay, extensions[1])?;
        lanes.par_iter_mut().for_each(|lane| {
            lane.filter_down(Extended { plane: strip.planes[lane.colour].view(), extensions }, rows.len(), delay)
        });
        drop(strip);
        match &mut spool {
            Some(spool) if rows.start >= 0 => {
                for lane in &lanes {
                    spool.write_all(bytemuck::cast_slice(&lane.rows))?;
                }
            }
            Some(_) => {}
            None => emit::<T, W>(stream, &lanes, rows)?,
        }
    }
    let Some(mut spool) = spool else { return Ok(()) };
    for (index, rows) in strips.iter().rev().take_while(|rows| rows.start >= 0).enumerate() {
        stream.control.report("filtering upward", Some(0.5 + share * index as f32))?;
        spool.seek(SeekFrom::Start(rows.start as u64 * lane_bytes as u64))?;
        for lane in &mut lanes {
            lane.rows.resize(rows.len() * lane.width, W::zero());
            spool.read_exact(bytemuck::cast_slice_mut(&mut lane.rows))?;
        }
        lanes.par_iter_mut().for_each(Lane::filter_up);
        emit::<T, W>(stream, &lanes, rows)?;
    }
    Ok(())
}
