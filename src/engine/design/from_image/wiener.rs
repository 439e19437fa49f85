//! Designs a Wiener filter, with both the signal's spectrum and the noise's estimated from the noisy image.

use ndarray::Array2;

use crate::engine::analysis::spectrum::Estimator;
use crate::engine::analysis::spectrum::faults::noise::Noise;
use crate::engine::design::physical::for_filtering;
use crate::engine::design::{Design, Method};
use crate::engine::numeric::{Point, point, significant};
use crate::engine::spec::{Formula, PlaneArray, Profile};
use crate::engine::{Control, Result, ensure};

/// The side of the estimated spectrum, in cells. It is small enough for each cell to be an average over many blocks.
const SIDE: usize = 64;
/// The minimum signal-to-noise ratio at DC, in decibels. The spectrum estimate excludes the image's mean, which is
/// signal and must pass unchanged.
const MEAN_OVER_NOISE: f64 = 50.0;
/// Coloured noise is assumed to have at least this fraction of its mean power at every frequency, which avoids dividing
/// by zero.
const LEAST_SHAPE: f64 = 1e-6;

/// Returns the frequency of a cell of the spectrum, which has DC in the middle.
fn frequency_of((row, column): (usize, usize)) -> Point {
    point(column as f64, row as f64) * (2.0 / SIDE as f64) - point(1.0, 1.0)
}

pub struct Denoising {
    /// The noise estimate for each channel.
    pub noises: Vec<Noise>,
    pub profile: Profile,
}

impl Denoising {
    /// Estimates the Wiener filter. One filter is used for all channels, and the filter for their mean spectrum and
    /// mean noise gives the least total error.
    pub fn of(channels: &[Array2<f64>], control: &Control) -> Result<Self> {
        let noises: Vec<Noise> = channels.iter().map(Noise::of).collect();
        // Holes contribute no power, so divide by the fraction of valid pixels.
        let valid_fraction =
            channels[0].iter().filter(|value| value.is_finite()).count() as f64 / channels[0].len() as f64;
        let mean = Estimator::Averaged.mean_estimate(channels, [SIDE; 2], Some(SIDE - 1), control)? / valid_fraction;
        let noise = noises.iter().map(|noise| noise.variance).sum::<f64>() / noises.len() as f64;
        ensure!(noise > 0.0, NoSolution, "the image has no noise to measure: it is flat, or has holes everywhere");
        // The filter depends only on the ratio of the two spectra, so both can be divided by the noise's spectral
        // shape, which makes the noise white.
        let shape = |f: Point| noises.iter().map(|own| own.at(f)).sum::<f64>() / (noises.len() as f64 * noise);
        let whitened =
            Array2::from_shape_fn(mean.dim(), |index| mean[index] / shape(frequency_of(index)).max(LEAST_SHAPE));
        let mut signal = signal_in_decibels(&whitened, noise);
        let at_dc = &mut signal[[SIDE / 2; 2]];
        *at_dc = at_dc.max((10.0 * noise.log10() + MEAN_OVER_NOISE).round());
        let signal = PlaneArray::new(&signal)?;
        let noise = significant(noise, 4).parse().unwrap_or(noise);
        Ok(Self { noises, profile: Formula::Wiener { signal, noise, alpha: 1.0, beta: 1.0 }.into() })
    }

    /// Returns the design. It uses a kernel, or the taper if the response is too narrow for a kernel.
    pub fn design(&self, control: &Control) -> Result<Design> {
        let mut design = Design::of_profile("Wiener denoising", 0.04, Some(self.profile.clone()));
        if for_filtering(&design, control)?.design.method.options.is_taper() {
            design.method = Method::TAPER.into();
        }
        Ok(design)
    }

    pub fn describe(&self) -> String {
        let variances: Vec<String> = self.noises.iter().map(|noise| significant(noise.variance, 3)).collect();
        let of_channels = if variances.len() > 1 { " in each channel" } else { "" };
        let is_cut_off = self.noises.iter().any(|noise| noise.lacks_high_frequencies);
        let how = match (self.noises.iter().any(|noise| noise.grain.is_some()), is_cut_off) {
            (true, _) => ". It is not white, so its spectrum was measured in the flat areas",
            (false, true) => ", from the middle frequencies, since the highest are missing as in a JPEG",
            (false, false) => "",
        };
        format!("noise variance{of_channels}: {}{how}", variances.join(", "))
    }
}

/// Estimates the signal's spectrum by subtracting the noise and smoothing. The result is rounded to 0.1 dB.
fn signal_in_decibels(spectrum: &Array2<f64>, noise: f64) -> Array2<f64> {
    // Far from DC the signal is a small difference of large numbers, so it is averaged over a wider patch there. A
    // natural image's power falls as 1/radius², so the values are multiplied by radius² first to keep the average
    // unbiased.
    let flattening = |f: Point| f.dot(f) + 1e-3;
    // The smoothing is Gaussian, with an empirical width: wider lowers the variance, but blurs the spectrum.
    const WIDTH_AT_DC: f64 = 0.01;
    const WIDTH_PER_RADIUS: f64 = 0.14;
    /// The signal is taken to be at least this fraction of the noise, so that its logarithm is finite.
    const MIN_SIGNAL: f64 = 0.01;
    Array2::from_shape_fn(spectrum.dim(), |index| {
        let f = frequency_of(index);
        let width = WIDTH_AT_DC + WIDTH_PER_RADIUS * frequency_of(index).length();
        let near = spectrum
            .indexed_iter()
            .map(|(other, power)| (frequency_of(other), (frequency_of(other) - f).wrapped().length() / width, power));
        let weighted = near
            .filter(|(_, distance, _)| *distance < 2.5)
            .map(|(at, distance, power)| ((-0.5 * distance * distance).exp(), (power - noise) * flattening(at)));
        let (sum, total) =
            weighted.fold((0.0, 0.0), |(sum, total), (weight, value)| (sum + weight * value, total + weight));
        let signal = (sum / total / flattening(f)).max(MIN_SIGNAL * noise);
        (100.0 * signal.log10()).round() / 10.0
    })
}
