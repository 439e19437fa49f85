//! Interpolates a plane between its samples, with separable polyphase kernels.

use ndarray::{Array2, ArrayView2, Axis, s};
use rayon::prelude::*;

use super::field::{Field, Vector, row};
use super::kernels::{LONG, PHASES, SHORT, interpolator, taps_before};
use crate::engine::numeric::vectorised;
use crate::engine::raster::Sample;

/// The fewest rows that are worth a parallel task.
const ROWS_PER_TASK: usize = 32;
/// The pixels whose terms are buffered before they are summed.
const BATCH_PIXELS: usize = 64;
const MARGIN: usize = LONG / 2;

/// A plane that is padded for interpolation, by repeating its edge values as far as the interpolator's support extends.
pub struct Padded<T, const TAPS: usize = LONG> {
    values: Array2<T>,
    interpolator: Vec<[T; TAPS]>,
}

/// One level of a pyramid.
pub(super) type Level = Padded<f32, SHORT>;

/// Splits a displacement into whole pixels and an interpolation phase.
#[inline(always)]
fn split(displacement: f32) -> (isize, usize) {
    /// Adding 1.5 × 2⁵² to a small number leaves the nearest integer in the low bits of the sum, which is faster than a
    /// cast.
    const ROUNDING: f64 = (3u64 << 51) as f64;
    let phases = (f64::from(displacement) * PHASES as f64 + ROUNDING).to_bits() as i32;
    ((phases >> PHASES.ilog2()) as isize, phases as usize % PHASES)
}

#[inline(always)]
fn total<T: Sample, const TAPS: usize>(terms: &[T; TAPS]) -> T {
    terms[1..].iter().fold(terms[0], |sum, term| sum + *term)
}

impl<T: Sample, const TAPS: usize> Padded<T, TAPS> {
    pub fn new(plane: ArrayView2<T>) -> Self {
        let (height, width) = plane.dim();
        let mut values = Vec::with_capacity((height + 2 * MARGIN) * (width + 2 * MARGIN));
        for y in 0..height + 2 * MARGIN {
            let line = plane.row(y.saturating_sub(MARGIN).min(height - 1));
            values.extend([line[0]; MARGIN]);
            values.extend_from_slice(line.as_standard_layout().as_slice().expect("that layout is contiguous"));
            values.extend([line[width - 1]; MARGIN]);
        }
        let values = Array2::from_shape_vec((height + 2 * MARGIN, width + 2 * MARGIN), values);
        Self {
            values: values.expect("every row has its margins"),
            interpolator: interpolator::<TAPS>().iter().map(|taps| taps.map(T::of)).collect(),
        }
    }

    /// Returns the plane without its margins.
    pub fn plane(&self) -> ArrayView2<'_, T> {
        let margin = MARGIN as isize;
        self.values.slice(s![margin..-margin, margin..-margin])
    }

    pub fn size(&self) -> [usize; 2] {
        [self.values.ncols(), self.values.nrows()].map(|side| side - 2 * MARGIN)
    }

    #[inline(always)]
    pub(super) fn row(&self, y: usize) -> &[T] {
        &row(&self.values, y + MARGIN)[MARGIN..self.values.ncols() - MARGIN]
    }

    /// Returns a function of (x, y, vector) that gives the terms, one per column of taps, whose sum is the value at (x,
    /// y) − vector. Beyond the plane, the value is that of the nearest edge.
    #[inline(always)]
    fn reader(&self) -> impl Fn(usize, usize, Vector) -> [T; TAPS] {
        let [width, height] = self.size();
        let stride = self.values.ncols();
        let values = self.values.as_slice().expect("the plane is contiguous");
        let interpolator = &self.interpolator[..PHASES];
        #[inline(always)]
        move |x, y, [dx, dy]| {
            let first_tap = |sample: isize, length: usize| {
                (sample.min(length as isize - 1).max(-1) + (MARGIN - taps_before(TAPS)) as isize) as usize
            };
            let [(right, across), (below, down)] = [split(-dx), split(-dy)];
            let corner = first_tap(y as isize + below, height) * stride + first_tap(x as isize + right, width);
            let mut sums = [T::zero(); TAPS];
            for (line, weight) in interpolator[down].iter().enumerate() {
                let samples = &values[corner + line * stride..corner + line * stride + TAPS];
                for tap in 0..TAPS {
                    sums[tap] += *weight * samples[tap];
                }
            }
            for (sum, weight) in sums.iter_mut().zip(&interpolator[across]) {
                *sum *= *weight;
            }
            sums
        }
    }

    /// Returns the interpolated value at (x, y) − `vector`.
    #[inline(always)]
    pub(super) fn at(&self, x: usize, y: usize, vector: Vector) -> T {
        total(&self.reader()(x, y, vector))
    }

    /// Returns [`Self::at`] for each pixel of the square whose top left is (x, y), or `None` if any of them comes from
    /// beyond the plane.
    #[inline(always)]
    pub(super) fn square<const SIDE: usize>(&self, x: usize, y: usize, [dx, dy]: Vector) -> Option<[[T; SIDE]; SIDE]> {
        let [width, height] = self.size();
        let first_tap = |index: usize, displacement: f32, length: usize| {
            let (whole, phase) = split(-displacement);
            let sample = index.checked_add_signed(whole).filter(|sample| sample + SIDE <= length)?;
            Some((sample + MARGIN - taps_before(TAPS), &self.interpolator[phase]))
        };
        let (left, across) = first_tap(x, dx, width)?;
        let (top, down) = first_tap(y, dy, height)?;
        let mut square = [[T::zero(); SIDE]; SIDE];
        for line in 0..SIDE + TAPS - 1 {
            let samples = &row(&self.values, top + line)[left..][..SIDE + TAPS - 1];
            let mut moved = [T::zero(); SIDE];
            for (tap, weight) in across.iter().enumerate() {
                moved = std::array::from_fn(|x| moved[x] + *weight * samples[x + tap]);
            }
            for (tap, weight) in down.iter().enumerate() {
                if let Some(sums) = square.get_mut(line.wrapping_sub(tap)) {
                    *sums = std::array::from_fn(|x| sums[x] + *weight * moved[x]);
                }
            }
        }
        Some(square)
    }

    /// Returns the plane moved along `field`, at the field's size.
    pub fn warped(&self, field: &Field) -> Array2<T> {
        let mut result = Array2::zeros(field.0.dim());
        let lines = result.axis_iter_mut(Axis(0)).into_par_iter().with_min_len(ROWS_PER_TASK);
        lines.enumerate().for_each(|(y, line)| {
            let line = line.into_slice().expect("rows are contiguous");
            vectorised(
                #[inline(always)]
                || {
                    // The terms are buffered and summed in a second loop. Summing them at once would keep the compiler
                    // from using full SIMD registers.
                    let read = self.reader();
                    let mut terms = [[T::zero(); TAPS]; BATCH_PIXELS];
                    let parts = line.chunks_mut(BATCH_PIXELS).zip(row(&field.0, y).chunks(BATCH_PIXELS));
                    for (part, (values, vectors)) in parts.enumerate() {
                        for (x, (terms, vector)) in terms.iter_mut().zip(vectors).enumerate() {
                            *terms = read(part * BATCH_PIXELS + x, y, *vector);
                        }
                        for (value, terms) in values.iter_mut().zip(&terms) {
                            *value = total(terms);
                        }
                    }
                },
            );
        });
        result
    }
}
