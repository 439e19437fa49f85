//! The rows that one strip of the output needs, with their borders written out.

use std::ops::Range;

use crate::engine::apply::border::Extension;
use crate::engine::apply::operator::{Input, Margins};
use crate::engine::apply::simd::{BLOCK, whole_blocks};
use crate::engine::raster::lines::Lines;
use crate::engine::raster::{Sample, aligned};

#[derive(Default)]
pub struct Window<W> {
    store: Vec<W>,
    /// The rows that it holds, which may lie beyond the raster.
    held: Range<isize>,
}

/// A window that has been filled.
pub struct Filled<'a, W> {
    samples: &'a [W],
    stride: usize,
    /// The place of the first sample.
    corner: [isize; 2],
    /// Where its rows come from, if that is known.
    pub lines: Option<&'a dyn Lines>,
}

/// What all of a raster's windows share.
#[derive(Clone, Copy)]
pub struct Shape {
    pub width: usize,
    pub strip_rows: usize,
    /// An algorithm reads the input of this many rows, however few of them are wanted.
    pub block_rows: usize,
    pub margins: Margins,
    pub along_x: Extension,
}

impl Shape {
    /// Algorithms read up to five blocks past a row's end. The odd quarter keeps rows out of one another's cache sets.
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
    /// Before it serves another plane.
    pub fn forget(&mut self) {
        self.held = 0..0;
    }

    /// For these rows of the output. `read` gives each row that it does not hold already.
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
            // Only to fill a block, whose outputs there are thrown away.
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
