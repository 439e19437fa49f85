//! Wiener's filter for a signal in noise, both estimated from the noisy image.

use ndarray::Array2;

use crate::engine::analysis::spectrum::Estimator;
use crate::engine::analysis::spectrum::faults::noise::Noise;
use crate::engine::design::physical::for_filtering;
use crate::engine::design::{Design, Method};
use crate::engine::numeric::{Point, point, significant};
use crate::engine::spec::{Formula, PlaneArray, Profile};
use crate::engine::{Control, Result, ensure};

/// The spectrum has so many cells each way, few enough for each to be a mean over many blocks.
const SIDE: usize = 64;
/// In decibels. The spectrum leaves out the image's mean, which is signal, and must come through whole.
const MEAN_OVER_NOISE: f64 = 50.0;
/// Coloured noise is taken to have at least this share of its mean power at every frequency.
const LEAST_SHAPE: f64 = 1e-6;

/// The frequency of a cell of the spectrum, which has DC in its middle.
fn place((row, column): (usize, usize)) -> Point {
    point(column as f64, row as f64) * (2.0 / SIDE as f64) - point(1.0, 1.0)
}

pub struct Denoising {
    /// Of each channel.
    pub noises: Vec<Noise>,
    pub profile: Profile,
}

impl Denoising {
    /// One filter serves all channels, and that of their mean spectrum and mean noise leaves the least error.
    pub fn of(channels: &[Array2<f64>], control: &Control) -> Result<Self> {
        let noises: Vec<Noise> = channels.iter().map(Noise::of).collect();
        // Cells with no data add no power.
        let data_share = channels[0].iter().filter(|value| value.is_finite()).count() as f64 / channels[0].len() as f64;
        let mean = Estimator::Averaged.mean_estimate(channels, [SIDE; 2], Some(SIDE - 1), control)? / data_share;
        let noise = noises.iter().map(|noise| noise.variance).sum::<f64>() / noises.len() as f64;
        ensure!(noise > 0.0, NoSolution, "the image has no noise to measure: it is flat, or has holes everywhere");
        // The filter depends only on the ratio of the two spectra, so dividing both by the noise's shape makes it white.
        let shape = |f: Point| noises.iter().map(|own| own.at(f)).sum::<f64>() / (noises.len() as f64 * noise);
        let whitened = Array2::from_shape_fn(mean.dim(), |index| mean[index] / shape(place(index)).max(LEAST_SHAPE));
        let mut signal = signal_in_decibels(&whitened, noise);
        let at_dc = &mut signal[[SIDE / 2; 2]];
        *at_dc = at_dc.max((10.0 * noise.log10() + MEAN_OVER_NOISE).round());
        let signal = PlaneArray::new(&signal)?;
        let noise = significant(noise, 4).parse().unwrap_or(noise);
        Ok(Self { noises, profile: Formula::Wiener { signal, noise, alpha: 1.0, beta: 1.0 }.into() })
    }

    /// For a kernel, unless the response is too narrow for one.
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

fn signal_in_decibels(spectrum: &Array2<f64>, noise: f64) -> Array2<f64> {
    // Far from DC the signal is a small difference of large numbers, so it is averaged over a wider patch there.
    // Weighting by the radius squared levels a natural image's fall, so that the mean is not biased by it.
    let level = |f: Point| f.dot(f) + 1e-3;
    Array2::from_shape_fn(spectrum.dim(), |index| {
        let f = place(index);
        let width = 0.01 + 0.14 * place(index).length();
        let near = spectrum
            .indexed_iter()
            .map(|(other, power)| (place(other), (place(other) - f).wrapped().length() / width, power));
        let weighted = near
            .filter(|(_, distance, _)| *distance < 2.5)
            .map(|(at, distance, power)| ((-0.5 * distance * distance).exp(), (power - noise) * level(at)));
        let (sum, total) =
            weighted.fold((0.0, 0.0), |(sum, total), (weight, value)| (sum + weight * value, total + weight));
        (100.0 * (sum / total / level(f)).max(0.01 * noise).log10()).round() / 10.0
    })
}
