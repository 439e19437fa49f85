//! The fast path for the median of integer samples, which keep their own type from the input to the output.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ArrayViewMut2, s};

use super::networks;
use super::select::{self, MedianSample};
use crate::engine::apply::{Border, Borders};
use crate::engine::steps::operations::parts::{RankStrip, RankStrips};

/// A strip has at least `LEAST_ROWS` rows, and is at least `WINDOWS_PER_STRIP` windows high, so that its margins and
/// its set-up cost little.
const LEAST_ROWS: usize = 32;
const WINDOWS_PER_STRIP: usize = 8;

#[derive(Clone, Copy)]
pub struct MedianStrips {
    window: [usize; 2],
    is_separable: bool,
    size: [usize; 2],
    borders: Borders,
}

impl RankStrips for MedianStrips {
    fn strip_rows(&self) -> usize {
        LEAST_ROWS.max(WINDOWS_PER_STRIP * self.window[1])
    }

    fn rows_for(&self, strip: &Range<usize>) -> Range<usize> {
        self.sources(1, strip).flatten().fold(strip.clone(), |rows, row| rows.start.min(row)..rows.end.max(row + 1))
    }

    fn workspace_bytes(&self) -> usize {
        /// An allowance for the median algorithms' own tables.
        const TABLE_BYTES: usize = 1 << 20;
        // Each sample needs a padded 16-bit copy and an 8-bit copy. The separable form needs another 16-bit copy
        // between its passes.
        let bytes_per_sample = if self.is_separable { 5 } else { 3 };
        let samples = (self.size[0] + self.window[0]) * (self.strip_rows() + self.window[1]);
        bytes_per_sample * samples + TABLE_BYTES
    }

    fn takes_interleaved_rgb(&self) -> bool {
        self.suits_the_networks()
    }

    fn on_u8(&self, strip: RankStrip<u8>) {
        self.run(strip);
    }

    fn on_u16(&self, strip: RankStrip<u16>) {
        self.run(strip);
    }

    fn on_f64(&self, strip: RankStrip<f64>) {
        self.run(strip);
    }
}

impl MedianStrips {
    /// Returns `None` for the `odd` border rule, which computes values that are not in the input.
    pub fn new(window: [usize; 2], is_separable: bool, size: [usize; 2], borders: Borders) -> Option<Self> {
        let strips = Self { window, is_separable, size, borders };
        (![borders.x, borders.y].contains(&Border::Odd)).then_some(strips)
    }

    /// Returns the source index of each sample that the windows of `outputs` cover along an axis, under the border
    /// rule. `None` means a zero.
    fn sources(&self, axis: usize, outputs: &Range<usize>) -> impl Iterator<Item = Option<usize>> {
        let border = [self.borders.x, self.borders.y][axis];
        let length = self.size[axis];
        let first = outputs.start as isize - (self.window[axis] / 2) as isize;
        (first..).take(outputs.len() + self.window[axis] - 1).map(move |index| border.source(index, length))
    }

    fn suits_the_networks(&self) -> bool {
        !self.is_separable && networks::takes_square(self.window) && self.size[0] >= self.window[0]
    }

    fn run<T: MedianSample>(&self, work: RankStrip<T>) {
        let RankStrip { input: rows, first_input_row: first, rows: ref strip, output, is_interleaved_rgb } = work;
        if is_interleaved_rgb {
            return self.by_networks::<T, 3>(rows, first, strip, output);
        }
        if self.suits_the_networks() && rows.row(0).is_standard_layout() {
            return self.by_networks::<T, 1>(rows, first, strip, output);
        }
        let zeros = Array1::default(self.size[0]);
        let lines: Vec<_> = self.sources(1, strip).map(|y| y.map_or(zeros.view(), |y| rows.row(y - first))).collect();
        self.by_a_copy(&lines, output);
    }

    /// Runs the sorting networks on contiguous rows of `COLOURS` interleaved colours. Padding the whole strip would
    /// take longer than a small median does, so only the edges are copied.
    fn by_networks<T: MedianSample, const COLOURS: usize>(
        &self,
        rows: ArrayView2<T>,
        first: usize,
        strip: &Range<usize>,
        mut output: ArrayViewMut2<T>,
    ) {
        let width = self.size[0];
        let radius = self.window[0] / 2;
        let zeros = vec![T::default(); COLOURS * width];
        let line = |y: usize| rows.row(y - first).to_slice().expect("rows are contiguous");
        let lines: Vec<&[T]> = self.sources(1, strip).map(|y| y.map_or(&zeros[..], line)).collect();
        networks::run::<T, COLOURS>(&lines, output.slice_mut(s![.., COLOURS * radius..COLOURS * (width - radius)]));
        for edge in [0..radius, width - radius..width] {
            let samples = |x: Option<usize>| (0..COLOURS).map(move |colour| x.map(|x| COLOURS * x + colour));
            let sources: Vec<Option<usize>> = self.sources(0, &edge).flat_map(samples).collect();
            let mut padded = Vec::with_capacity(lines.len() * sources.len());
            for line in &lines {
                padded.extend(sources.iter().map(|at| at.map_or(T::default(), |at| line[at])));
            }
            let padded: Vec<&[T]> = padded.chunks(sources.len()).collect();
            networks::run::<T, COLOURS>(&padded, output.slice_mut(s![.., COLOURS * edge.start..COLOURS * edge.end]));
        }
    }

    /// Pads the rows into a copy, and takes its medians with whichever algorithm suits it.
    fn by_a_copy<T: MedianSample>(&self, lines: &[ArrayView1<T>], output: ArrayViewMut2<T>) {
        let width = self.size[0];
        let sources: Vec<Option<usize>> = self.sources(0, &(0..width)).collect();
        let left = self.window[0] / 2;
        let mut padded = Array2::default((lines.len(), sources.len()));
        for (mut row, line) in padded.outer_iter_mut().zip(lines) {
            row.slice_mut(s![left..left + width]).assign(line);
            for x in (0..left).chain(left + width..sources.len()) {
                row[x] = sources[x].map_or(T::default(), |x| line[x]);
            }
        }
        select::find(padded.view(), self.window, self.is_separable, output);
    }
}
