//! Estimates of an image's power spectrum (Lim, 1990, chapter 6). White noise of variance v has the level v.

mod correlation;
mod entropy;
pub mod faults;
mod models;
mod periodogram;
#[cfg(test)]
mod tests;

use ndarray::Array2;
use strum::{Display, IntoStaticStr, VariantArray};

use crate::engine::numeric::largest;
use crate::engine::{Control, Result, ensure};
use correlation::Correlation;
use periodogram::{periodogram, without_mean};

/// A method of spectral estimation. `docs/restoring.md` says what each is good for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Estimator {
    Periodogram,
    #[default]
    Averaged,
    Smoothed,
    MaximumLikelihood,
    ImprovedMaximumLikelihood,
    Autoregressive,
    MaximumEntropy,
}

/// Moves zero frequency from index `[0, 0]` to row height / 2 and column width / 2.
fn centred(values: &Array2<f64>) -> Array2<f64> {
    let (height, width) = values.dim();
    Array2::from_shape_fn(values.dim(), |(row, column)| {
        values[[(row + height - height / 2) % height, (column + width - width / 2) % width]]
    })
}

impl Estimator {
    /// Returns the mean of the channels' spectra, each from [`Self::estimate`]. Averaging the channels first could
    /// cancel a pattern.
    pub fn mean_estimate(
        self,
        channels: &[Array2<f64>],
        size: [usize; 2],
        order: Option<usize>,
        control: &Control,
    ) -> Result<Array2<f64>> {
        let mut mean = Array2::zeros((size[1], size[0]));
        for channel in channels {
            mean += &(self.estimate(channel, size, order, control)? / channels.len() as f64);
        }
        Ok(mean)
    }

    /// Estimates the spectrum on a grid of `[width, height]`, with zero frequency in the middle. `order` is the longest
    /// lag that the estimator uses, and each estimator has a default for it.
    pub fn estimate(
        self,
        image: &Array2<f64>,
        size: [usize; 2],
        order: Option<usize>,
        control: &Control,
    ) -> Result<Array2<f64>> {
        let image = without_mean(image);
        let side = image.ncols().min(image.nrows()).max(image.ncols().max(image.nrows()) / 8);
        let (default, most) = match self {
            Self::Periodogram => (image.ncols().max(image.nrows()), usize::MAX),
            Self::Averaged => ((side / 4).clamp(31, 255), 4095),
            Self::Smoothed => ((side / 8).clamp(16, 128), 4095),
            Self::MaximumEntropy => (5, 12),
            _ => (10, 24),
        };
        let order = order.unwrap_or(default);
        ensure!((1..=most).contains(&order), Invalid, "the order is {order}; this estimator takes from 1 to {most}");
        if largest(image.iter().map(|value| value.abs())) == 0.0 {
            return Ok(Array2::zeros((size[1], size[0])));
        }
        let measured = || Correlation::of(&image, order);
        let spectrum = match self {
            Self::Periodogram if size == [image.ncols(), image.nrows()] => periodogram(&image),
            Self::Periodogram => measured().transform(size),
            Self::Averaged => Correlation::averaged(&image, order + 1, control)?.transform(size),
            Self::Smoothed => measured().bartlett_windowed().transform(size),
            Self::MaximumLikelihood => models::maximum_likelihood(&measured(), false, size)?,
            Self::ImprovedMaximumLikelihood => models::maximum_likelihood(&measured(), true, size)?,
            Self::Autoregressive => models::autoregressive(&measured(), size)?,
            Self::MaximumEntropy => {
                1.0 / entropy::inverse_spectrum(&measured(), control)?.transform(size).mapv(f64::abs)
            }
        };
        Ok(centred(&spectrum.mapv(|power| power.max(0.0))))
    }
}
