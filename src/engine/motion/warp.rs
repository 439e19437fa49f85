//! Reads a plane between its samples.

use ndarray::{Array2, ArrayView2, Axis, s};
use rayon::prelude::*;

use super::field::{Field, Vector, row};
use super::kernels::{LONG, PHASES, SHORT, interpolator, taps_before};
use crate::engine::numeric::vectorised;
use crate::engine::raster::Sample;

/// Fewer rows than this are not worth a task.
const ROWS_IN_A_TASK: usize = 32;
const PIXELS_TOGETHER: usize = 64;
const MARGIN: usize = LONG / 2;

/// A plane whose edge values are repeated as far as the interpolator reaches.
pub struct Padded<T, const TAPS: usize = LONG> {
    values: Array2<T>,
    interpolator: Vec<[T; TAPS]>,
}

/// One level of a pyramid.
pub(super) type Level = Padded<f32, SHORT>;

/// The whole pixels and the phase of a step.
#[inline(always)]
fn split(step: f32) -> (isize, usize) {
    /// Added to a small number, it leaves the nearest whole one in the low bits, which is quicker than a cast.
    const ROUNDING: f64 = (3u64 << 51) as f64;
    let phases = (f64::from(step) * PHASES as f64 + ROUNDING).to_bits() as i32;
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

    /// The plane without its margins.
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

    /// Gives the terms of the value at a pixel less a vector. Beyond the plane, the value is that at the nearest edge.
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

    /// The value at (x, y) − `vector`.
    #[inline(always)]
    pub(super) fn at(&self, x: usize, y: usize, vector: Vector) -> T {
        total(&self.reader()(x, y, vector))
    }

    /// [`Self::at`] for a square of pixels from (x, y) on, or `None` if some of them come from beyond the plane.
    #[inline(always)]
    pub(super) fn square<const SIDE: usize>(&self, x: usize, y: usize, [dx, dy]: Vector) -> Option<[[T; SIDE]; SIDE]> {
        let [width, height] = self.size();
        let first_tap = |index: usize, step: f32, length: usize| {
            let (whole, phase) = split(-step);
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

    /// The plane moved along a field. The result has the field's size.
    pub fn warped(&self, field: &Field) -> Array2<T> {
        let mut result = Array2::zeros(field.0.dim());
        let lines = result.axis_iter_mut(Axis(0)).into_par_iter().with_min_len(ROWS_IN_A_TASK);
        lines.enumerate().for_each(|(y, line)| {
            let line = line.into_slice().expect("rows are contiguous");
            vectorised(
                #[inline(always)]
                || {
                    // Adding each pixel's terms at once would keep the compiler from using whole registers.
                    let read = self.reader();
                    let mut terms = [[T::zero(); TAPS]; PIXELS_TOGETHER];
                    let parts = line.chunks_mut(PIXELS_TOGETHER).zip(row(&field.0, y).chunks(PIXELS_TOGETHER));
                    for (part, (values, vectors)) in parts.enumerate() {
                        for (x, (terms, vector)) in terms.iter_mut().zip(vectors).enumerate() {
                            *terms = read(part * PIXELS_TOGETHER + x, y, *vector);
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
