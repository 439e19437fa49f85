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
use crate::engine::apply::operator::{Extended, Input, Margins};
use crate::engine::apply::recursive::pipeline::Pass;
use crate::engine::apply::recursive::recursion::Passes;
use crate::engine::raster::{Sample, zeroed};

/// One cascade on one band of columns of one colour: what a thread works on.
struct Lane<W> {
    colour: usize,
    columns: Range<usize>,
    down: Pass<W>,
    up: Pass<W>,
    /// How far below a row the input is read for it, so that the passes' delays cancel.
    lead: isize,
    /// The rows of the strip in hand, with their margins.
    rows: Vec<W>,
}

pub fn run<T: Sample, W: Sample>(
    stream: &mut Stream,
    chains: &[Passes],
    margins: Margins,
    extensions: Extensions,
) -> Result<()> {
    let [width, height] = stream.size;
    let [[left, right], [top, bottom]] = margins.0;

    let delay = chains.iter().map(|Passes { down, up }| down.delay.max(up.delay)).max().unwrap_or(0) as isize;
    let band = width.div_ceil(width.div_ceil((8 * (left + right)).max(4096)));
    let colours = stream.count;
    let mut lanes: Vec<Lane<W>> = Vec::new();
    for (colour, x) in (0..colours).flat_map(|colour| (0..width).step_by(band).map(move |x| (colour, x))) {
        let columns = x..width.min(x + band);
        lanes.extend(chains.iter().map(|Passes { down, up }| Lane {
            colour,
            down: down.start(left + columns.len() + right, Arch::new()),
            up: up.start(left + columns.len() + right, Arch::new()),
            columns: columns.clone(),
            lead: down.delay as isize - up.delay as isize,
            rows: Vec::new(),
        }));
    }
    let lane_bytes: usize = lanes.iter().map(|lane| (left + lane.columns.len() + right) * size_of::<W>()).sum();
    let state: usize = lanes.iter().map(|lane| lane.down.bytes() + lane.up.bytes()).sum();
    let step = stream
        .rows_within_budget(stream.row_bytes(3) + lane_bytes, state + 2 * delay as usize * stream.row_bytes(3))?
        as isize;
    let start = -(top as isize) - delay;
    let end = (height + bottom) as isize + delay;
    let strips: Vec<Range<isize>> =
        (start.div_euclid(step)..=(end - 1) / step).map(|n| (n * step).max(start)..((n + 1) * step).min(end)).collect();
    let mut spool = chains.iter().any(|chain| !chain.up.stages.is_empty()).then(stream.spool).transpose()?;
    let share = if spool.is_some() { 0.5 } else { 1.0 } / strips.len() as f32;

    let finish = |stream: &mut Stream, lanes: &[Lane<W>], rows: &Range<isize>| {
        let count = (rows.end.min(height as isize) - rows.start).max(0) as usize;
        if rows.start < 0 || count == 0 {
            return Ok(());
        }
        let mut outputs: Vec<Array2<T>> = (0..colours).map(|_| zeroed([width, count])).collect();
        for lane in lanes {
            for (y, row) in lane.rows.chunks(left + lane.columns.len() + right).take(count).enumerate() {
                let row = ArrayView1::from(&row[left..][..lane.columns.len()]);
                outputs[lane.colour]
                    .slice_mut(s![y, lane.columns.clone()])
                    .zip_mut_with(&row, |sum, value| *sum += value.cast());
            }
        }
        stream.emit(rows.start as usize, outputs)
    };

    for (index, rows) in strips.iter().enumerate() {
        stream.control.report("filtering downward", Some(share * index as f32))?;
        let strip = stream.strip::<T>(rows.start - delay..rows.end + delay, extensions[1])?;
        lanes.par_iter_mut().for_each(|lane| {
            let input = Extended { plane: strip.planes[lane.colour].view(), extensions };
            let x = lane.columns.start as isize - left as isize;
            lane.rows.clear();
            lane.rows.reserve_exact(rows.len() * (left + lane.columns.len() + right));
            for y in 0..rows.len() as isize {
                lane.rows.extend_from_slice(lane.down.push(|row| input.read(x, y + delay + lane.lead, row)));
            }
        });
        drop(strip);
        match &mut spool {
            Some(spool) if rows.start >= 0 => {
                for lane in &lanes {
                    spool.write_all(bytemuck::cast_slice(&lane.rows))?;
                }
            }
            Some(_) => {}
            None => finish(stream, &lanes, rows)?,
        }
    }
    let Some(mut spool) = spool else { return Ok(()) };
    for (index, rows) in strips.iter().rev().take_while(|rows| rows.start >= 0).enumerate() {
        stream.control.report("filtering upward", Some(0.5 + share * index as f32))?;
        spool.seek(SeekFrom::Start(rows.start as u64 * lane_bytes as u64))?;
        for lane in &mut lanes {
            lane.rows.resize(rows.len() * (left + lane.columns.len() + right), W::zero());
            spool.read_exact(bytemuck::cast_slice_mut(&mut lane.rows))?;
        }
        lanes.par_iter_mut().for_each(|lane| {
            for row in lane.rows.chunks_mut(left + lane.columns.len() + right).rev() {
                let output = lane.up.push(|line| line.copy_from_slice(row));
                row.copy_from_slice(output);
            }
        });
        finish(stream, &lanes, rows)?;
    }
    Ok(())
}
