//! Shows three frequency bands of a grey image as colours (Lim, §8.5): the designed band in green, the lower
//! frequencies in blue, and the higher ones in red. The three sum to the image.

use std::f64::consts::SQRT_2;
use std::sync::Arc;

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{Operate, Properties, Reshape, Setting, Stage, filled_colours, like_the_input};
use crate::engine::analysis::impulse;
use crate::engine::apply::{Filtering, Options};
use crate::engine::filter::System;
use crate::engine::numeric::{Point, largest, linspace, magnitude};
use crate::engine::raster::{Channels, Ink, Raster, Tile};
use crate::engine::{Control, Result, within};

/// The memory that the step needs, as `f64` copies of the image.
const COPIES: usize = 10;
/// The designed band is located by sampling the response at this many radii, most densely near DC, and in `DIRECTIONS`
/// directions.
const RADII: usize = 300;
const DIRECTIONS: u32 = 12;
/// The order of the Butterworth response that splits the rejected frequencies into blue and red. A higher order would
/// separate them more sharply, but ring more.
const ORDER: i32 = 8;
/// The number of periods of the cutoff frequency that the Butterworth kernel spans.
const PERIODS: f64 = 20.0;
/// The least and the greatest side of that kernel, which trade accuracy against time.
const SIDE_LIMITS: [f64; 2] = [31.0, 1023.0];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct FalseColour {
    /// The factor that multiplies green and red, whose bands are usually much weaker than the lowest.
    pub gain: f64,
}

impl Default for FalseColour {
    fn default() -> Self {
        Self { gain: 1.0 }
    }
}

/// Returns the radial frequency that separates the frequencies below the designed band from those above it. It is 0 for
/// a low-pass, and infinite for a high-pass.
fn middle_of_the_band(system: &System) -> f64 {
    let radii: Vec<f64> = linspace(0.0, 1.0, RADII).into_iter().map(|fraction| SQRT_2 * fraction * fraction).collect();
    let gain_at = |radius: &f64| {
        let ring = (0..DIRECTIONS)
            .map(|direction| Point::toward(180.0 * f64::from(direction) / f64::from(DIRECTIONS)) * *radius);
        let on_the_plane: Vec<Point> = ring.filter(|f| f.max_norm() <= 1.0 + 1e-9).collect();
        largest(system.response_at(&on_the_plane).into_iter().map(magnitude))
    };
    let gains: Vec<f64> = radii.iter().map(gain_at).collect();
    let half = largest(gains.iter().copied()) / 2.0;
    let [first, last] = [gains.iter().position(|gain| *gain >= half), gains.iter().rposition(|gain| *gain >= half)];
    match (first.unwrap_or(0), last.unwrap_or(0)) {
        (0, _) => 0.0,
        (_, last) if last + 1 == RADII => f64::INFINITY,
        (first, last) => (radii[first] * radii[last]).sqrt(),
    }
}

/// Returns the components of `rest` whose radial frequency is below `radius`.
fn below(rest: &Array2<f64>, radius: f64, options: Options, control: &Control) -> Result<Array2<f64>> {
    if !radius.is_normal() {
        return Ok(if radius == 0.0 { Array2::zeros(rest.dim()) } else { rest.clone() });
    }
    let side = (2.0 * PERIODS / radius).clamp(SIDE_LIMITS[0], SIDE_LIMITS[1]) as usize | 1;
    let kernel = impulse::of_response(side, |f| (1.0 + (f.length() / radius).powi(2 * ORDER)).recip().into());
    let low_pass = Arc::new(System::fir(kernel.map(|tap| tap.re.into())));
    Filtering::new(low_pass, options, control)?.run_grey(rest.view(), control)
}

impl Operate for FalseColour {
    fn properties(&self) -> Properties {
        Properties {
            reshape: Some(Reshape::Colours),
            uses_the_filter: true,
            mixes_colours: true,
            ..Properties::default()
        }
    }

    fn check(&self) -> Result<()> {
        within("gain", self.gain, 0.0, 1e6)
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        let input = setting.whole(COPIES)?;
        let colours = filled_colours(&input);
        let is_grey = colours.iter().all(|colour| colour == colours[0]);
        let planes = setting.brightness().planes(&colours);
        if !is_grey {
            setting.notes.push("the input has colours, so its brightness is used".into());
        }
        let grey = planes[1..].iter().fold(planes[0].clone(), |sum, plane| sum + plane) / planes.len() as f64;
        let radius = middle_of_the_band(setting.system);
        if !radius.is_normal() {
            let missing = if radius == 0.0 {
                "below the band, so there is no blue"
            } else {
                "above the band, so there is no red"
            };
            setting.notes.push(format!("nothing lies {missing}; start from bandpass for all three colours"));
        }
        let options = Options { border: setting.borders, ..Options::default() };
        let gain = self.gain;
        let to_filter =
            Raster::new(vec![grey.clone()], Channels { white: input.channels.white, ..Channels::default() });
        let finish = move |band: Raster, control: &Control| {
            let green = band.grey(Tile::whole(band.size()));
            let rest = grey - &green;
            let blue = below(&rest, radius, options, control)?;
            let result = like_the_input(vec![(rest - &blue) * gain, green * gain, blue], &input);
            Ok(Raster { channels: Channels { ink: Ink::Light, ..result.channels }, ..result })
        };
        Ok(Stage::FromFiltered(to_filter, Box::new(finish)))
    }
}
