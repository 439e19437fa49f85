//! Simple array arithmetic, which gives the tests their reference results.

use ndarray::{Array2, ArrayView2, Axis};
use num_complex::Complex64;
use rustfft::{FftDirection, FftPlanner};

pub fn plane([width, height]: [usize; 2], value: impl Fn(f64, f64) -> f64) -> Array2<f64> {
    Array2::from_shape_fn((height, width), |(y, x)| value(x as f64, y as f64))
}

pub fn rms(values: &Array2<f64>) -> f64 {
    values.pow2().mean().unwrap().sqrt()
}

/// Returns the largest magnitude, or NaN if any value is NaN.
pub fn peak(values: ArrayView2<f64>) -> f64 {
    values.iter().map(|value| value.abs()).max_by(f64::total_cmp).unwrap()
}

fn transformed(mut values: Array2<Complex64>, direction: FftDirection) -> Array2<Complex64> {
    for axis in [Axis(0), Axis(1)] {
        let transform = FftPlanner::new().plan_fft(values.len_of(axis), direction);
        for mut lane in values.lanes_mut(axis) {
            let mut line = lane.to_vec();
            transform.process(&mut line);
            lane.assign(&ndarray::aview1(&line));
        }
    }
    values
}

pub fn spectrum(image: &Array2<f64>) -> Array2<Complex64> {
    transformed(image.mapv(Complex64::from), FftDirection::Forward)
}

/// Returns the frequency `[fx, fy]` of a cell in an unshifted spectrum of the given shape, in fractions of Nyquist.
pub fn frequency((row, column): (usize, usize), (height, width): (usize, usize)) -> [f64; 2] {
    [(column, width), (row, height)].map(|(index, length)| (2.0 * index as f64 / length as f64 + 1.0) % 2.0 - 1.0)
}

/// Filters `image` as a periodic signal, by multiplying each frequency by its gain.
pub fn multiplied(image: &Array2<f64>, gain: impl Fn([f64; 2]) -> f64) -> Array2<f64> {
    let mut values = spectrum(image);
    for (index, value) in values.indexed_iter_mut() {
        *value *= gain(frequency(index, image.dim()));
    }
    transformed(values, FftDirection::Inverse).mapv(|value| value.re / image.len() as f64)
}

/// Returns a random scene with a mean of 128 and a standard deviation of 50. Its amplitude falls as 1 / f, as a
/// photograph's does.
pub fn clouds(side: usize, seed: u64) -> Array2<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    let white = Array2::from_shape_simple_fn((side, side), || random.f64());
    let scene = multiplied(&white, |[fx, fy]| if [fx, fy] == [0.0; 2] { 0.0 } else { fx.hypot(fy).recip() });
    &scene * (50.0 / rms(&scene)) + 128.0
}
