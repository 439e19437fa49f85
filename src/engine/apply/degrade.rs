//! Degrades a clean image in known ways, and scores its restoration.

use std::f64::consts::PI;
use std::sync::Arc;

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Filtering, Options};
use crate::engine::analysis::impulse;
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::{Point, point};
use crate::engine::raster::scenes::normal;
use crate::engine::raster::{Raster, Sample, Tile, with_planes};
use crate::engine::spec::Blur;
use crate::engine::{Control, Result};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Degradation {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blur: Option<Blur>,
    /// Adds white noise at this signal-to-noise ratio in decibels: the image's variance over the noise's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise_snr: Option<f64>,
    /// Adds sinusoidal stripes with this frequency and amplitude. The amplitude is in standard deviations of the image.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stripes: Option<(Point, f64)>,
    /// Adds salt-and-pepper noise: this percentage of the pixels turn white or black.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub specks: Option<f64>,
    /// Adds speckle: each pixel is multiplied by the mean of this many exponential variables of mean 1 (Lim, §9.5).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub speckle_looks: Option<u8>,
    /// Quantises the image uniformly to this many bits, after all other degradations.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bits: Option<u8>,
    /// Turns the image into a sequence that moves right and down by this many pixels per frame.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pan: Option<Point>,
}

/// The [`nmse`] of a degraded image before and after restoration.
#[derive(Clone, Copy, Debug)]
pub struct Score {
    pub before: f64,
    pub after: f64,
}

impl Score {
    /// Returns the improvement in SNR, in decibels.
    pub fn gain(self) -> f64 {
        if self.before == self.after { 0.0 } else { 10.0 * (self.before / self.after).log10() }
    }
}

/// Returns the variance of `value` over the pixels where it is finite, averaged over the colours.
fn variance(raster: &Raster, value: impl Fn(usize, usize, usize) -> f64) -> f64 {
    let [width, height] = raster.size();
    let of_colour = |channel: usize| {
        let values = || {
            (0..height)
                .flat_map(|y| (0..width).map(move |x| (x, y)))
                .map(|(x, y)| value(channel, x, y))
                .filter(|v| v.is_finite())
        };
        let (sum, count) = values().fold((0.0, 1e-300), |(sum, count), value| (sum + value, count + 1.0));
        values().map(|value| (value - sum / count).powi(2)).sum::<f64>() / count
    };
    (0..raster.colours()).map(of_colour).sum::<f64>() / raster.colours() as f64
}

/// Returns the normalised mean square error, in per cent: the variance of the error over that of the clean image.
pub fn nmse(clean: &Raster, other: &Raster) -> f64 {
    100.0 * variance(clean, |c, x, y| other.value(c, x, y) - clean.value(c, x, y))
        / variance(clean, |c, x, y| clean.value(c, x, y))
}

/// Returns the blur's point spread function, computed from its frequency response.
fn point_spread(blur: &Blur) -> Kernel {
    /// The side of the largest point spread function that is accepted (docs/limits.md).
    const SIDE: usize = 255;
    impulse::of_response(SIDE, |f| blur.at(f)).map(|tap| tap.re.into())
}

impl Degradation {
    /// The default SNR in decibels, as in the restoration examples of Lim's §9.2.
    pub const USUAL_SNR: f64 = 7.0;
    /// The default percentage of specks. Like the next two defaults, it is just a starting value for the test bench.
    pub const USUAL_SPECKS: f64 = 5.0;
    pub const USUAL_LOOKS: u8 = 16;
    pub const USUAL_BITS: u8 = 3;
    pub const MOST_BITS: u8 = 16;
    /// The default pan in pixels per frame. It is the one used for the figures in docs/performance.md.
    pub const USUAL_PAN: Point = point(1.7, -0.6);
    pub const FASTEST_PAN: f64 = 64.0;
    /// The number of frames in a pan, as in Lim's §9.6.
    pub const PANNED_FRAMES: usize = 8;

    pub fn is_none(&self) -> bool {
        *self == Self::default()
    }

    /// Returns a degraded copy of `clean`. The noise and the specks depend on `frame`, so each frame has its own.
    pub fn apply(&self, clean: &Raster, frame: usize, control: &Control) -> Result<Raster> {
        let mut degraded = match &self.blur {
            Some(blur) => {
                blur.check()?;
                let mut blurring =
                    Filtering::new(Arc::new(System::fir(point_spread(blur))), Options::default(), control)?;
                blurring.run(clean, Tile::whole(clean.size()), control)?
            }
            None => clean.clone(),
        };
        let deviation = variance(clean, |c, x, y| clean.value(c, x, y)).sqrt();
        let colours = clean.colours();
        // A picture with more than 8 bits seldom fills its scale, so its actual range is used for black and white.
        let extremes = clean.channels.white.filter(|white| *white <= 255.0).map_or(clean.range(), |white| [0.0, white]);
        with_planes!(&mut degraded.planes, planes => {
            let planes = &mut planes[..colours];
            self.speckle_looks.into_iter().for_each(|looks| add_speckle(planes, looks.max(1), frame));
            self.add_noise_and_stripes(planes, deviation, frame);
            self.specks.into_iter().for_each(|per_cent| add_specks(planes, per_cent / 100.0, extremes, frame));
            self.bits.into_iter().for_each(|bits| quantise(planes, bits.clamp(1, Self::MOST_BITS), extremes));
        });
        Ok(degraded)
    }

    fn add_noise_and_stripes<T: Sample>(&self, planes: &mut [Array2<T>], deviation: f64, frame: usize) {
        let noise = self.noise_snr.map_or(0.0, |snr| 10f64.powf(-snr / 20.0));
        let (f, amplitude) = self.stripes.unwrap_or_default();
        let mut random = fastrand::Rng::with_seed(7 + 2 * frame as u64);
        for ((y, x), value) in planes.iter_mut().flat_map(|plane| plane.indexed_iter_mut()) {
            let added = noise * normal(&mut random) + amplitude * (PI * f.dot(point(x as f64, y as f64))).cos();
            *value = T::of(value.widened() + deviation * added);
        }
    }
}

fn add_specks<T: Sample>(planes: &mut [Array2<T>], fraction: f64, extremes: [f64; 2], frame: usize) {
    for plane in planes {
        // Reseeding gives every colour the same specks.
        let mut random = fastrand::Rng::with_seed(8 + 2 * frame as u64);
        for value in plane {
            let extreme = extremes[usize::from(random.bool())];
            if random.f64() < fraction && value.is_finite() {
                *value = T::of(extreme);
            }
        }
    }
}

fn add_speckle<T: Sample>(planes: &mut [Array2<T>], looks: u8, frame: usize) {
    let mut random = fastrand::Rng::with_seed(!(frame as u64));
    for value in planes.iter_mut().flatten() {
        let sum: f64 = (0..looks).map(|_| -(1.0 - random.f64()).ln()).sum();
        *value = T::of(value.widened() * sum / f64::from(looks));
    }
}

/// Divides the range from `low` to `high` into 2^`bits` equal cells, and moves each value to the middle of its cell.
fn quantise<T: Sample>(planes: &mut [Array2<T>], bits: u8, [low, high]: [f64; 2]) {
    let cells = f64::from(1 << bits);
    let step = ((high - low) / cells).max(f64::MIN_POSITIVE);
    for value in planes.iter_mut().flatten().filter(|value| value.is_finite()) {
        let cell = ((value.widened() - low) / step).floor().clamp(0.0, cells - 1.0);
        *value = T::of(low + step * (cell + 0.5));
    }
}
