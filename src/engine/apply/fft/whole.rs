//! Filters by one transform of the whole extended raster, for an impulse response that decays too slowly for blocks.
//!
//! The rows are transformed, then the columns are filtered, and then the rows are transformed back. Only the raster's
//! own rows are stored. The extension along y is a linear combination of them, so each column is extended just before
//! it is filtered.

use std::sync::Arc;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};
use num_complex::Complex as ComplexOf;
use rayon::prelude::*;
use realfft::RealFftPlanner;
use rustfft::FftPlanner;

use super::gain_cache::GainCache;
use super::period::{Period, fast_fft_length};
use crate::engine::apply::border::Extensions;
use crate::engine::filter::System;
use crate::engine::numeric::{Complex, fft, largest};
use crate::engine::raster::{Sample, Tile, largest_magnitude, zeroed};
use crate::engine::{Control, Result};

/// The spectra of the rows, at the frequencies from 0 to Nyquist.
pub type Spectra<W> = Array2<ComplexOf<W>>;

/// The number of columns that are filtered together. In f64 they fill two cache lines of each row.
pub const COLUMNS_TOGETHER: usize = 8;
/// The number of rows that a thread takes at a time.
const ROWS_TOGETHER: usize = 16;
/// The least and greatest gap of the first trial. The gap is the padding between one period and the next, along an axis
/// whose extension is not periodic. It starts at half the side, within these limits, except that the upper limit rises
/// to half of the shorter side. These limits and the next two constants are empirical: a narrow first gap needs more
/// trials, and a wide one makes each trial slower.
const FIRST_GAP: [usize; 2] = [256, 2048];
/// The least first gap across a long, thin raster, where the gap would otherwise be most of the work.
const FIRST_GAP_OF_A_THIN_SIDE: usize = 32;
/// A side counts as thin if the other is this many times as long.
const THIN_RATIO: usize = 32;
/// The gaps are doubled until they reach this many samples in f32, or twice as many in f64, or the length of the
/// shorter side if that is more. docs/filtering.md states these limits.
const WIDEST_GAP: usize = 4096;
/// The doubling also stops before a period exceeds both `MAX_PERIOD_SAMPLES`, which take seconds to transform, and
/// `MAX_GROWTH` times the raster's area.
const MAX_PERIOD_SAMPLES: usize = 1 << 27;
const MAX_GROWTH: usize = 16;

/// A filter, set up to run on whole planes of one size.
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

/// The transform for one choice of periods.
pub struct Pass<'a> {
    system: &'a System,
    periods: [Period; 2],
    cache: &'a GainCache,
}

/// The result of filtering the columns with one choice of gaps.
pub struct Trial<Kept> {
    /// The filtered spectra, or whatever the caller stores them in.
    pub kept: Kept,
    /// The output in [`WholeTransform::probed_rows`], which is compared between trials.
    pub probes: Vec<f64>,
    /// The largest magnitude in the input.
    pub scale: f64,
}

/// The last trial, which gives the output.
pub struct Converged<'a, Kept> {
    pub pass: Pass<'a>,
    pub kept: Kept,
    /// The difference between the last two trials, relative to the largest sample, if it exceeds the accuracy.
    pub uncertainty: Option<f64>,
}

impl WholeTransform {
    /// Returns the rows that are compared between trials: the two next to the gap, and the one furthest from it.
    pub fn probed_rows(&self) -> [usize; 3] {
        [0, self.size[1] / 2, self.size[1] - 1]
    }

    /// Returns the gaps along x and y for each trial. There are at least two trials.
    fn gaps(size: [usize; 2], extensions: Extensions, double: bool) -> Vec<[usize; 2]> {
        let shorter = size[0].min(size[1]);
        let longer = size[0].max(size[1]);
        let first = size.map(|side| {
            let least = if side * THIN_RATIO <= longer { FIRST_GAP_OF_A_THIN_SIDE } else { FIRST_GAP[0] };
            (side / 2).clamp(least, FIRST_GAP[1].max(shorter / 2))
        });
        let widest = (if double { 2 * WIDEST_GAP } else { WIDEST_GAP }).max(shorter);
        let most_samples = MAX_PERIOD_SAMPLES.max(MAX_GROWTH * size[0] * size[1]);
        let doubled = |gaps: [usize; 2]| gaps.map(|gap| 2 * gap);
        let next = |gaps: &[usize; 2]| {
            let can_widen = (0..2).any(|axis| extensions[axis].period(size[axis]).is_none() && gaps[axis] < widest);
            let length = |axis: usize| extensions[axis].period(size[axis]).unwrap_or(size[axis] + 2 * gaps[axis]);
            (can_widen && length(0) * length(1) <= most_samples).then(|| doubled(*gaps))
        };
        [first].into_iter().chain(std::iter::successors(Some(doubled(first)), next)).collect()
    }

