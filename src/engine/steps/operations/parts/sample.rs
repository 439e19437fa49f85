//! The sample of pixels that an estimate is made from. It is spooled to disk if memory is short, and is read one strip
//! at a time.

use std::cell::RefCell;
use std::io::Cursor;
use std::ops::Range;

use ndarray::Array2;

use super::Scratch;
use crate::engine::Result;
use crate::engine::apply::SpooledRows;

/// The planes stay in memory if they need at most 1 / `MEMORY_DIVISOR` of the limit.
const MEMORY_DIVISOR: usize = 4;
/// The memory that an estimate needs at most, as `f64` copies of a strip.
const COPIES: usize = 16;
/// The most samples in a strip. A larger strip would not fit in the cache.
const MOST_STRIP_SAMPLES: usize = 1 << 16;

/// A set of `count` planes, stored in memory or on disk.
pub struct Sample {
    /// The `[width, height]` of each plane.
    pub size: [usize; 2],
    pub count: usize,
    strip_rows: usize,
    /// The rows of all the planes, one plane after another.
    rows: RefCell<SpooledRows<f64>>,
}

impl Sample {
    /// Allocates `count` planes, which must be written in full before they are read.
    pub fn new(size: [usize; 2], count: usize, scratch: Scratch) -> Result<Self> {
        let fits = size[0] * size[1] * count * size_of::<f64>() <= scratch.bytes / MEMORY_DIVISOR;
        let spool = if fits { Box::new(Cursor::new(Vec::new())) } else { (scratch.spool)()? };
        let strip_samples = (scratch.bytes / (COPIES * size_of::<f64>())).min(MOST_STRIP_SAMPLES);
        let rows = RefCell::new(SpooledRows::new(spool, size[0], 1));
        Ok(Self { size, count, strip_rows: (strip_samples / size[0]).max(1), rows })
    }

    /// Writes some rows of every plane, starting at row `first`.
    pub fn write(&mut self, first: usize, planes: Vec<Array2<f64>>) -> Result<()> {
        let rows = self.rows.get_mut();
        planes.into_iter().enumerate().try_for_each(|(index, plane)| rows.write(index * self.size[1] + first, &[plane]))
    }

    pub fn read(&self, plane: usize, rows: Range<usize>) -> Result<Array2<f64>> {
        let top = plane * self.size[1];
        Ok(self.rows.borrow_mut().read(top + rows.start..top + rows.end)?.swap_remove(0))
    }

    /// Divides the rows into strips that fit in memory.
    pub fn strips(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.size[1]).step_by(self.strip_rows).map(|first| first..self.size[1].min(first + self.strip_rows))
    }
}
