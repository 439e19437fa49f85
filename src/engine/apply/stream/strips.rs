//! Reads and writes a raster one strip at a time, within a memory budget.

use std::ops::Range;

use ndarray::Array2;

use super::spooled::Spool;
use crate::engine::apply::border::Extension;
use crate::engine::raster::{Channels, Raster, Sample, zeroed};
use crate::engine::{Control, Result, ensure};

/// A strip is read in this many parts, which limits the size of the copies that filling holes makes.
const PARTS_OF_A_STRIP: usize = 4;
/// The fewest rows in a part. Filling holes also reads some rows around each part, and these would outweigh a shorter
/// part. The number is empirical.
const FEWEST_PART_ROWS: usize = 16;

/// A raster that is read and written through callbacks.
pub struct Stream<'a> {
    /// The raster's `[width, height]`.
    pub size: [usize; 2],
    /// The number of planes, including any opacity.
    pub count: usize,
    pub channels: Channels,
    pub double: bool,
    /// The memory budget for all of the work, in bytes.
    pub budget: usize,
    /// Strips start at multiples of this number of rows.
    pub alignment: usize,
    pub read: &'a mut dyn FnMut(Range<usize>) -> Result<Raster>,
    /// Receives the index of a strip's first row, and the strip.
    pub write: &'a mut dyn FnMut(usize, Raster) -> Result<()>,
    pub spool: &'a dyn Fn() -> Result<Box<dyn Spool>>,
    pub control: &'a Control,
}

/// Rows of the input, extended by the border rule where they lie beyond the raster.
pub struct Strip<T> {
    pub planes: Vec<Array2<T>>,
    pub has_extremes: bool,
}

impl Stream<'_> {
    /// Returns the bytes in `copies` copies of one row.
    pub(super) fn row_bytes(&self, copies: usize) -> usize {
        copies * self.size[0] * self.count * if self.double { 8 } else { 4 }
    }

    /// Returns how many rows a strip may have, if each takes `per_row` bytes and `fixed` more bytes are needed anyway.
    /// Strips get three quarters of the budget, which leaves the rest for scratch memory.
    pub(super) fn rows_within_budget(&self, per_row: usize, fixed: usize) -> Result<usize> {
        let needed = ((fixed + self.alignment * per_row) * 4).div_ceil(3);
        ensure!(
            needed <= self.budget,
            OutOfMemory,
            "a strip of this raster needs {} MiB more than the memory limit allows; raise it",
            (needed - self.budget).div_ceil(1 << 20)
        );
        Ok(((self.budget / 4 * 3).saturating_sub(fixed) / per_row / self.alignment).max(1) * self.alignment)
    }

    /// Reads `rows`, which may lie beyond the raster, extending it along y as necessary.
    pub(super) fn strip<T: Sample>(&mut self, rows: Range<isize>, extension: Extension) -> Result<Strip<T>> {
        let terms = |y: isize| extension.terms(y, self.size[1]).into_iter().filter(|(_, weight)| *weight != 0.0);
        let mut uses: Vec<(usize, usize, f64)> = rows
            .clone()
            .enumerate()
            .flat_map(|(to, y)| terms(y).map(move |(from, weight)| (from, to, weight)))
            .collect();
        uses.sort_by_key(|(from, ..)| *from);
        let planes = (0..self.count).map(|_| zeroed([self.size[0], rows.len()])).collect();
        let mut strip = Strip { planes, has_extremes: false };
        // Filling holes makes several copies of what is read, so the strip is read in parts.
        let part_rows = uses.len().div_ceil(PARTS_OF_A_STRIP).max(FEWEST_PART_ROWS);
        for run in uses.chunk_by(|a, b| b.0 <= a.0 + 1).flat_map(|run| run.chunks(part_rows)) {
            let raster = (self.read)(run[0].0..run[run.len() - 1].0 + 1)?;
            strip.has_extremes |= raster.may_have_extremes;
            for (plane, extended) in T::planes(&raster.planes).iter().zip(&mut strip.planes) {
                for &(from, to, weight) in run {
                    extended.row_mut(to).scaled_add(T::of(weight), &plane.row(from - run[0].0));
                }
            }
        }
        Ok(strip)
    }

    /// Writes the filtered planes of the strip that starts at row `first`.
    pub(super) fn emit<T: Sample>(&mut self, first: usize, outputs: Vec<Array2<T>>) -> Result<()> {
        let planes = T::into_planes(outputs);
        (self.write)(first, Raster { planes, channels: self.channels, has_holes: false, may_have_extremes: false })
    }
}
