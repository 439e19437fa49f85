//! Filtered back-projection (Lim's 1.49 to 1.51): the designed filter, then the ramp, then the sum over all angles.
//!
//! Its geometry and its scale are those of scikit-image's `iradon`, and each projection is a row.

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

/// The copies of the sinogram in f64, and of the image.
const COPIES: [usize; 2] = [6, 2];
/// A filtered projection is kept this far beyond each end, for interpolation.
const MARGIN: usize = 2;
/// The rows that take all angles together. They and one projection fit into the cache.
const ROWS_TOGETHER: usize = 8;
/// A place along a projection is a whole number of one part in 2 to this power of a sample.
const FRACTION_BITS: u32 = 32;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BackProject {}

/// The band-limited ramp's tap at a lag (Ramachandran and Lakshminarayanan, 1971).
fn ramp_tap(lag: isize) -> f64 {
    match lag {
        0 => 0.25,
        _ if lag % 2 == 0 => 0.0,
        _ => -(PI * lag as f64).powi(-2),
    }
}

/// Each row convolved with the ramp and scaled for the sum, as each value with its rise to the next.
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

/// It is 0 outside the inscribed circle.
fn reconstructed(sinogram: &Array2<f64>, control: &Control) -> Result<Array2<f64>> {
    let (angles, side) = sinogram.dim();
    let projections = ramp_filtered(sinogram);
    let radius = side / 2;
    let unit = (1u64 << FRACTION_BITS) as f64;
    let mut image = Array2::zeros((side, side));
    let strips = image.as_slice_mut().expect("it has the standard layout").par_chunks_mut(ROWS_TOGETHER * side);
    strips.enumerate().try_for_each(|(strip, rows)| {
        for (angle, projection) in projections.iter().enumerate() {
            let (sine, cosine) = (PI * angle as f64 / angles as f64).sin_cos();
            let step = (cosine * unit).round() as i64;
            for (y, row) in (strip * ROWS_TOGETHER..).zip(rows.chunks_mut(side)) {
                let half_chord = (radius.pow(2) - y.abs_diff(radius).pow(2)).isqrt();
                let start = (radius + MARGIN) as f64 - half_chord as f64 * cosine - (y as f64 - radius as f64) * sine;
                let mut place = (start * unit).round() as i64;
                for value in &mut row[radius - half_chord..side.min(radius + half_chord + 1)] {
                    let [level, rise] = projection[(place >> FRACTION_BITS) as usize];
                    *value += level + rise * (f64::from(place as u32) / unit);
                    place += step;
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
