//! Undoes a blur by iteration.
//!
//! Landweber's iteration is f ← f + b̃ ∗ (g − b ∗ f), where b̃ is the blur turned around. Any number of its rounds is one
//! linear filter, which is run in their place. Richardson and Lucy's iteration is not linear, and is run as it is.

mod richardson_lucy;
mod taps;

use std::f64::consts::{LN_2, PI};

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

use super::parts::{Operate, Properties, Setting, Stage};
use crate::engine::analysis::impulse;
use crate::engine::analysis::spectrum::faults::{BlurFit, round_blur};
use crate::engine::apply::Tone;
use crate::engine::filter::Kernel;
use crate::engine::numeric::{Complex, Point, magnitude};
use crate::engine::spec::{Blur, Inverse};
use crate::engine::{Result, ensure, within};
use richardson_lucy::RichardsonLucy;

/// The side of the part of the image that is studied.
const SIDE: usize = 512;
/// The grids on which a kernel is sought, until one holds it. They are odd and have small factors.
const PERIODS: [usize; 3] = [135, 275, 525];
/// The kernel is cut where all but this share of its energy lies within.
const LOST_ENERGY: f64 = 1e-6;
/// The numbers of iterations that are chosen among. Any more would magnify the errors of the blur itself.
const ITERATIONS: [u32; 10] = [2, 3, 5, 8, 12, 20, 30, 50, 80, 120];
/// An estimated blur fits its own image too well, so that the noise seems to allow more than does good.
const MOST_BLIND_ITERATIONS: u32 = 20;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema, IntoStaticStr, VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Iteration {
    /// It is linear and fast, and suits data with both signs.
    Landweber,
    /// It keeps the total light, and gives nothing negative. It suits counts.
    RichardsonLucy,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Deconvolve {
    /// Left out, it is taken to be round, and is estimated from the spectrum.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blur: Option<Blur>,
    /// Left out, they are as many as the noise allows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub iterations: Option<u32>,
    /// Left out, it is Richardson and Lucy's for unsigned data, and Landweber's for any other.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub method: Option<Iteration>,
    /// The level that a point spread stands on. Left out, it is found in the point spread's rim.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset: Option<f64>,
}

impl Operate for Deconvolve {
    fn properties(&self) -> Properties {
        Properties { mixes_colours: true, ..Properties::default() }
    }

    fn check(&self) -> Result<()> {
        self.blur.as_ref().map_or(Ok(()), Blur::check)?;
        self.offset.map_or(Ok(()), |offset| within("offset", offset, -1e100, 1e100))?;
        self.iterations.map_or(Ok(()), |count| within("iterations", count.into(), 1.0, 1e5))
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        let image = setting.fullest(SIDE)?;
        let blur = match &self.blur {
            Some(blur) => self.without_offset(blur.clone(), setting)?,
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
        let is_given = self.blur.is_some();
        let size = setting.survey.size;
        match (self.iteration(&image, setting)?, &inverse) {
            (Iteration::RichardsonLucy, &Inverse::Iterative { steps }) => {
                let Some(blur) = (if is_given { Some(blur) } else { like_gaussian(&blur) }) else {
                    return Ok(Stage::Kernel(Kernel::constant(1.0)));
                };
                let taps = taps::of(&blur);
                let iteration = RichardsonLucy::untiled(&taps, steps, size, setting.borders)
                    .unwrap_or_else(|| RichardsonLucy::tiled(&taps, steps, &kernel_of(size, |f| inverse.of(&blur, f))));
                Ok(Stage::Local(Box::new(iteration)))
            }
            _ if is_given => Ok(Stage::Kernel(kernel_of(size, |f| inverse.of(&blur, f)))),
            // Where an estimated blur seems to leave nothing, the scene may only be as fine as noise, and is left alone.
            _ => Ok(Stage::Kernel(kernel_of(size, |f| inverse.of(&blur, f).re.max(1.0).into()))),
        }
    }
}

/// The real kernel that has a response, for an image of this size.
fn kernel_of(size: [usize; 2], response: impl Fn(Point) -> Complex + Sync) -> Kernel {
    let on_grid = |period: usize| {
        impulse::trimmed(&impulse::of_response(period, &response).map(|tap| tap.re.into()), LOST_ENERGY)
    };
    let mut kernel = Kernel::constant(1.0);
    for period in PERIODS {
        kernel = on_grid(period);
        // A kernel that fills its period has wrapped around, but nothing beyond the image's own length matters much.
        if 2 * kernel.size()[0] <= period || period + 1 >= size[0].max(size[1]) {
            break;
        }
    }
    kernel
}

impl Deconvolve {
    fn without_offset(&self, mut blur: Blur, setting: &mut Setting) -> Result<Blur> {
        if let Some(level) = blur.remove_offset(self.offset)?.filter(|_| self.offset.is_none()) {
            setting.note_estimates("offset", "offset under the point spread", &[level]);
        }
        Ok(blur)
    }

    /// `image` is a part of the input.
    fn iteration(&self, image: &Array2<f64>, setting: &mut Setting) -> Result<Iteration> {
        let is_logarithmic = setting.tone == Tone::Logarithm;
        let Some(method) = self.method else {
            if !setting.is_unsigned || is_logarithmic {
                return Ok(Iteration::Landweber);
            }
            let note = "the data is unsigned, so the iteration is Richardson and Lucy's; method=landweber is faster";
            setting.notes.push(note.into());
            return Ok(Iteration::RichardsonLucy);
        };
        if method == Iteration::RichardsonLucy {
            ensure!(!is_logarithmic, Invalid, "richardson-lucy cannot run on logarithms; use method=landweber");
            if image.iter().any(|value| *value < 0.0) {
                let warning = "richardson-lucy takes negative values for 0; method=landweber keeps them";
                setting.warnings.push(warning.into());
            }
        }
        Ok(method)
    }
}

/// The radius at which a round blur's gain falls to a half.
fn half_gain_radius(blur: &Blur) -> Option<f64> {
    let mut radii = (1..100).map(|hundredths| f64::from(hundredths) / 100.0);
    radii.find(|radius| magnitude(blur.at(Point::toward(0.0) * *radius)) < 0.5)
}

/// The Gaussian that is as wide as an estimated blur. Richardson and Lucy's iteration needs a point spread that is never
/// negative, and the estimate's is not.
fn like_gaussian(blur: &Blur) -> Option<Blur> {
    half_gain_radius(blur).map(|radius| Blur::Gaussian { sigma: (2.0 * LN_2).sqrt() / (PI * radius) })
}

fn estimated(image: &Array2<f64>, setting: &mut Setting) -> Result<Blur> {
    let blur = round_blur(image)?;
    setting.notes.push(half_gain_radius(&blur).map_or("the image shows next to no blur".into(), |radius| {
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
