//! Correlations up to a longest lag.

use std::f64::consts::PI;

use ndarray::{Array2, ArrayView2, s};

use crate::engine::filter::{Kernel, Term};
use crate::engine::numeric::fft;
use crate::engine::{Control, Result};

/// Under a Hann window of unit energy. Without it, the jump at the edges lays a false cross along the axes.
pub fn tapered(image: ArrayView2<f64>) -> Array2<f64> {
    let [down, across] = [image.nrows(), image.ncols()].map(|side| {
        let window: Vec<f64> = (0..side).map(|i| (PI * (i as f64 + 0.5) / side as f64).sin().powi(2)).collect();
        let scale = crate::engine::numeric::norm(&window);
        window.into_iter().map(|weight| weight / scale).collect::<Vec<_>>()
    });
    Array2::from_shape_fn(image.dim(), |(y, x)| image[[y, x]] * down[y] * across[x])
}

/// A real, symmetric function of the lag.
pub struct Correlation(pub Kernel);

impl Correlation {
    /// The tapered image's power, with room for lags up to `reach`.
    fn power(image: ArrayView2<f64>, reach: [usize; 2]) -> Array2<f64> {
        let mut padded = Array2::zeros((
            (image.nrows() + reach[1]).next_multiple_of(16),
            (image.ncols() + reach[0]).next_multiple_of(16),
        ));
        padded.slice_mut(s![..image.nrows(), ..image.ncols()]).assign(&tapered(image).mapv(Into::into));
        fft::forward(padded).mapv(|value| value.norm_sqr())
    }

    fn of_power(power: &Array2<f64>, [x, y]: [usize; 2]) -> Self {
        let periodic = fft::inverse(power.mapv(Into::into));
        let lag = |(row, column): (usize, usize)| {
            periodic[fft::wrapped_index(&periodic, column as isize - x as isize, row as isize - y as isize)].re
        };
        Self(Kernel::centred(&Array2::from_shape_fn((2 * y + 1, 2 * x + 1), lag)))
    }

    pub fn of(image: &Array2<f64>, order: usize) -> Self {
        let reach = [image.ncols(), image.nrows()].map(|side| order.min(side - 1));
        Self::of_power(&Self::power(image.view(), reach), reach)
    }

    /// Welch's mean over blocks of `side` that overlap by half. Of a large image, a spread of them is enough.
    pub fn averaged(image: &Array2<f64>, side: usize, control: &Control) -> Result<Self> {
        let block = [image.ncols(), image.nrows()].map(|whole| side.min(whole));
        let starts = |whole: usize, side: usize| {
            let count = (2 * (whole - side)).div_ceil(side).min(11);
            (0..=count).map(move |n| n * (whole - side) / count.max(1))
        };
        let corners: Vec<_> = starts(image.nrows(), block[1])
            .flat_map(|y| starts(image.ncols(), block[0]).map(move |x| (x, y)))
            .collect();
        let reach = block.map(|side| side - 1);
        let mut sum = None::<Array2<f64>>;
        for &(x, y) in &corners {
            control.check()?;
            let power = Self::power(image.slice(s![y..y + block[1], x..x + block[0]]), reach) / corners.len() as f64;
            sum = Some(sum.map_or(power.clone(), |sum| sum + power));
        }
        Ok(Self::of_power(&sum.expect("there is always one block"), reach))
    }

    /// The longest lag along x and along y.
    pub fn reach(&self) -> [isize; 2] {
        self.0.extent().map(|[_, last]| last)
    }

    pub fn at(&self, x: isize, y: isize) -> f64 {
        self.0.at(x, y).re
    }

    /// Times Bartlett's lag window, which smooths the spectrum and keeps it positive.
    pub fn under_triangle(&self) -> Self {
        let [x, y] = self.reach();
        let weight = |lag: isize, reach: isize| 1.0 - lag.abs() as f64 / (reach + 1) as f64;
        Self(Kernel::from_terms(
            self.0.terms().map(|term| Term { value: term.value * weight(term.x, x) * weight(term.y, y), ..term }),
        ))
    }

    /// Its Fourier transform on the DFT grid of `[width, height]`.
    pub fn transform(&self, [width, height]: [usize; 2]) -> Array2<f64> {
        let mut wrapped = Array2::zeros((height, width));
        for term in self.0.terms() {
            let index = fft::wrapped_index(&wrapped, term.x, term.y);
            wrapped[index] += term.value;
        }
        fft::forward(wrapped).mapv(|value| value.re)
    }
}
