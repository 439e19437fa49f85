//! Applies a gain to each level of Burt and Adelson's Laplacian pyramid. Each level is the difference between an image
//! and its half-sized copy, enlarged again, so the levels sum to the image whatever the filter is.

use std::sync::Arc;

use ndarray::{Array2, s};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{Operate, Properties, Setting, Stage, check_low_pass};
use crate::engine::apply::{Borders, Filtering, Local, Options, Patch, Polyphase, extended};
use crate::engine::filter::System;
use crate::engine::raster::Rate;
use crate::engine::steps::fields::Numbers;
use crate::engine::{Control, Result, ensure, within};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Pyramid {
    pub levels: usize,
    /// The gain of each level, finest first, and then that of the remaining low-pass image. Any that is left out is 1.
    pub gains: Numbers,
}

impl Pyramid {
    /// The most levels, which is enough to reduce the largest raster to one sample.
    pub const MOST_LEVELS: usize = 24;
}

impl Default for Pyramid {
    fn default() -> Self {
        Self { levels: 4, gains: Numbers::default() }
    }
}

impl Operate for Pyramid {
    fn properties(&self) -> Properties {
        Properties { uses_the_filter: true, ..Properties::default() }
    }

    fn check(&self) -> Result<()> {
        within("levels", self.levels as f64, 1.0, Self::MOST_LEVELS as f64)?;
        ensure!(
            self.gains.0.len() <= self.levels + 1,
            Invalid,
            "{} gains are too many: there is one for each of the {} levels, and one for the low-pass remainder",
            self.gains.0.len(),
            self.levels
        );
        self.gains.check("gains")
    }

    fn flat_gain(&self, _: f64) -> Option<f64> {
        Some(self.gains.0.get(self.levels).copied().unwrap_or(1.0))
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        check_low_pass(setting.system)?;
        Ok(Stage::Local(Box::new(Levels {
            fields: self.clone(),
            system: setting.system.clone(),
            enlarging: Polyphase::new(setting.system, Rate { up: [2; 2], ..Rate::SAME }),
            borders: setting.borders,
        })))
    }
}

struct Levels {
    fields: Pyramid,
    system: Arc<System>,
    enlarging: Polyphase,
    borders: Borders,
}

impl Levels {
    /// Decomposes `plane`, the low-pass image at this level, and rebuilds it with the gains of this level and all
    /// coarser ones.
    fn rebuilt(
        &self,
        plane: Array2<f64>,
        level: usize,
        filtering: &mut Filtering,
        control: &Control,
    ) -> Result<Array2<f64>> {
        let gain = self.fields.gains.0.get(level).copied().unwrap_or(1.0);
        if level == self.fields.levels {
            return Ok(gain * plane);
        }
        let halved = filtering.run_grey(plane.view(), control)?.slice(s![..;2, ..;2]).to_owned();
        // The result is gain × (plane − enlarge(halved)) + enlarge(rebuilt). Enlarging is linear, so it is done once
        // for both terms.
        let coarse = self.rebuilt(halved.clone(), level + 1, filtering, control)? - gain * halved;
        let coarse = extended(coarse.view(), self.enlarging.margins(), self.borders);
        Ok(self.enlarging.run(&coarse, [plane.ncols(), plane.nrows()], control)? + gain * plane)
    }
}

impl Local for Levels {
    fn margins(&self) -> [usize; 2] {
        [0; 2]
    }

    fn is_global(&self) -> bool {
        true
    }

    fn run(&self, patch: Patch, control: &Control) -> Result<Vec<Array2<f64>>> {
        let options = Options { border: self.borders, ..Options::default() };
        let mut filtering = Filtering::new(self.system.clone(), options, control)?;
        patch.planes.into_iter().map(|plane| self.rebuilt(plane, 0, &mut filtering, control)).collect()
    }
}
