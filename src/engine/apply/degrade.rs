//! Spoils a clean image in known ways, and scores its restoration.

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
    /// White noise, at this ratio in decibels of the image's variance to its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise_snr: Option<f64>,
    /// A frequency, and an amplitude in standard deviations of the image.
    #[serde(skip_serializing_if = "Option::is_none")]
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

/// The blur as a kernel, from its response.
fn point_spread(blur: &Blur) -> Kernel {
    /// Holds the longest blur that is taken.
    const SIDE: usize = 255;
    impulse::of_response(SIDE, |f| blur.at(f)).map(|tap| tap.re.into())
}

impl Degradation {
    pub fn is_none(&self) -> bool {
        *self == Self::default()
    }

    pub fn apply(&self, clean: &Raster, control: &Control) -> Result<Raster> {
        let mut spoilt = match &self.blur {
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
        with_planes!(&mut spoilt.planes, planes => self.add_noise_and_stripes(&mut planes[..colours], deviation));
        Ok(spoilt)
    }

    fn add_noise_and_stripes<T: Sample>(&self, planes: &mut [Array2<T>], deviation: f64) {
        let noise = self.noise_snr.map_or(0.0, |snr| 10f64.powf(-snr / 20.0));
        let (f, amplitude) = self.stripes.unwrap_or_default();
        let mut random = fastrand::Rng::with_seed(7);
        for ((y, x), value) in planes.iter_mut().flat_map(|plane| plane.indexed_iter_mut()) {
            let added = noise * normal(&mut random) + amplitude * (PI * f.dot(point(x as f64, y as f64))).cos();
            *value = T::of(value.widened() + deviation * added);
        }
    }
}
