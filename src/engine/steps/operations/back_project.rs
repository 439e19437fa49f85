//! Filtered back-projection (Lim's equations 1.49 to 1.51): applies the designed filter, then the ramp filter, and then
//! sums the projections over all angles.
//!
//! Each projection is a row. The geometry and the scale are those of scikit-image's `iradon`.

use std::f64::consts::PI;

use ndarray::{Array2, Axis};
use rayon::prelude::*;
use rustfft::FftPlanner;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{Operate, Properties, Reshape, Setting, Stage, filled_colours};
use crate::engine::numeric::{Complex, fft};
use crate::engine::raster::{Channels, Raster, Tile};
use crate::engine::{Control, Result};

/// The memory that the step needs, as `f64` copies of the sinogram and of the image.
const COPIES: [usize; 2] = [6, 2];
/// The samples of a filtered projection that are kept beyond each end, for interpolation.
const MARGIN: usize = 2;
/// The number of image rows that are back-projected together, over all angles. These rows and one projection fit in the
/// cache.
const STRIP_ROWS: usize = 8;
/// The fraction bits of the fixed-point position along a projection. The inner loop takes the fraction by a cast to
/// `u32`, so this must be 32.
const FRACTION_BITS: u32 = 32;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BackProject {}

/// Returns one tap of the band-limited ramp filter (Ramachandran and Lakshminarayanan, 1971).
fn ramp_tap(lag: isize) -> f64 {
    match lag {
        0 => 0.25,
        _ if lag % 2 == 0 => 0.0,
        _ => -(PI * lag as f64).powi(-2),
    }
}

/// Convolves each row with the ramp filter, and scales it for the sum over angles. Each sample is returned as its value
/// and its difference to the next, ready for linear interpolation.
fn ramp_filtered(sinogram: &Array2<f64>) -> Vec<Vec<[f64; 2]>> {
    let (angles, width) = sinogram.dim();
    let period = (2 * (width + 2 * MARGIN)).next_power_of_two();
    let mut planner = FftPlanner::new();
    let (forward, inverse) = (planner.plan_fft_forward(period), planner.plan_fft_inverse(period));
    let scale = PI / (angles * period) as f64;
    let mut gains: Vec<Complex> =
        (0..period).map(|lag| (scale * ramp_tap(fft::signed_index(lag, period))).into()).collect();
    forward.process(&mut gains);
    let filtered = |row: ndarray::ArrayView1<f64>| {
        let mut line = vec![Complex::ZERO; period];
        line[MARGIN..].iter_mut().zip(row).for_each(|(to, from)| to.re = *from);
        forward.process(&mut line);
        line.iter_mut().zip(&gains).for_each(|(value, gain)| *value *= gain.re);
        inverse.process(&mut line);
        line[..=width + 2 * MARGIN].windows(2).map(|pair| [pair[0].re, pair[1].re - pair[0].re]).collect()
    };
    sinogram.axis_iter(Axis(0)).into_par_iter().map(filtered).collect()
}

/// Reconstructs an image from a sinogram. The image is 0 outside its inscribed circle.
fn reconstructed(sinogram: &Array2<f64>, control: &Control) -> Result<Array2<f64>> {
    let (angles, side) = sinogram.dim();
    let projections = ramp_filtered(sinogram);
    let radius = side / 2;
    let unit = (1u64 << FRACTION_BITS) as f64;
    let mut image = Array2::zeros((side, side));
    let strips = image.as_slice_mut().expect("it has the standard layout").par_chunks_mut(STRIP_ROWS * side);
    strips.enumerate().try_for_each(|(strip, rows)| {
        for (angle, projection) in projections.iter().enumerate() {
            let (sine, cosine) = (PI * angle as f64 / angles as f64).sin_cos();
            let increment = (cosine * unit).round() as i64;
            for (y, row) in (strip * STRIP_ROWS..).zip(rows.chunks_mut(side)) {
                let half_chord = (radius.pow(2) - y.abs_diff(radius).pow(2)).isqrt();
                let start = (radius + MARGIN) as f64 - half_chord as f64 * cosine - (y as f64 - radius as f64) * sine;
                let mut position = (start * unit).round() as i64;
                for value in &mut row[radius - half_chord..side.min(radius + half_chord + 1)] {
                    let [sample, slope] = projection[(position >> FRACTION_BITS) as usize];
                    *value += sample + slope * (f64::from(position as u32) / unit);
                    position += increment;
                }
            }
        }
        control.check()
    })?;
    Ok(image)
}

impl Operate for BackProject {
    fn properties(&self) -> Properties {
        Properties { reshape: Some(Reshape::FromSinogram), uses_the_filter: true, ..Properties::default() }
    }

    fn check(&self) -> Result<()> {
        Ok(())
    }

    fn flat_gain(&self, _: f64) -> Option<f64> {
        None
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        let [width, angles] = setting.survey.size;
        setting.check_room((COPIES[0] * angles + COPIES[1] * width).saturating_mul(width * setting.survey.count))?;
        let raster = setting.whole(COPIES[0])?;
        if raster.has_holes {
            setting.warnings.push("the sinogram's holes were filled smoothly".into());
        }
        if raster.channels.alpha {
            setting.warnings.push("the opacity was dropped".into());
        }
        let channels = Channels { alpha: false, ..raster.channels };
        let finish = move |filtered: Raster, control: &Control| {
            control.report("back-projecting", None)?;
            let sinograms = filtered.colour_planes(Tile::whole(filtered.size()));
            let images = sinograms.iter().map(|sinogram| reconstructed(sinogram, control));
            Ok(Raster::new(images.collect::<Result<Vec<_>>>()?, channels))
        };
        Ok(Stage::FromFiltered(Raster::new(filled_colours(&raster), channels), Box::new(finish)))
    }
}