    /// Returns the most bytes that the spectra of one plane can take.
    pub fn bytes(size: [usize; 2], extensions: Extensions, double: bool) -> usize {
        let widest = Self::gaps(size, extensions, double).last().map_or(0, |gaps| gaps[0]);
        let period = extensions[0].period(size[0]).unwrap_or(fast_fft_length(size[0] + widest));
        period * size[1] * if double { 8 } else { 4 }
    }

    fn pass(&self, gaps: [usize; 2]) -> Pass<'_> {
        Pass {
            system: &self.system,
            cache: &self.gains,
            periods: [0, 1].map(|axis| Period::new(self.extensions[axis], self.size[axis], gaps[axis])),
        }
    }

    /// Runs `attempt` until the output converges. A periodic extension is filtered exactly by the first trial. Any
    /// other is truncated in a gap, which is doubled until the output stops changing.
    pub fn converge<Kept>(&self, mut attempt: impl FnMut(&Pass) -> Result<Trial<Kept>>) -> Result<Converged<'_, Kept>> {
        let is_periodic = (0..2).all(|axis| self.extensions[axis].period(self.size[axis]).is_some());
        let mut trials = Self::gaps(self.size, self.extensions, self.double).into_iter();
        let mut earlier: Option<Vec<f64>> = None;
        loop {
            let pass = self.pass(trials.next().expect("the last trial ends the loop"));
            let Trial { kept, probes, scale } = attempt(&pass)?;
            let scale = largest(probes.iter().map(|value| value.abs())).max(scale).max(f64::MIN_POSITIVE);
            let change =
                earlier.map(|earlier| largest(earlier.iter().zip(&probes).map(|(a, b)| (a - b).abs())) / scale);
            if is_periodic || change.is_some_and(|change| change <= self.accuracy) {
                return Ok(Converged { pass, kept, uncertainty: None });
            }
            if trials.len() == 0 {
                return Ok(Converged { pass, kept, uncertainty: change });
            }
            earlier = Some(probes);
        }
    }

    /// Returns the output within `part`, and [`Converged::uncertainty`]. The spectra are stored in the precision `W`.
    pub fn run<T: Sample, W: Sample>(
        &self,
        plane: ArrayView2<T>,
        part: Tile,
        control: &Control,
    ) -> Result<(Array2<T>, Option<f64>)> {
        let scale = largest_magnitude(plane);
        let Converged { pass, kept: spectra, uncertainty } = self.converge(|pass| {
            let mut spectra = pass.forward::<T, W>(plane, control)?;
            pass.filter_columns(spectra.view_mut(), 0, control)?;
            let probed = spectra.select(Axis(0), &self.probed_rows());
            let probes = pass.backward::<W, f64>(probed.view(), control)?.into_raw_vec_and_offset().0;
            Ok(Trial { kept: spectra, probes, scale })
        })?;
        self.gains.enable();
        let rows = pass.backward::<W, T>(spectra.slice(s![part.rows(), ..]), control)?;
        Ok((if part.width == self.size[0] { rows } else { rows.slice(s![.., part.columns()]).to_owned() }, uncertainty))
    }
}

fn converted<A: Sample, B: Sample>(value: ComplexOf<A>) -> ComplexOf<B> {
    ComplexOf::new(value.re.cast(), value.im.cast())
}

impl Pass<'_> {
    /// Returns the number of columns in the spectra.
    pub fn columns(&self) -> usize {
        self.periods[0].length / 2 + 1
    }

    /// Returns the scratch bytes that one thread needs to filter columns.
    pub fn scratch_bytes(&self) -> usize {
        (2 * COLUMNS_TOGETHER + 4) * self.periods[1].length * size_of::<Complex>()
    }

    /// Extends and transforms each of `rows`.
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

    /// Filters a range of whole columns of the spectra in place. `first` is the index of the first of them.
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

    /// Samples the response at `count` frequencies along x from bin `first`, and at every frequency along y.
    fn gains(&self, first: usize, count: usize) -> Array2<Complex> {
        let [width, height] = self.periods.each_ref().map(|period| period.length);
        let xs: Vec<f64> = (first..first + count).map(|bin| 2.0 * bin as f64 / width as f64).collect();
        let mut gains = self.system.response_on_grid(&xs, &fft::frequencies(height));
        if height % 2 == 0 {
            // The Nyquist bin represents both edges of the frequency plane. The response may differ there, so average
            // it.
            let other_edge = self.system.response_on_grid(&xs, &[1.0]);
            gains.row_mut(height / 2).zip_mut_with(&other_edge.row(0), |gain, other| *gain = (*gain + other) / 2.0);
        }
        gains
    }

    /// Transforms `spectra` back to rows, and drops their extension.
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
                // The spectrum of a real row is real at DC and at Nyquist.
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
