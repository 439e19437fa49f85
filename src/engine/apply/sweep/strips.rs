//! Filters a raster strip by strip, through a sliding window of rows that stays in cache.

use std::ops::Range;

use crate::engine::apply::border::Extensions;
use crate::engine::apply::direct::blocked;
use crate::engine::apply::finish::Store;
use crate::engine::apply::operator::{Input, Operator, Rows};
use crate::engine::apply::plan::{Algorithm, Plan, Worker};
use crate::engine::apply::window::Shape;
use crate::engine::apply::workspace::{Buffers, Workspace};
use crate::engine::raster::lines::{Lines, LinesMut, runs};
use crate::engine::raster::{Sample, Tile};

/// The target size of the window. At 288 kB in f32, it leaves room for the output in a second-level cache of 512 KiB.
const SAMPLES_IN_CACHE: usize = 72_000;
/// The least and greatest height of a strip for direct convolution. Both are empirical: fewer rows would be mostly
/// margins, and more gain nothing.
const DIRECT_ROWS: [usize; 2] = [12, 120];
/// Sums that need converting are computed this many rows at a time, so that they do not push the window out of the
/// cache.
const BUFFERED_ROWS: usize = 2 * blocked::ROWS;

/// A plan, set up to run over one size of raster in strips.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    pub(super) plan: &'a Plan,
    pub(super) store: Store<'a>,
    pub(super) shape: Shape,
    pub(super) height: usize,
    extensions: Extensions,
}

impl<'a> Sweep<'a> {
    /// Sets up strips that are a multiple of `alignment` rows high. Returns `None` if the plan cannot run in such
    /// strips.
    pub(super) fn new(
        plan: &'a Plan,
        store: Store<'a>,
        size: [usize; 2],
        extensions: Extensions,
        alignment: usize,
    ) -> Option<Self> {
        let margins = plan.strip_margins?;
        let [width, height] = size;
        let (strip_rows, block_rows) = match plan.algorithm {
            Algorithm::Fft => (plan.tile[1] / alignment * alignment, plan.tile[1]),
            _ => {
                let in_cache = (SAMPLES_IN_CACHE / width).clamp(DIRECT_ROWS[0], DIRECT_ROWS[1]);
                let rows = (in_cache / BUFFERED_ROWS * BUFFERED_ROWS).next_multiple_of(alignment);
                (rows, rows.min(height).next_multiple_of(blocked::ROWS))
            }
        };
        let strip_rows = strip_rows.min(height.next_multiple_of(alignment));
        let shape = Shape { width, strip_rows, block_rows, margins, along_x: extensions[0] };
        (strip_rows > 0).then_some(Self { plan, store, shape, height, extensions })
    }

    pub fn strip_rows(&self) -> usize {
        self.shape.strip_rows
    }

    pub fn strips(&self) -> Vec<Range<usize>> {
        runs(self.height, self.shape.strip_rows)
    }

    /// Estimates the size to which a [`Workspace`] grows.
    pub fn workspace_bytes(&self) -> usize {
        let block =
            2 * (self.plan.tile[0] + self.shape.margins.total()[0]) * self.shape.samples() / self.shape.stride();
        (2 * self.shape.samples() + block) * if self.plan.is_double() { 8 } else { 4 }
    }

    /// Returns the smallest range of input rows that contains all those that `strip` needs.
    pub fn rows_for(&self, strip: &Range<usize>) -> Range<usize> {
        let [above, below] = self.shape.margins.0[1];
        let extended = strip.start as isize - above as isize..(strip.end + below) as isize;
        let terms = extended.flat_map(|y| self.extensions[1].terms(y, self.height));
        let used = terms.filter(|(_, weight)| *weight != 0.0).map(|(row, _)| row);
        used.fold(strip.clone(), |rows, row| rows.start.min(row)..rows.end.max(row + 1))
    }

    /// Reads row `y` of the input, which may lie beyond its top or bottom.
    pub(super) fn read<W: Sample>(&self, lines: &dyn Lines, y: isize, row: &mut [W]) {
        let terms = self.extensions[1].terms(y, self.height);
        if let [(y, 1.0), (_, 0.0), (_, 0.0)] = terms {
            lines.read([0, y], row);
            return;
        }
        row.fill(W::zero());
        let mut line = row.to_vec();
        for (y, weight) in terms.into_iter().filter(|(_, weight)| *weight != 0.0) {
            lines.read([0, y], &mut line);
            for (sum, value) in row.iter_mut().zip(&line) {
                *sum += W::of(weight) * *value;
            }
        }
    }

    /// Computes the output rows from `first` on, from a window that holds their input.
    pub(super) fn convolve<W: Sample>(
        &self,
        operator: &dyn Operator<W>,
        input: &dyn Input<W>,
        first: usize,
        scratch: &mut Vec<W>,
        output: &mut Rows<W>,
    ) {
        for x in (0..self.shape.width).step_by(self.plan.tile[0]) {
            let tile = Tile { x, y: first, width: self.plan.tile[0].min(self.shape.width - x), height: output.len() };
            let mut rows: Vec<&mut [W]> = output.iter_mut().map(|row| &mut row[tile.columns()]).collect();
            operator.run(input, tile, scratch, &mut rows);
        }
    }

    /// Fills `output`, which is the strip that starts at row `first`. Returns the number of samples that were clamped.
    pub fn strip(&self, workspace: &mut Workspace, lines: &dyn Lines, first: usize, output: &mut dyn LinesMut) -> u64 {
        let Workspace(singles, doubles) = workspace;
        match &self.plan.worker {
            Worker::Single(operator) => self.strip_in(operator.as_ref(), singles, lines, first, output),
            Worker::Double(operator) => self.strip_in(operator.as_ref(), doubles, lines, first, output),
            Worker::Whole(_) => unreachable!("a transform of the whole raster has no strips"),
        }
    }

    fn strip_in<W: Sample>(
        &self,
        operator: &dyn Operator<W>,
        Buffers { window, scratch, sums }: &mut Buffers<W>,
        lines: &dyn Lines,
        first: usize,
        output: &mut dyn LinesMut,
    ) -> u64 {
        let rows = first..first + output.size()[1];
        let mut input = window.fill(self.shape, &rows, |y, row| self.read(lines, y, row));
        input.lines = Some(lines);
        let needs_a_buffer = !output.stored_type().is::<W>() && self.plan.algorithm != Algorithm::Fft;
        let parts = output.bands(if needs_a_buffer { BUFFERED_ROWS } else { rows.len() }).into_iter();
        let counts = parts.map(|(tile, mut part)| {
            self.store
                .fill(&mut *part, sums, &mut |rows| self.convolve(operator, &input, first + tile.y, scratch, rows))
        });
        counts.sum()
    }
}
