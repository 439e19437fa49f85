//! The Radon transform (Lim's equation 1.46), which sums the image along parallel rays, at angles from 0° up to 180°.
//!
//! Each projection is a row. The geometry is that of scikit-image's `radon` with `circle=True`.

use std::f64::consts::PI;

use ndarray::{Array2, ArrayView2, Axis, s};
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{Operate, Properties, Reshape, Setting, Stage};
use crate::engine::raster::{Channels, Raster, Tile};
use crate::engine::{Control, Result, within};

/// The copies of the input that the step needs in memory: as it is read, in `f64`, and padded.
const COPIES: usize = 3;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Project {
    /// The number of projections.
    pub angles: usize,
}

impl Project {
    pub const MOST_ANGLES: usize = 1 << 16;
}

impl Default for Project {
    fn default() -> Self {
        Self { angles: 180 }
    }
}

fn middle_square(plane: &Array2<f64>) -> ArrayView2<'_, f64> {
    let side = plane.nrows().min(plane.ncols());
    let [top, left] = [plane.nrows(), plane.ncols()].map(|length| (length - side).div_ceil(2));
    plane.slice(s![top..top + side, left..left + side])
}

fn reaches_beyond_the_circle(plane: &Array2<f64>) -> bool {
    let (height, width) = plane.dim();
    let is_outside = |y: usize, x: usize| {
        y.abs_diff(height / 2).pow(2) + x.abs_diff(width / 2).pow(2) > (height.min(width) / 2).pow(2)
    };
    plane.indexed_iter().any(|((y, x), value)| *value != 0.0 && is_outside(y, x))
}

/// Rotates the square by each angle, with bilinear interpolation, and sums its columns.
fn sinogram(square: ArrayView2<f64>, angles: usize, control: &Control) -> Result<Array2<f64>> {
    let side = square.nrows();
    // A border of zeros lets the interpolation fade out at the edges.
    let stride = side + 2;
    let mut padded = Array2::zeros((stride, stride));
    padded.slice_mut(s![1..=side, 1..=side]).assign(&square);
    let padded = padded.as_slice().expect("it has the standard layout");
    let centre = (side / 2) as f64;
    let end = (side + 1) as f64;
    let mut sinogram = Array2::zeros((angles, side));
    sinogram.axis_iter_mut(Axis(0)).into_par_iter().enumerate().try_for_each(|(angle, mut sums)| {
        let (sine, cosine) = (PI * angle as f64 / angles as f64).sin_cos();
        for along in (0..side).map(|row| row as f64 - centre) {
            let start =
                [sine * along - cosine * centre, cosine * along + sine * centre].map(|place| place + centre + 1.0);
            for (column, sum) in (0..).zip(&mut sums) {
                let [x, y] = [start[0] + cosine * f64::from(column), start[1] - sine * f64::from(column)];
                if x > 0.0 && y > 0.0 && x < end && y < end {
                    let [left, top] = [x as i32, y as i32];
                    let corner = top as usize * stride + left as usize;
                    let across =
                        |first: usize| padded[first] + (x - f64::from(left)) * (padded[first + 1] - padded[first]);
                    let [above, below] = [across(corner), across(corner + stride)];
                    *sum += above + (y - f64::from(top)) * (below - above);
                }
            }
        }
        control.check()
    })?;
    Ok(sinogram)
}

impl Operate for Project {
    fn properties(&self) -> Properties {
        Properties { reshape: Some(Reshape::Sinogram(self.angles)), ..Properties::default() }
    }

    fn check(&self) -> Result<()> {
        within("angles", self.angles as f64, 1.0, Self::MOST_ANGLES as f64)
    }

    fn flat_gain(&self, _: f64) -> Option<f64> {
        None
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        let [width, height] = setting.survey.size;
        setting.check_room(COPIES * (width * height + width.min(height) * self.angles) * setting.survey.count)?;
        let raster = setting.whole(COPIES)?;
        let mut colours = raster.colour_planes(Tile::whole(raster.size()));
        if raster.has_holes {
            setting.warnings.push("cells with no data were taken as 0".into());
            colours.iter_mut().flatten().filter(|value| !value.is_finite()).for_each(|value| *value = 0.0);
        }
        if raster.channels.alpha {
            setting.warnings.push("the opacity was dropped".into());
        }
        if colours.iter().any(reaches_beyond_the_circle) {
            let warning =
                "the image is not 0 outside its inscribed circle, and what lies there is not seen from every angle";
            setting.warnings.push(warning.into());
        }
        let control = setting.survey.control;
        control.report("projecting", None)?;
        let sinograms = colours.iter().map(|colour| sinogram(middle_square(colour), self.angles, control));
        let channels = Channels { alpha: false, ..raster.channels };
        Ok(Stage::Made(Raster::new(sinograms.collect::<Result<Vec<_>>>()?, channels)))
    }
}
