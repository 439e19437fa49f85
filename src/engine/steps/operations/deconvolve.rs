//! Landweber's iteration, f ← f + b̃ ∗ (g − b ∗ f), where b̃ is the blur turned around. So many rounds of it are one
//! linear filter, which is run in their place.

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{Operate, Properties, Setting, Stage};
use crate::engine::analysis::impulse;
use crate::engine::analysis::spectrum::faults::{BlurFit, round_blur};
use crate::engine::filter::Kernel;
use crate::engine::numeric::{Point, magnitude};
use crate::engine::spec::{Blur, Inverse};
use crate::engine::{Result, within};

/// The side of the part of the image that is studied, and of the longest kernel.
const SIDE: usize = 512;
/// The kernel is cut where all but this share of its energy lies within.
const LOST_ENERGY: f64 = 1e-6;
/// Those that are chosen among. Any more would magnify the errors of the blur itself.
const ITERATIONS: [u32; 10] = [2, 3, 5, 8, 12, 20, 30, 50, 80, 120];
/// An estimated blur fits its own image too well, so that the noise seems to allow more than does good.
const MOST_BLIND_ITERATIONS: u32 = 20;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Deconvolve {
    /// Left out, it is taken to be round, and is estimated from the spectrum.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blur: Option<Blur>,
    /// Left out, they are as many as the noise allows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub iterations: Option<u32>,
}

impl Operate for Deconvolve {
    fn properties(&self) -> Properties {
        Properties { mixes_colours: true, ..Properties::default() }
    }

    fn check(&self) -> Result<()> {
        self.blur.as_ref().map_or(Ok(()), Blur::check)?;
        self.iterations.map_or(Ok(()), |count| within("iterations", count.into(), 1.0, 1e5))
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        let image = setting.fullest(SIDE)?;
        let blur = match &self.blur {
            Some(blur) => blur.clone(),
            None if image.iter().all(|value| *value == image[[0, 0]]) => {
                setting.notes.push("the image has no detail that could show a blur, and is left as it is".into());
                return Ok(Stage::Kernel(Kernel::constant(1.0)));
            }
            None => estimated(&image, setting)?,
        };
        let inverse = match self.iterations {
            Some(steps) => Inverse::Iterative { steps },
            None => fitted(&image, &blur, self.blur.is_some(), setting),
        };
        // Where an estimated blur seems to leave nothing, the scene may only be as fine as noise, and is left alone.
        let response =
            |f| if self.blur.is_some() { inverse.of(&blur, f) } else { inverse.of(&blur, f).re.max(1.0).into() };
        let kernel = impulse::of_response(SIDE - 1, response);
        Ok(Stage::Kernel(impulse::trimmed(&kernel.map(|tap| tap.re.into()), LOST_ENERGY)))
    }
}

fn estimated(image: &Array2<f64>, setting: &mut Setting) -> Result<Blur> {
    let blur = round_blur(image)?;
    let mut radii = (1..100).map(|hundredths| f64::from(hundredths) / 100.0);
    let half = radii.find(|radius| magnitude(blur.at(Point::toward(0.0) * *radius)) < 0.5);
    setting.notes.push(half.map_or("the image shows next to no blur".into(), |radius| {
        format!("the blur is taken to be round, and to halve the detail at {radius} of Nyquist")
    }));
    Ok(blur)
}

fn fitted(image: &Array2<f64>, blur: &Blur, is_given: bool, setting: &mut Setting) -> Inverse {
    let counts = ITERATIONS.into_iter().filter(|&count| is_given || count <= MOST_BLIND_ITERATIONS);
    let fit = BlurFit::among(image, blur, counts.map(|steps| Inverse::Iterative { steps }).collect());
    if is_given && fit.is_poor() {
        setting
            .warnings
            .push("this blur is a poor fit to the image, and undoing it may do harm; check its size".into());
    }
    if let Inverse::Iterative { steps } = fit.inverse {
        setting.notes.push(format!("the noise allows {steps} iterations"));
    }
    fit.inverse
}
