//! One transform of the whole extended raster, for a response that dies away too slowly for blocks.
//!
//! The rows are transformed, then the columns are filtered, and then the rows are transformed back. Only the rows that
//! exist are stored: their extension along y is a sum of them, so each column is extended when its turn comes.

use std::sync::Arc;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};
use num_complex::Complex as ComplexOf;
use rayon::prelude::*;
use realfft::RealFftPlanner;
use rustfft::FftPlanner;

use super::gain_cache::GainCache;
use super::period::{Period, quick_length};
use crate::engine::apply::border::Extensions;
use crate::engine::filter::System;
use crate::engine::numeric::{Complex, fft, largest};
use crate::engine::raster::{Sample, Tile, largest_magnitude, zeroed};
use crate::engine::{Control, Result};

/// The transforms of rows, for the frequencies from 0 to Nyquist.
pub type Spectra<W> = Array2<ComplexOf<W>>;

/// Columns that are filtered together: they fill two cache lines of each row.
pub const COLUMNS_TOGETHER: usize = 8;
/// Rows that a thread takes at a time.
const ROWS_TOGETHER: usize = 16;
/// Where the extension does not repeat by itself, the first gap between one period and the next is half the side, within
/// these limits. The upper one gives way to half of the shorter side.
const FIRST_GAP: [usize; 2] = [256, 2048];
/// Across a raster that is long and thin, the gap is most of the work. There it starts at this width instead.
const FIRST_GAP_OF_A_THIN_SIDE: usize = 32;
/// A side counts as thin if the other is this many times as long.
const THIN_RATIO: usize = 32;
/// The gaps are doubled until both have this many samples for f32 data, or twice that for f64, or the shorter side's.
const WIDEST_GAP: usize = 4096;
/// The doubling also ends before a period has more samples than this, which take seconds, and more than this many times
/// the raster's.
const MOST_SAMPLES: usize = 1 << 27;
const MOST_GROWTH: usize = 16;

#[derive(Clone)]
pub struct WholeTransform {
    pub system: System,
    pub size: [usize; 2],
    pub extensions: Extensions,
    /// The largest error allowed, relative to the largest sample.
    pub accuracy: f64,
    pub double: bool,
    pub gains: Arc<GainCache>,
}

/// The transform, with periods of one length.
pub struct Pass<'a> {
    system: &'a System,
    periods: [Period; 2],
    cache: &'a GainCache,
}

/// What is left of a pass once its columns are filtered.
pub struct Trial<Kept> {
    pub kept: Kept,
    /// The output in [`WholeTransform::probed_rows`].
    pub probes: Vec<f64>,
    /// The largest magnitude in the input.
    pub scale: f64,
}

pub struct Settled<'a, Kept> {
    pub pass: Pass<'a>,
    pub kept: Kept,
    /// By how much of the largest sample the last two trials differed, if that is more than is allowed.
    pub doubt: Option<f64>,
}

impl WholeTransform {
    /// The rows that lie nearest to the gap, and one that lies furthest.
    pub fn probed_rows(&self) -> [usize; 3] {
        [0, self.size[1] / 2, self.size[1] - 1]
    }

    /// The gaps along x and y of each trial. There are at least two trials.
    fn gaps(size: [usize; 2], extensions: Extensions, double: bool) -> Vec<[usize; 2]> {
        let shorter = size[0].min(size[1]);
        let longer = size[0].max(size[1]);
        let first = size.map(|side| {
            let least = if side * THIN_RATIO <= longer { FIRST_GAP_OF_A_THIN_SIDE } else { FIRST_GAP[0] };
            (side / 2).clamp(least, FIRST_GAP[1].max(shorter / 2))
        });
        let widest = (if double { 2 * WIDEST_GAP } else { WIDEST_GAP }).max(shorter);
        let most_samples = MOST_SAMPLES.max(MOST_GROWTH * size[0] * size[1]);
        let doubled = |gaps: [usize; 2]| gaps.map(|gap| 2 * gap);
        let next = |gaps: &[usize; 2]| {
            let can_widen = (0..2).any(|axis| extensions[axis].period(size[axis]).is_none() && gaps[axis] < widest);
            let length = |axis: usize| extensions[axis].period(size[axis]).unwrap_or(size[axis] + 2 * gaps[axis]);
            (can_widen && length(0) * length(1) <= most_samples).then(|| doubled(*gaps))
        };
        [first].into_iter().chain(std::iter::successors(Some(doubled(first)), next)).collect()
    }

