//! Lee's filter (1980): m + s / (s + v) × (g − m), where m is a window's mean, and s what its variance has over the
//! noise's v. Its directional form runs along four lines in turn, and so also smooths along edges (Chan and Lim, 1985).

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
    /// Of the window. It is odd.
    pub size: Pair,
    /// Its variance. Left out, it is estimated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise: Option<f64>,
    /// Filter along lines at 0°, 45°, 90° and 135° in turn, in place of the square window.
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
        ensure!(!self.directional || width == height, Invalid, "the directional form has one length; give one size");
        check_noise(self.noise)
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        let noises = setting.noise(self.noise)?.iter().map(|noise| noise.variance).collect();
        if self.directional {
            return Ok(Stage::Local(Box::new(Cascade { reach: self.size.0[0] / 2, noises })));
        }
        Ok(Stage::Local(Box::new(Lee { size: self.size.0, noises })))
    }
}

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
            // A large mean would take the digits of the variance.
            let level = plane.iter().copied().find(|value| value.is_finite()).unwrap_or(0.0);
            let [mean, variance] = moments((plane - level).view(), self.size);
            Zip::from(inner(plane, self.margins())).and(&mean).and(&variance).map_collect(|value, mean, variance| {
                let noisy_share = if variance > noise { noise / variance } else { 1.0 };
                value + noisy_share * (level + mean - value)
            })
        };
        Ok(patch.planes.iter().zip(&self.noises).map(smoothed).collect())
    }
}

/// The steps `[x, y]` along each line of the directional form.
const DIRECTIONS: [[isize; 2]; 4] = [[1, 0], [1, 1], [0, 1], [-1, 1]];

struct Cascade {
    reach: usize,
    noises: Vec<f64>,
}

impl Cascade {
    /// Filters along one direction (Lim's 9.44 to 9.46). Each sample is a value and the variance of its noise. The result
    /// lacks the margins that the lines reach into.
    fn pass(&self, samples: &Array2<[f64; 2]>, [across, down]: [isize; 2]) -> Array2<[f64; 2]> {
        let reach = self.reach as isize;
        let [left, top] = [across, down].map(|step| self.reach * step.unsigned_abs());
        Array2::from_shape_fn((samples.nrows() - 2 * top, samples.ncols() - 2 * left), |(y, x)| {
            let at = |lag: isize| {
                samples[[(y + top).wrapping_add_signed(lag * down), (x + left).wrapping_add_signed(lag * across)]]
            };
            let [own, noise] = at(0);
            let departures = (-reach..=reach).map(|lag| at(lag)[0] - own).filter(|departure| !departure.is_nan());
            let [count, sum, squares] =
                departures.fold([0.0; 3], |[n, sum, squares], d| [n + 1.0, sum + d, squares + d * d]);
            let variance = squares / count - (sum / count).powi(2);
            let kept = if variance > noise { 1.0 - noise / variance } else { 0.0 };
            [own + (1.0 - kept) * sum / count, noise * (kept * kept + (1.0 - kept * kept) / count)]
        })
    }
}

impl Local for Cascade {
    /// Three of the four lines reach along each axis.
    fn margins(&self) -> [usize; 2] {
        [3 * self.reach; 2]
    }

    fn skips_holes(&self) -> bool {
        true
    }

    fn run(&self, patch: Patch, _: &Control) -> Result<Vec<Array2<f64>>> {
        let smoothed = |(plane, noise): (&Array2<f64>, &f64)| {
            let samples = plane.mapv(|value| [value, *noise]);
            DIRECTIONS.into_iter().fold(samples, |samples, step| self.pass(&samples, step)).mapv(|[value, _]| value)
        };
        Ok(patch.planes.iter().zip(&self.noises).map(smoothed).collect())
    }
}
