//! Estimates an image's autocorrelation, up to a maximum lag.

use std::f64::consts::PI;

use ndarray::{Array2, ArrayView2, s};

use crate::engine::filter::{Kernel, Term};
use crate::engine::numeric::fft;
use crate::engine::{Control, Result};

/// Multiplies an image by a Hann window of unit energy. Without a window, the discontinuity at the image's edges adds a
/// false cross along the spectrum's axes.
pub fn tapered(image: ArrayView2<f64>) -> Array2<f64> {
    let [down, across] = [image.nrows(), image.ncols()].map(|side| {
        let window: Vec<f64> = (0..side).map(|i| (PI * (i as f64 + 0.5) / side as f64).sin().powi(2)).collect();
        let scale = crate::engine::numeric::norm(&window);
        window.into_iter().map(|weight| weight / scale).collect::<Vec<_>>()
    });
    Array2::from_shape_fn(image.dim(), |(y, x)| image[[y, x]] * down[y] * across[x])
}

/// An autocorrelation, or any other real and symmetric function of the lag.
pub struct Correlation(pub Kernel);

impl Correlation {
    /// Returns the windowed image's power spectrum, zero-padded so that lags up to `max_lag` do not alias.
    fn power(image: ArrayView2<f64>, max_lag: [usize; 2]) -> Array2<f64> {
        let mut padded = Array2::zeros((
            (image.nrows() + max_lag[1]).next_multiple_of(16),
            (image.ncols() + max_lag[0]).next_multiple_of(16),
        ));
        padded.slice_mut(s![..image.nrows(), ..image.ncols()]).assign(&tapered(image).mapv(Into::into));
        fft::forward(padded).mapv(|value| value.norm_sqr())
    }

    /// Transforms a power spectrum into its autocorrelation, for lags up to `[x, y]`.
    fn of_power(power: &Array2<f64>, [x, y]: [usize; 2]) -> Self {
        let periodic = fft::inverse(power.mapv(Into::into));
        let lag = |(row, column): (usize, usize)| {
            periodic[fft::wrapped_index(&periodic, column as isize - x as isize, row as isize - y as isize)].re
        };
        Self(Kernel::centred(&Array2::from_shape_fn((2 * y + 1, 2 * x + 1), lag)))
    }

    /// Estimates the autocorrelation from the whole image, for lags up to `order`.
    pub fn of(image: &Array2<f64>, order: usize) -> Self {
        let max_lag = [image.ncols(), image.nrows()].map(|side| order.min(side - 1));
        Self::of_power(&Self::power(image.view(), max_lag), max_lag)
    }

    /// Estimates the autocorrelation by Welch's method, as the mean over blocks of this `side` that overlap by half. A
    /// large image is sampled by 12 evenly spaced blocks along each axis.
    pub fn averaged(image: &Array2<f64>, side: usize, control: &Control) -> Result<Self> {
        let block = [image.ncols(), image.nrows()].map(|whole| side.min(whole));
        let starts = |whole: usize, side: usize| {
            let count = (2 * (whole - side)).div_ceil(side).min(11);
            (0..=count).map(move |n| n * (whole - side) / count.max(1))
        };
        let corners: Vec<_> = starts(image.nrows(), block[1])
            .flat_map(|y| starts(image.ncols(), block[0]).map(move |x| (x, y)))
            .collect();
        let max_lag = block.map(|side| side - 1);
        let mut sum = None::<Array2<f64>>;
        for &(x, y) in &corners {
            control.check()?;
            let power = Self::power(image.slice(s![y..y + block[1], x..x + block[0]]), max_lag) / corners.len() as f64;
            sum = Some(sum.map_or(power.clone(), |sum| sum + power));
        }
        Ok(Self::of_power(&sum.expect("there is always one block"), max_lag))
    }

    /// Returns the longest lag along x and along y.
    pub fn max_lag(&self) -> [isize; 2] {
        self.0.extent().map(|[_, last]| last)
    }

    pub fn at(&self, x: isize, y: isize) -> f64 {
        self.0.at(x, y).re
    }

    /// Multiplies the correlation by Bartlett's triangular lag window, which smooths the spectrum and keeps it
    /// positive.
    pub fn bartlett_windowed(&self) -> Self {
        let [x, y] = self.max_lag();
        let weight = |lag: isize, max_lag: isize| 1.0 - lag.abs() as f64 / (max_lag + 1) as f64;
        Self(Kernel::from_terms(
            self.0.terms().map(|term| Term { value: term.value * weight(term.x, x) * weight(term.y, y), ..term }),
        ))
    }

    /// Returns the Fourier transform on a DFT grid of `[width, height]`.
    pub fn transform(&self, [width, height]: [usize; 2]) -> Array2<f64> {
        let mut wrapped = Array2::zeros((height, width));
        for term in self.0.terms() {
            let index = fft::wrapped_index(&wrapped, term.x, term.y);
            wrapped[index] += term.value;
        }
        fft::forward(wrapped).mapv(|value| value.re)
    }
}
