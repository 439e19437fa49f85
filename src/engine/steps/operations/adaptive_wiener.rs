//! Lee's adaptive Wiener filter (1980). A pixel g becomes m + s / (s + v) × (g − m), where m is the window's mean, v is
//! the noise variance, and s is the amount by which the window's variance exceeds v.
//!
//! The directional form filters along four lines in turn, and so also smooths along edges (Chan and Lim, 1985).

use ndarray::{Array2, Zip};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::windows::{inner, moments};
use super::parts::{Operate, Setting, Stage, check_noise};
use crate::engine::apply::{Local, Patch};
use crate::engine::steps::fields::Pair;
use crate::engine::{Control, Result, ensure};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct AdaptiveWiener {
    /// The size of the window, which must be odd.
    pub size: Pair,
    /// The variance of the noise. If it is left out, it is estimated from the image.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise: Option<f64>,
    /// Whether to filter along lines at 0°, 45°, 90° and 135° in turn, instead of over a rectangular window.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub directional: bool,
}

impl Default for AdaptiveWiener {
    fn default() -> Self {
        Self { size: Pair([7; 2]), noise: None, directional: false }
    }
}

impl Operate for AdaptiveWiener {
    fn check(&self) -> Result<()> {
        self.size.check_odd_window()?;
        let [width, height] = self.size.0;
        ensure!(
            !self.directional || width == height,
            Invalid,
            "the directional form uses the same length in every direction; give one size"
        );
        check_noise(self.noise)
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        let noises = setting.noise(self.noise)?.iter().map(|noise| noise.variance).collect();
        if self.directional {
            return Ok(Stage::Local(Box::new(Cascade { radius: self.size.0[0] / 2, noises })));
        }
        Ok(Stage::Local(Box::new(Lee { size: self.size.0, noises })))
    }
}

/// Lee's filter over a rectangular window. `noises` has the noise variance of each plane.
struct Lee {
    size: [usize; 2],
    noises: Vec<f64>,
}

impl Local for Lee {
    fn margins(&self) -> [usize; 2] {
        self.size.map(|side| side / 2)
    }

    fn skips_holes(&self) -> bool {
        true
    }

    fn run(&self, patch: Patch, _: &Control) -> Result<Vec<Array2<f64>>> {
        let smoothed = |(plane, noise): (&Array2<f64>, &f64)| {
            // Subtract a typical value first, because a large mean would cause cancellation in the variance.
            let level = plane.iter().copied().find(|value| value.is_finite()).unwrap_or(0.0);
            let [mean, variance] = moments((plane - level).view(), self.size);
            Zip::from(inner(plane, self.margins())).and(&mean).and(&variance).map_collect(|value, mean, variance| {
                let noise_fraction = if variance > noise { noise / variance } else { 1.0 };
                value + noise_fraction * (level + mean - value)
            })
        };
        Ok(patch.planes.iter().zip(&self.noises).map(smoothed).collect())
    }
}

/// The offset `[x, y]` between successive samples on each line of the directional form.
const DIRECTIONS: [[isize; 2]; 4] = [[1, 0], [1, 1], [0, 1], [-1, 1]];

/// The directional form: a cascade of four 1-D filters. `noises` has the noise variance of each plane.
struct Cascade {
    radius: usize,
    noises: Vec<f64>,
}

impl Cascade {
    /// Filters along one direction (Lim's equations 9.44 to 9.46). Each sample is a value and the variance of its
    /// noise, and both are updated. The result is smaller than the input by the margins that the lines need.
    fn pass(&self, samples: &Array2<[f64; 2]>, [across, down]: [isize; 2]) -> Array2<[f64; 2]> {
        let radius = self.radius as isize;
        let [left, top] = [across, down].map(|offset| self.radius * offset.unsigned_abs());
        Array2::from_shape_fn((samples.nrows() - 2 * top, samples.ncols() - 2 * left), |(y, x)| {
            let at = |lag: isize| {
                samples[[(y + top).wrapping_add_signed(lag * down), (x + left).wrapping_add_signed(lag * across)]]
            };
            let [own, noise] = at(0);
            let differences = (-radius..=radius).map(|lag| at(lag)[0] - own).filter(|difference| !difference.is_nan());
            let [count, sum, squares] =
                differences.fold([0.0; 3], |[n, sum, squares], d| [n + 1.0, sum + d, squares + d * d]);
            let variance = squares / count - (sum / count).powi(2);
            let kept = if variance > noise { 1.0 - noise / variance } else { 0.0 };
            [own + (1.0 - kept) * sum / count, noise * (kept * kept + (1.0 - kept * kept) / count)]
        })
    }
}

impl Local for Cascade {
    /// Three of the four lines extend along each axis, so the margin is three times the radius.
    fn margins(&self) -> [usize; 2] {
        [3 * self.radius; 2]
    }

    fn skips_holes(&self) -> bool {
        true
    }

    fn run(&self, patch: Patch, _: &Control) -> Result<Vec<Array2<f64>>> {
        let smoothed = |(plane, noise): (&Array2<f64>, &f64)| {
            let samples = plane.mapv(|value| [value, *noise]);
            DIRECTIONS.into_iter().fold(samples, |samples, offset| self.pass(&samples, offset)).mapv(|[value, _]| value)
        };
        Ok(patch.planes.iter().zip(&self.noises).map(smoothed).collect())
    }
}
