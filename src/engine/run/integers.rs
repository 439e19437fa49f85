//! The fast path for 8- and 16-bit integers. The whole chain runs on one strip at a time, which stays in cache.
//!
//! It handles any number of rank filters around at most one pass of the designed filter. A rank filter commutes with
//! rounding, so the filter's output can be rounded before the later rank filters without changing the result.

use std::ops::Range;

use ndarray::{Array2, ArrayViewMut2, CowArray, Ix2};

use super::chain::Chain;
use crate::engine::Result;
use crate::engine::apply::{Border, Data, Sweep, Workspace};
use crate::engine::raster::lines::{Lines, LinesMut, PlaneRows, runs};
use crate::engine::raster::stored::Stored;
use crate::engine::steps::Operation;
use crate::engine::steps::operations::{RankStrip, RankStrips};

/// If rank filters follow the filter, it must also compute their margins. A strip then spans at least this many of the
/// filter's own strips, so that the margins cost little. The number is empirical.
const SWEEPS_PER_STRIP: usize = 4;

/// A type that rank filters run on.
pub trait Ranked: Stored + Default {
    fn run(step: &dyn RankStrips, strip: RankStrip<Self>);
}

impl Ranked for u8 {
    fn run(step: &dyn RankStrips, strip: RankStrip<Self>) {
        step.on_u8(strip);
    }
}

impl Ranked for u16 {
    fn run(step: &dyn RankStrips, strip: RankStrip<Self>) {
        step.on_u16(strip);
    }
}

impl Ranked for f64 {
    fn run(step: &dyn RankStrips, strip: RankStrip<Self>) {
        step.on_f64(strip);
    }
}

/// Some rows of one plane.
struct Rows<'a, T> {
    values: CowArray<'a, T, Ix2>,
    /// The index in the page of the first row.
    first: usize,
}

type RankSteps = Vec<Box<dyn RankStrips>>;

/// A chain set up for the fast path: the rank filters before the designed filter, that filter, and those after it.
pub struct IntegerStrips<'a> {
    before: RankSteps,
    filter: Option<Sweep<'a>>,
    after: RankSteps,
    height: usize,
    pub strip_rows: usize,
}

impl Chain {
    /// Sets up the fast path, or returns `None` if it cannot run these steps. Strips start at multiples of `alignment`,
    /// and `offset` is added to the filter's output. Call `end_sweep` on the filtering afterwards.
    pub fn integer_strips(&mut self, data: Data, offset: f64, alignment: usize) -> Result<Option<IntegerStrips<'_>>> {
        let size = data.size;
        let borders = self.filtering.options().border;
        let filter_index = self.operations.iter().position(|operation| *operation == Operation::FILTER);
        let (before, after) = match filter_index {
            Some(filter_index) => (&self.operations[..filter_index], &self.operations[filter_index + 1..]),
            None => (&[][..], &self.operations[..]),
        };
        let fast_paths = |operations: &[Operation]| -> Option<RankSteps> {
            operations.iter().map(|operation| operation.fields().rank_strips(size, borders)).collect()
        };
        let Some((before, after)) = fast_paths(before).zip(fast_paths(after)) else { return Ok(None) };
        // A wrapped edge needs rows from the far side, so each earlier step would have to compute all the rows in
        // between.
        let wraps_between_steps = borders.y == Border::Wrap && self.operations.len() > 1;
        if self.operations.is_empty() || wraps_between_steps || (offset != 0.0 && !after.is_empty()) {
            return Ok(None);
        }
        let filter = match filter_index {
            Some(_) => match self.filtering.sweep(data, offset, alignment)? {
                Some(sweep) => Some(sweep),
                None => return Ok(None),
            },
            None => None,
        };
        let rank_rows = before.iter().chain(&after).map(|step| step.strip_rows()).max().unwrap_or(1);
        let strip_rows = match filter.map(|sweep| sweep.strip_rows()) {
            Some(rows) if after.is_empty() => rank_rows.next_multiple_of(rows),
            Some(rows) => rank_rows.max(SWEEPS_PER_STRIP * rows).next_multiple_of(alignment),
            None => rank_rows.next_multiple_of(alignment),
        };
        Ok(Some(IntegerStrips { before, filter, after, height: size[1], strip_rows }))
    }
}

/// Returns the input rows that `steps` need to produce `rows` of their output.
fn rows_for(steps: &[Box<dyn RankStrips>], rows: &Range<usize>) -> Range<usize> {
    steps.iter().rev().fold(rows.clone(), |rows, step| step.rows_for(&rows))
}

/// Runs `steps` and writes `rows` of their result to `output`. There must be at least one step.
fn rank_into<T: Ranked>(
    steps: &[Box<dyn RankStrips>],
    input: Rows<T>,
    rows: &Range<usize>,
    mut output: ArrayViewMut2<T>,
    is_interleaved_rgb: bool,
) {
    let (last, earlier) = steps.split_last().expect("there is a step");
    let Rows { values, first } = ranked(earlier, input, &last.rows_for(rows), is_interleaved_rgb);
    let (input, output) = (values.view(), output.view_mut());
    T::run(&**last, RankStrip { input, first_input_row: first, rows: rows.clone(), output, is_interleaved_rgb });
}

