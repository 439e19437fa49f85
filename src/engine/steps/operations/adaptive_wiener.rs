//! Lee's filter (1980): m + s / (s + v) × (g − m), where m is a window's mean, and s what its variance has over the
//! noise's v.

use ndarray::{Array2, Zip};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::windows::{inner, moments};
use super::parts::{Operate, Setting, Stage, check_noise};
use crate::engine::apply::{Local, Patch};
use crate::engine::steps::fields::Pair;
use crate::engine::{Control, Result};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct AdaptiveWiener {
    /// Of the window. It is odd.
    pub size: Pair,
    /// Its variance. Left out, it is estimated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise: Option<f64>,
}

impl Default for AdaptiveWiener {
    fn default() -> Self {
        Self { size: Pair([7; 2]), noise: None }
    }
}

impl Operate for AdaptiveWiener {
    fn check(&self) -> Result<()> {
        self.size.check_odd_window()?;
        check_noise(self.noise)
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        let noises = setting.noise(self.noise)?.iter().map(|noise| noise.variance).collect();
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
