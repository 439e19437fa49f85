//! The short way for a median of whole numbers, which stay in their own type from the input to the output.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ArrayViewMut2, s};

use super::networks;
use super::select::{Level, medians_into};
use crate::engine::apply::{Border, Borders};

/// A strip has at least so many rows, and the height of so many windows, so that its start costs little.
const ROWS: usize = 32;
const WINDOWS_A_STRIP: usize = 8;

#[derive(Clone, Copy)]
pub struct MedianStrips {
    window: [usize; 2],
    size: [usize; 2],
    borders: Borders,
    pub strip_rows: usize,
}

impl MedianStrips {
    /// `None` for a border that makes new values.
    pub(super) fn new(window: [usize; 2], size: [usize; 2], borders: Borders, alignment: usize) -> Option<Self> {
        let strip_rows = ROWS.max(WINDOWS_A_STRIP * window[1]).next_multiple_of(alignment);
        (![borders.x, borders.y].contains(&Border::Odd)).then_some(Self { window, size, borders, strip_rows })
    }

    pub fn strips(&self) -> Vec<Range<usize>> {
        (0..self.size[1])
            .step_by(self.strip_rows)
            .map(|first| first..self.size[1].min(first + self.strip_rows))
            .collect()
    }

    /// About what one strip takes besides its input and output.
    pub fn workspace_bytes(&self) -> usize {
        const FOR_TILES: usize = 1 << 20;
        3 * (self.size[0] + self.window[0]) * (self.strip_rows + self.window[1]) + FOR_TILES
    }

    /// For each sample that the windows of `outputs` cover along an axis, the one that it repeats.
    fn sources(&self, axis: usize, outputs: &Range<usize>) -> impl Iterator<Item = Option<usize>> {
        let border = [self.borders.x, self.borders.y][axis];
        let length = self.size[axis];
        let first = outputs.start as isize - (self.window[axis] / 2) as isize;
        (first..).take(outputs.len() + self.window[axis] - 1).map(move |index| border.source(index, length))
    }

    /// From the first row of the input that a strip needs, to the last.
    pub fn rows_for(&self, strip: &Range<usize>) -> Range<usize> {
        self.sources(1, strip).flatten().fold(strip.clone(), |rows, row| rows.start.min(row)..rows.end.max(row + 1))
    }

    /// `rows` start at the input's row `first`, and hold [`Self::rows_for`] the strip.
    pub fn run<T: Level>(&self, rows: ArrayView2<T>, first: usize, strip: &Range<usize>, mut output: ArrayViewMut2<T>) {
        let width = self.size[0];
        let reach = self.window[0] / 2;
        let zeros = Array1::default(width);
        let lines: Vec<_> = self.sources(1, strip).map(|y| y.map_or(zeros.view(), |y| rows.row(y - first))).collect();
        let slices: Option<Vec<&[T]>> = lines.iter().map(ArrayView1::to_slice).collect();
        // A small window takes less time than a copy would, so only its edges get one.
        let Some(slices) = slices.filter(|_| networks::takes(self.window) && width > 2 * reach) else {
            return self.by_a_copy(&lines, 0..width, output);
        };
        networks::run(&slices, output.slice_mut(s![.., reach..width - reach]));
        for edge in [0..reach, width - reach..width] {
            self.by_a_copy(&lines, edge.clone(), output.slice_mut(s![.., edge]));
        }
    }

    fn by_a_copy<T: Level>(&self, lines: &[ArrayView1<T>], columns: Range<usize>, output: ArrayViewMut2<T>) {
        let sources: Vec<Option<usize>> = self.sources(0, &columns).collect();
        let left = self.window[0] / 2;
        let mut padded = Array2::default((lines.len(), sources.len()));
        for (mut row, line) in padded.outer_iter_mut().zip(lines) {
            row.slice_mut(s![left..left + columns.len()]).assign(&line.slice(s![columns.clone()]));
            for x in (0..left).chain(left + columns.len()..sources.len()) {
                row[x] = sources[x].map_or(T::default(), |x| line[x]);
            }
        }
        medians_into(padded.view(), self.window, output);
    }
}
