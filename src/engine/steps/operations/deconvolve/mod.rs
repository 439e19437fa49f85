//! Iterative deconvolution.
//!
//! Landweber's iteration is f ← f + b̃ ∗ (g − b ∗ f), where g is the input, b is the blur, and b̃ is the blur rotated
//! by 180°. Any number of its iterations amounts to one linear filter, which is run instead. Richardson and Lucy's
//! iteration is nonlinear, so it is run as it stands.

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

/// The side of the square part of the image from which the blur and the noise are estimated.
const SIDE: usize = 512;
/// The sizes of the frequency grids on which the kernel is computed. They are tried in turn until the kernel fits. Each
/// is odd and has small prime factors, for a fast FFT.
const GRID_SIDES: [usize; 3] = [135, 275, 525];
/// The fraction of its energy that the kernel may lose when it is truncated.
const LOST_ENERGY: f64 = 1e-6;
/// The iteration counts that the automatic choice tries. More iterations would magnify errors in the blur itself.
const ITERATIONS: [u32; 10] = [2, 3, 5, 8, 12, 20, 30, 50, 80, 120];
/// The most iterations with an estimated blur. The estimate overfits its own image, so the noise seems to allow more
/// iterations than are helpful. The limit is an empirical choice.
const MOST_BLIND_ITERATIONS: u32 = 20;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema, IntoStaticStr, VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Iteration {
    /// Landweber's iteration, which is linear and fast, and suits signed data.
    Landweber,
    /// Richardson and Lucy's iteration, which preserves the total light and gives no negative values. It suits counts,
    /// such as photons.
    RichardsonLucy,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Deconvolve {
    /// The blur to undo. If it is left out, the blur is assumed to be circularly symmetric, and is estimated from the
    /// spectrum.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blur: Option<Blur>,
    /// The number of iterations. If it is left out, as many are run as the noise allows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub iterations: Option<u32>,
    /// The kind of iteration. If it is left out, Richardson and Lucy's is used for unsigned integers, and Landweber's
    /// for other data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub method: Option<Iteration>,
    /// The constant background to subtract from a measured point spread function. If it is left out, it is estimated
    /// from the function's rim.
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
        let image = setting.most_detailed_part(SIDE)?;
        let blur = match &self.blur {
            Some(blur) => self.without_offset(blur.clone(), setting)?,
            None if image.iter().all(|value| *value == image[[0, 0]]) => {
                setting.notes.push("the image has no detail that could show a blur, and is left as it is".into());
                return Ok(Stage::Kernel(Kernel::constant(1.0)));
            }
            None => estimate_blur(&image, setting)?,
        };
        let inverse = match self.iterations {
            Some(steps) => Inverse::Iterative { steps },
            None => fit_iterations(&image, &blur, self.blur.is_some(), setting),
        };
        let is_given = self.blur.is_some();
        let size = setting.survey.size;
        match (self.iteration(&image, setting)?, &inverse) {
            (Iteration::RichardsonLucy, &Inverse::Iterative { steps }) => {
                let Some(blur) = (if is_given { Some(blur) } else { equivalent_gaussian(&blur) }) else {
                    return Ok(Stage::Kernel(Kernel::constant(1.0)));
                };
                let taps = taps::of(&blur);
                let iteration = RichardsonLucy::untiled(&taps, steps, size, setting.borders)
                    .unwrap_or_else(|| RichardsonLucy::tiled(&taps, steps, &kernel_of(size, |f| inverse.of(&blur, f))));
                Ok(Stage::Local(Box::new(iteration)))
            }
            _ if is_given => Ok(Stage::Kernel(kernel_of(size, |f| inverse.of(&blur, f)))),
            // The gain is kept at 1 or more. Where an estimated blur seems to leave no signal, the scene may just have
            // detail as fine as noise, which should not be removed.
            _ => Ok(Stage::Kernel(kernel_of(size, |f| inverse.of(&blur, f).re.max(1.0).into()))),
        }
    }
}

/// Returns a real kernel with the given frequency response, truncated for an image of this size.
fn kernel_of(size: [usize; 2], response: impl Fn(Point) -> Complex + Sync) -> Kernel {
    let on_grid = |period: usize| {
        impulse::trimmed(&impulse::of_response(period, &response).map(|tap| tap.re.into()), LOST_ENERGY)
    };
    let mut kernel = Kernel::constant(1.0);
    for period in GRID_SIDES {
        kernel = on_grid(period);
        // A kernel that fills much of its grid may have wrapped around, and needs a larger grid. Taps beyond the
        // image's own size matter little, though.
        if 2 * kernel.size()[0] <= period || period + 1 >= size[0].max(size[1]) {
            break;
        }
    }
    kernel
}

impl Deconvolve {
    fn without_offset(&self, mut blur: Blur, setting: &mut Setting) -> Result<Blur> {
        if let Some(level) = blur.remove_offset(self.offset)?.filter(|_| self.offset.is_none()) {
            setting.note_estimates("offset", "offset under the point spread function", &[level]);
        }
        Ok(blur)
    }

    /// Chooses the kind of iteration, and checks that it suits the data. `image` is a part of the input.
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
                let warning = "richardson-lucy treats negative values as 0; method=landweber keeps them";
                setting.warnings.push(warning.into());
            }
        }
        Ok(method)
    }
}

/// Returns the radial frequency at which a circularly symmetric blur's gain falls to ½.
fn half_gain_radius(blur: &Blur) -> Option<f64> {
    let mut radii = (1..100).map(|hundredths| f64::from(hundredths) / 100.0);
    radii.find(|radius| magnitude(blur.at(Point::toward(0.0) * *radius)) < 0.5)
}

/// Returns the Gaussian that is as wide as an estimated blur. Richardson and Lucy's iteration needs a non-negative
/// point spread function, which the estimate lacks.
fn equivalent_gaussian(blur: &Blur) -> Option<Blur> {
    half_gain_radius(blur).map(|radius| Blur::Gaussian { sigma: (2.0 * LN_2).sqrt() / (PI * radius) })
}

fn estimate_blur(image: &Array2<f64>, setting: &mut Setting) -> Result<Blur> {
    let blur = round_blur(image)?;
    setting.notes.push(half_gain_radius(&blur).map_or("the image shows almost no blur".into(), |radius| {
        format!("the blur is taken to be round, and to halve the detail at {radius} of Nyquist")
    }));
    Ok(blur)
}

/// Chooses the number of iterations that the noise in `image` allows.
fn fit_iterations(image: &Array2<f64>, blur: &Blur, is_given: bool, setting: &mut Setting) -> Inverse {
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