    /// The most bytes that the spectra of one plane take.
    pub fn bytes(size: [usize; 2], extensions: Extensions, double: bool) -> usize {
        let widest = Self::gaps(size, extensions, double).last().map_or(0, |gaps| gaps[0]);
        let period = extensions[0].period(size[0]).unwrap_or(quick_length(size[0] + widest));
        period * size[1] * if double { 8 } else { 4 }
    }

    fn pass(&self, gaps: [usize; 2]) -> Pass<'_> {
        Pass {
            system: &self.system,
            cache: &self.gains,
            periods: [0, 1].map(|axis| Period::new(self.extensions[axis], self.size[axis], gaps[axis])),
        }
    }

    /// An extension that repeats is filtered exactly. Any other is cut off across a gap, which is doubled until the
    /// output no longer depends on it.
    pub fn settle<Kept>(&self, mut attempt: impl FnMut(&Pass) -> Result<Trial<Kept>>) -> Result<Settled<'_, Kept>> {
        let repeats = (0..2).all(|axis| self.extensions[axis].period(self.size[axis]).is_some());
        let mut trials = Self::gaps(self.size, self.extensions, self.double).into_iter();
        let mut earlier: Option<Vec<f64>> = None;
        loop {
            let pass = self.pass(trials.next().expect("the last trial ends the loop"));
            let Trial { kept, probes, scale } = attempt(&pass)?;
            let scale = largest(probes.iter().map(|value| value.abs())).max(scale).max(f64::MIN_POSITIVE);
            let change =
                earlier.map(|earlier| largest(earlier.iter().zip(&probes).map(|(a, b)| (a - b).abs())) / scale);
            if repeats || change.is_some_and(|change| change <= self.accuracy) {
                return Ok(Settled { pass, kept, doubt: None });
            }
            if trials.len() == 0 {
                return Ok(Settled { pass, kept, doubt: change });
            }
            earlier = Some(probes);
        }
    }

    /// The output within `part`, and [`Settled::doubt`]. The spectra are stored in the precision `W`.
    pub fn run<T: Sample, W: Sample>(
        &self,
        plane: ArrayView2<T>,
        part: Tile,
        control: &Control,
    ) -> Result<(Array2<T>, Option<f64>)> {
        let scale = largest_magnitude(plane);
        let Settled { pass, kept: spectra, doubt } = self.settle(|pass| {
            let mut spectra = pass.forward::<T, W>(plane, control)?;
            pass.filter_columns(spectra.view_mut(), 0, control)?;
            let probed = spectra.select(Axis(0), &self.probed_rows());
            let probes = pass.backward::<W, f64>(probed.view(), control)?.into_raw_vec_and_offset().0;
            Ok(Trial { kept: spectra, probes, scale })
        })?;
        self.gains.start_keeping();
        let rows = pass.backward::<W, T>(spectra.slice(s![part.rows(), ..]), control)?;
        Ok((if part.width == self.size[0] { rows } else { rows.slice(s![.., part.columns()]).to_owned() }, doubt))
    }
}

fn converted<A: Sample, B: Sample>(value: ComplexOf<A>) -> ComplexOf<B> {
    ComplexOf::new(value.re.cast(), value.im.cast())
}

