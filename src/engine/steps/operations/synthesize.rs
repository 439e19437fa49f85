//! Synthesises an image from only the phase, or only the magnitude, of its Fourier transform (Lim, §1.4.1).

use std::path::PathBuf;

use ndarray::{Array2, Zip, s};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

use super::parts::{Operate, Setting, Stage, filled_colours, like_the_input};
use crate::engine::numeric::{Complex, fft, magnitude};
use crate::engine::{Control, Result, ensure, failure, within};

/// The memory that the step needs, as `f64` copies of the image, without and with iteration. The iteration needs three
/// complex arrays of four times the image's size.
const COPIES: [usize; 2] = [10, 28];

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, IntoStaticStr, VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Keep {
    #[default]
    Phase,
    Magnitude,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Synthesize {
    pub keep: Keep,
    /// An image of the same size that supplies the other part of the transform. If it is left out, the magnitude is 1
    /// or the phase is 0. A relative path starts from the design's folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub other: Option<PathBuf>,
    /// The number of iterations that use the image's finite size to recover the other part (Hayes, Lim and Oppenheim,
    /// 1980).
    pub iterations: u32,
}

/// Returns the transform of `plane`, zero-padded to `times` its width and height.
fn spectrum(plane: &Array2<f64>, times: usize) -> Array2<Complex> {
    let (height, width) = plane.dim();
    let mut padded = Array2::zeros((times * height, times * width));
    padded.slice_mut(s![..height, ..width]).zip_mut_with(plane, |to: &mut Complex, from| to.re = *from);
    fft::forward(padded)
}

fn with_phase_of(value: Complex, length: f64) -> Complex {
    if value == Complex::ZERO { length.into() } else { value * (length / magnitude(value)) }
}

impl Synthesize {
    pub const MOST_ITERATIONS: u32 = 10_000;

    fn run(&self, plane: &Array2<f64>, other: Option<&Array2<f64>>, control: &Control) -> Result<Array2<f64>> {
        let (height, width) = plane.dim();
        let times = if self.iterations > 0 { 2 } else { 1 };
        let own = spectrum(plane, times);
        let impulse = || Array2::from_shape_fn(plane.dim(), |place| f64::from(place == (0, 0)));
        let mut estimate = other.cloned().unwrap_or_else(impulse);
        for iteration in 0..self.iterations.max(1) {
            control.report("synthesizing", Some(iteration as f32 / self.iterations.max(1) as f32))?;
            let mut combined = spectrum(&estimate, times);
            Zip::from(&mut combined).and(&own).par_for_each(|rest, own| {
                *rest = match self.keep {
                    Keep::Phase => with_phase_of(*own, magnitude(*rest)),
                    Keep::Magnitude => with_phase_of(*rest, magnitude(*own)),
                };
            });
            estimate = fft::inverse(combined).slice(s![..height, ..width]).mapv(|value| value.re);
        }
        if self.iterations > 0 && self.keep == Keep::Phase {
            // The phase determines an image only up to its scale, so restore the input's energy.
            estimate *= (plane.pow2().sum() / estimate.pow2().sum().max(f64::MIN_POSITIVE)).sqrt();
        }
        Ok(estimate)
    }

    /// Returns the other image's colours. If it has a different number of colours from the input, their mean is used
    /// for each.
    fn other_colours(&self, setting: &Setting) -> Result<Option<Vec<Array2<f64>>>> {
        let Some(path) = &self.other else { return Ok(None) };
        let (_, file) = (setting.files.iter().find(|(known, _)| known == path))
            .ok_or_else(|| failure!(Unavailable, "{} has not been read; choose it again", path.display()))?;
        let [[width, height], [own_width, own_height]] = [file.raster.size(), setting.survey.size];
        ensure!(
            file.raster.size() == setting.survey.size,
            Invalid,
            "{} is {width}×{height}, and the image {own_width}×{own_height}; crop or resample them to one size",
            path.display()
        );
        let colours = filled_colours(&file.raster);
        if colours.len() == setting.colours {
            return Ok(Some(colours));
        }
        let sum = colours[1..].iter().fold(colours[0].clone(), |sum, colour| sum + colour);
        Ok(Some(vec![sum / colours.len() as f64; setting.colours]))
    }
}

impl Operate for Synthesize {
    fn check(&self) -> Result<()> {
        within("iterations", self.iterations.into(), 0.0, Self::MOST_ITERATIONS.into())
    }

    fn flat_gain(&self, _: f64) -> Option<f64> {
        None
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        let others = self.other_colours(setting)?;
        let raster = setting.whole(COPIES[usize::from(self.iterations > 0)])?;
        if self.keep == Keep::Phase && others.is_none() && self.iterations == 0 && setting.white().is_some() {
            setting
                .notes
                .push("with a magnitude of 1, the values lie within ±1; --rescale makes a picture of them".into());
        }
        let synthesized = |(index, colour): (usize, &Array2<f64>)| {
            self.run(colour, others.as_ref().map(|others| &others[index]), setting.survey.control)
        };
        let colours = filled_colours(&raster).iter().enumerate().map(synthesized).collect::<Result<_>>()?;
        Ok(Stage::Made(like_the_input(colours, &raster)))
    }
}
