//! Spoils a clean image in known ways, and scores its restoration.

use std::f64::consts::PI;
use std::sync::Arc;

use ndarray::Array2;

use super::{Filtering, Options};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::{Point, fft, point};
use crate::engine::raster::scenes::normal;
use crate::engine::raster::{Raster, Sample, with_planes};
use crate::engine::spec::Blur;
use crate::engine::{Control, Result};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Degradation {
    pub blur: Option<Blur>,
    /// White noise, at this ratio in decibels of the image's variance to its own.
    pub noise_snr: Option<f64>,
    /// A frequency, and an amplitude in standard deviations of the image.
    pub stripes: Option<(Point, f64)>,
}

/// The mean over the colours of the variance of `value`, on the pixels where it is finite.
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

/// The normalised mean square error, in per cent: the variance of the error over that of the clean image.
pub fn nmse(clean: &Raster, other: &Raster) -> f64 {
    100.0 * variance(clean, |c, x, y| other.value(c, x, y) - clean.value(c, x, y))
        / variance(clean, |c, x, y| clean.value(c, x, y))
}

impl Degradation {
    pub fn apply(&self, clean: &Raster, control: &Control) -> Result<Raster> {
        let mut spoilt = match &self.blur {
            Some(blur) => {
                blur.check()?;
                let axis = fft::frequencies(255);
                let periodic = fft::inverse(Array2::from_shape_fn((255, 255), |(row, column)| {
                    blur.at(point(axis[column], axis[row])).into()
                }));
                let taps = Array2::from_shape_fn((255, 255), |(row, column)| {
                    periodic[[(row + 128) % 255, (column + 128) % 255]].re
                });
                Filtering::new(Arc::new(System::fir(Kernel::centred(&taps))), Options::default(), control)?.run(
                    clean,
                    crate::engine::raster::Tile::whole(clean.size()),
                    control,
                )?
            }
            None => clean.clone(),
        };
        let deviation = variance(clean, |c, x, y| clean.value(c, x, y)).sqrt();
        let noise = self.noise_snr.map_or(0.0, |snr| 10f64.powf(-snr / 20.0));
        let (f, amplitude) = self.stripes.unwrap_or_default();
        let mut random = fastrand::Rng::with_seed(7);
        with_planes!(&mut spoilt.planes, planes => for ((y, x), value) in planes[..clean.colours()].iter_mut().flat_map(|plane| plane.indexed_iter_mut()) {
            let added = noise * normal(&mut random) + amplitude * (PI * f.dot(point(x as f64, y as f64))).cos();
            *value = Sample::of(value.widened() + deviation * added);
        });
        Ok(spoilt)
    }
}
