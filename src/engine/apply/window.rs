//! A sliding window of the input rows that one strip of the output needs, with their borders written out.

use std::ops::Range;

use crate::engine::apply::border::Extension;
use crate::engine::apply::operator::{Input, Margins};
use crate::engine::apply::simd::{BLOCK, whole_blocks};
use crate::engine::raster::lines::Lines;
use crate::engine::raster::{Sample, aligned};

#[derive(Default)]
pub struct Window<W> {
    store: Vec<W>,
    /// The rows that the window contains. They may lie beyond the raster.
    held: Range<isize>,
}

/// A filled window, which serves as an algorithm's input.
pub struct Filled<'a, W> {
    samples: &'a [W],
    stride: usize,
    /// The `[x, y]` in the raster of the first sample.
    corner: [isize; 2],
    /// The source of the rows, for prefetching, if it is known.
    pub lines: Option<&'a dyn Lines>,
}

/// The geometry that all the windows of one raster share.
#[derive(Clone, Copy)]
pub struct Shape {
    pub width: usize,
    pub strip_rows: usize,
    /// An algorithm reads the input for this many output rows, however few of them are needed.
    pub block_rows: usize,
    pub margins: Margins,
    pub along_x: Extension,
}

impl Shape {
    /// Returns the distance between rows. Algorithms read up to five blocks past the end of a row. The extra quarter of
    /// a block keeps the rows from mapping to the same cache sets.
    pub fn stride(self) -> usize {
        whole_blocks(self.width + self.margins.total()[0]) + 5 * BLOCK + BLOCK / 4
    }

    pub fn samples(self) -> usize {
        self.stride() * (self.strip_rows.max(self.block_rows) + self.margins.total()[1])
    }

    fn extend<W: Sample>(self, line: &mut [W]) {
        let [left, right] = self.margins.0[0];
        for at in (0..left).chain(left + self.width..left + self.width + right) {
            let terms = self.along_x.terms(at as isize - left as isize, self.width);
            line[at] = W::of(terms.iter().map(|(column, weight)| weight * line[left + column].widened()).sum());
        }
    }
}

impl<W: Sample> Window<W> {
    /// Discards the rows that the window contains. Call this before using it for another plane.
    pub fn reset(&mut self) {
        self.held = 0..0;
    }

    /// Moves the window to the input of the output's `rows`. It calls `read` for each row that it does not already
    /// contain.
    pub fn fill(&mut self, shape: Shape, rows: &Range<usize>, mut read: impl FnMut(isize, &mut [W])) -> Filled<'_, W> {
        let [[left, _], [above, below]] = shape.margins.0;
        let wanted = rows.start as isize - above as isize..(rows.end + below) as isize;
        let stride = shape.stride();
        let samples = aligned(&mut self.store, shape.samples());
        let mut kept = 0;
        if self.held.contains(&wanted.start) {
            let first = (wanted.start - self.held.start) as usize;
            kept = (self.held.len() - first).min(wanted.len());
            samples.copy_within(first * stride..(first + kept) * stride, 0);
        }
        for (y, line) in wanted.clone().zip(samples.chunks_exact_mut(stride)).skip(kept) {
            read(y, &mut line[left..left + shape.width]);
            shape.extend(line);
        }
        self.held = wanted.clone();
        samples[wanted.len() * stride..].fill(W::zero());
        Filled { samples, stride, corner: [-(left as isize), wanted.start], lines: None }
    }
}

impl<W: Sample> Input<W> for Filled<'_, W> {
    fn read(&self, x: isize, y: isize, row: &mut [W]) {
        match self.in_place(x, y, [row.len(), 1]) {
            Some((samples, _)) => row.copy_from_slice(&samples[..row.len()]),
            // A read outside the window only pads a block, and the outputs that depend on it are discarded.
            None => row.fill(W::zero()),
        }
    }

    fn in_place(&self, x: isize, y: isize, [width, height]: [usize; 2]) -> Option<(&[W], usize)> {
        let x = usize::try_from(x - self.corner[0]).ok()?;
        let y = usize::try_from(y - self.corner[1]).ok()?;
        let fits = x + width <= self.stride && (y + height) * self.stride <= self.samples.len();
        fits.then(|| (&self.samples[y * self.stride + x..], self.stride))
    }

    fn source(&self, x: isize, y: isize) -> &[W] {
        self.lines.map_or(&[], |lines| lines.stored_row(x, y))
    }
}