/// Returns the output of `steps`, which contains at least `rows`.
fn ranked<'a, T: Ranked>(
    steps: &[Box<dyn RankStrips>],
    input: Rows<'a, T>,
    rows: &Range<usize>,
    is_interleaved_rgb: bool,
) -> Rows<'a, T> {
    if steps.is_empty() {
        return input;
    }
    let mut output = Array2::default((rows.len(), input.values.ncols()));
    rank_into(steps, input, rows, output.view_mut(), is_interleaved_rgb);
    Rows { values: output.into(), first: rows.start }
}

/// Copies `from` into `to`. Returns the number of samples that were clamped.
fn convert(from: &dyn Lines, to: &mut dyn LinesMut) -> u64 {
    let [width, height] = from.size();
    let mut row = vec![0f64; width];
    let convert_row = |y| {
        from.read([0, y], &mut row);
        to.write(y, &row, 0.0)
    };
    (0..height).map(convert_row).sum()
}

/// Fills `output` with the filter's output from row `first` on. Returns the number of samples that were clamped.
fn filter_into(
    sweep: Sweep,
    workspace: &mut Workspace,
    input: &dyn Lines,
    first: usize,
    output: &mut dyn LinesMut,
) -> u64 {
    workspace.reset();
    let parts = output.bands(sweep.strip_rows()).into_iter();
    parts.map(|(tile, mut part)| sweep.strip(workspace, input, first + tile.y, &mut *part)).sum()
}

impl IntegerStrips<'_> {
    pub fn strips(&self) -> Vec<Range<usize>> {
        runs(self.height, self.strip_rows)
    }

    /// Returns the input rows that a strip of the output needs.
    pub fn rows_for(&self, strip: &Range<usize>) -> Range<usize> {
        let filtered = rows_for(&self.after, strip);
        rows_for(&self.before, &self.filter.map_or(filtered.clone(), |sweep| sweep.rows_for(&filtered)))
    }

    /// Returns the memory that one strip of this `width` needs besides its input and output.
    pub fn workspace_bytes(&self, width: usize) -> usize {
        let steps = self.before.len() + usize::from(self.filter.is_some()) + self.after.len();
        let has_floats_between = self.filter.is_some() && !self.after.is_empty();
        // At most two intermediate results exist at a time, each with up to 2 bytes per sample. If the filter's output
        // must stay unrounded, allow for three planes of f64 as well.
        let bytes_per_sample = (steps - 1).min(2) * 2 + if has_floats_between { 24 } else { 0 };
        let rank_bytes = self.before.iter().chain(&self.after).map(|step| step.workspace_bytes()).max();
        let filter_bytes = self.filter.map_or(0, |sweep| sweep.workspace_bytes());
        filter_bytes + rank_bytes.unwrap_or(0) + bytes_per_sample * width * self.strip_rows
    }

    /// Returns whether [`Self::run_interleaved_rgb`] applies. For a small window it is faster than separating the
    /// colours.
    pub fn takes_interleaved_rgb(&self) -> bool {
        self.filter.is_none() && self.after.iter().all(|step| step.takes_interleaved_rgb())
    }

    /// Runs like [`Self::run`], on contiguous rows of interleaved red, green and blue.
    pub fn run_interleaved_rgb<T: Ranked>(&self, input: PlaneRows<T>, strip: &Range<usize>, output: ArrayViewMut2<T>) {
        rank_into(&self.after, Rows { values: input.rows.into(), first: input.first }, strip, output, true);
    }

    /// Fills `output` with one strip of one plane. Returns the number of samples that were clamped.
    pub fn run<T: Ranked>(
        &self,
        workspace: &mut Workspace,
        input: PlaneRows<T>,
        strip: &Range<usize>,
        output: &mut dyn LinesMut,
    ) -> u64 {
        let mut input = Rows { values: input.rows.into(), first: input.first };
        if let Some(sweep) = self.filter {
            let rows = rows_for(&self.after, strip);
            input = ranked(&self.before, input, &sweep.rows_for(&rows), false);
            let lines = PlaneRows { rows: input.values.view(), first: input.first };
            if self.after.is_empty() {
                return filter_into(sweep, workspace, &lines, rows.start, output);
            }
            let shape = (rows.len(), output.size()[0]);
            let mut rounded = Array2::<T>::default(shape);
            let is_rounded = output.stored_type() == T::TYPE;
            // A later rank filter may or may not select a clamped sample, so only unrounded values give the right count
            // of clamped ones.
            if !is_rounded || filter_into(sweep, workspace, &lines, rows.start, &mut rounded.view_mut()) > 0 {
                let mut exact = Array2::<f64>::zeros(shape);
                filter_into(sweep, workspace, &lines, rows.start, &mut exact.view_mut());
                let result = ranked(&self.after, Rows { values: exact.into(), first: rows.start }, strip, false);
                return convert(&PlaneRows::whole(result.values.view()), output);
            }
            input = Rows { values: rounded.into(), first: rows.start };
        }
        if let Some(output) = output.contiguous() {
            rank_into(&self.after, input, strip, output, false);
            return 0;
        }
        convert(&PlaneRows::whole(ranked(&self.after, input, strip, false).values.view()), output)
    }
}
