//! The median filter, as in `scipy.ndimage.median_filter`: for an even count it takes the upper of the two middle
//! values. Holes are left out of each window.

mod histogram;
mod networks;
mod ranks;
mod select;
mod strips;

use ndarray::{Array2, s};
use schemars::JsonSchema;
pub use select::medians;
use serde::{Deserialize, Serialize};
use strips::MedianStrips;

use super::parts::{Operate, Properties, RankStrips, Reach, Setting, Stage};
use crate::engine::apply::{Borders, Local, Patch};
use crate::engine::steps::fields::Pair;
use crate::engine::{Control, Result};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Median {
    /// The size of the window.
    pub size: Pair,
    /// Whether to take 1-D medians along the rows and then down the columns, which preserves corners.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub separable: bool,
}

impl Default for Median {
    fn default() -> Self {
        Self { size: Pair([3; 2]), separable: false }
    }
}

impl Operate for Median {
    fn properties(&self) -> Properties {
        Properties { reach: Reach::Window(self.margins()), selects_by_rank: true, ..Properties::default() }
    }

    fn check(&self) -> Result<()> {
        self.size.check("size", Pair::WIDEST_WINDOW)
    }

    fn stage(&self, _: &mut Setting) -> Result<Stage> {
        Ok(Stage::Local(Box::new(self.clone())))
    }

    fn rank_strips(&self, size: [usize; 2], borders: Borders) -> Option<Box<dyn RankStrips>> {
        Some(Box::new(MedianStrips::new(self.size.0, self.separable, size, borders)?))
    }
}

impl Local for Median {
    fn margins(&self) -> [usize; 2] {
        self.size.0.map(|side| side / 2)
    }

    fn follows_the_tone(&self) -> bool {
        false
    }

    fn skips_holes(&self) -> bool {
        true
    }

    fn run(&self, patch: Patch, _: &Control) -> Result<Vec<Array2<f64>>> {
        let [width, height] = self.size.0;
        let of_plane = |plane: &Array2<f64>| {
            // A window with an even side extends one sample less to the right or downward.
            let plane = plane.slice(s![..patch.size[1] + height - 1, ..patch.size[0] + width - 1]);
            let mut output = Array2::zeros((patch.size[1], patch.size[0]));
            select::find(plane, [width, height], self.separable, output.view_mut());
            output
        };
        Ok(patch.planes.iter().map(of_plane).collect())
    }
}