impl Pass<'_> {
    /// Of the spectra.
    pub fn columns(&self) -> usize {
        self.periods[0].length / 2 + 1
    }

    /// The bytes that one thread works in while it filters columns.
    pub fn scratch_bytes(&self) -> usize {
        (2 * COLUMNS_TOGETHER + 4) * self.periods[1].length * size_of::<Complex>()
    }

    pub fn forward<T: Sample, W: Sample>(&self, rows: ArrayView2<T>, control: &Control) -> Result<Spectra<W>> {
        let period = &self.periods[0];
        let transform = RealFftPlanner::<f64>::new().plan_fft_forward(period.length);
        let mut spectra = Array2::from_elem((rows.nrows(), self.columns()), ComplexOf::new(W::zero(), W::zero()));
        let groups = spectra.axis_chunks_iter_mut(Axis(0), ROWS_TOGETHER).into_par_iter();
        groups.zip(rows.axis_chunks_iter(Axis(0), ROWS_TOGETHER)).try_for_each(|(mut spectra, rows)| {
            let mut line = transform.make_input_vec();
            let mut spectrum = transform.make_output_vec();
            let mut scratch = transform.make_scratch_vec();
            for (mut stored, row) in spectra.outer_iter_mut().zip(rows.outer_iter()) {
                for (to, from) in line.iter_mut().zip(row) {
                    // Scaling first keeps the stored sums from overflowing.
                    *to = from.widened() / period.length as f64;
                }
                period.extend(&mut line);
                transform
                    .process_with_scratch(&mut line, &mut spectrum, &mut scratch)
                    .expect("it made its own buffers");
                for (to, from) in stored.iter_mut().zip(&spectrum) {
                    *to = converted(*from);
                }
            }
            control.check()
        })?;
        Ok(spectra)
    }

    /// Filters whole columns of the spectra, of which the first has the number `first`.
    pub fn filter_columns<W: Sample>(
        &self,
        mut spectra: ArrayViewMut2<ComplexOf<W>>,
        first: usize,
        control: &Control,
    ) -> Result<()> {
        let period = &self.periods[1];
        let mut planner = FftPlanner::<f64>::new();
        let forward = planner.plan_fft_forward(period.length);
        let inverse = planner.plan_fft_inverse(period.length);
        let groups = spectra.axis_chunks_iter_mut(Axis(1), COLUMNS_TOGETHER).into_par_iter().enumerate();
        groups.try_for_each_init(Vec::new, |lines, (index, mut group)| {
            lines.resize(group.ncols() * period.length, Complex::ZERO);
            for ((y, column), value) in group.indexed_iter() {
                lines[column * period.length + y] = converted(*value);
            }
            for line in lines.chunks_mut(period.length) {
                period.extend(line);
            }
            forward.process(lines);
            let first = first + index * COLUMNS_TOGETHER;
            let key = [self.periods[0].length, period.length, first, group.ncols()];
            let gains = self.cache.get_or_make(key, || self.gains(first, group.ncols()));
            for (line, gains) in lines.chunks_mut(period.length).zip(gains.columns()) {
                for (value, gain) in line.iter_mut().zip(gains) {
                    *value *= gain;
                }
            }
            inverse.process(lines);
            for ((y, column), value) in group.indexed_iter_mut() {
                *value = converted(lines[column * period.length + y] / period.length as f64);
            }
            control.check()
        })
    }

    /// The response at `count` frequencies along x, and at every one along y.
    fn gains(&self, first: usize, count: usize) -> Array2<Complex> {
        let [width, height] = self.periods.each_ref().map(|period| period.length);
        let xs: Vec<f64> = (first..first + count).map(|bin| 2.0 * bin as f64 / width as f64).collect();
        let mut gains = self.system.response_on_grid(&xs, &fft::frequencies(height));
        if height % 2 == 0 {
            // One bin stands for both edges of the plane, where a response may differ.
            let other_edge = self.system.response_on_grid(&xs, &[1.0]);
            gains.row_mut(height / 2).zip_mut_with(&other_edge.row(0), |gain, other| *gain = (*gain + other) / 2.0);
        }
        gains
    }

    pub fn backward<W: Sample, T: Sample>(
        &self,
        spectra: ArrayView2<ComplexOf<W>>,
        control: &Control,
    ) -> Result<Array2<T>> {
        let period = &self.periods[0];
        let transform = RealFftPlanner::<f64>::new().plan_fft_inverse(period.length);
        let mut rows = zeroed::<T>([period.samples, spectra.nrows()]);
        let groups = rows.axis_chunks_iter_mut(Axis(0), ROWS_TOGETHER).into_par_iter();
        groups.zip(spectra.axis_chunks_iter(Axis(0), ROWS_TOGETHER)).try_for_each(|(mut rows, spectra)| {
            let mut spectrum = transform.make_input_vec();
            let mut line = transform.make_output_vec();
            let mut scratch = transform.make_scratch_vec();
            for (mut row, stored) in rows.outer_iter_mut().zip(spectra.outer_iter()) {
                for (to, from) in spectrum.iter_mut().zip(stored) {
                    *to = converted(*from);
                }
                // A real row has real bins at 0 and at Nyquist.
                spectrum[0].im = 0.0;
                if period.length.is_multiple_of(2) {
                    spectrum[period.length / 2].im = 0.0;
                }
                transform
                    .process_with_scratch(&mut spectrum, &mut line, &mut scratch)
                    .expect("it made its own buffers");
                for (to, from) in row.iter_mut().zip(&line) {
                    *to = T::of(*from);
                }
            }
            control.check()
        })?;
        Ok(rows)
    }
}
