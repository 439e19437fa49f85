//! The `filter` step, which marks where the designed filter runs among the other steps.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{Operate, Properties, Reach, Setting, Stage};
use crate::engine::Result;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Filter {}

impl Operate for Filter {
    fn properties(&self) -> Properties {
        Properties { reach: Reach::OfTheFilter, uses_the_filter: true, ..Properties::default() }
    }

    fn check(&self) -> Result<()> {
        Ok(())
    }

    fn flat_gain(&self, filter_gain: f64) -> Option<f64> {
        Some(filter_gain)
    }

    fn stage(&self, _: &mut Setting) -> Result<Stage> {
        Ok(Stage::Filter { every: [1; 2] })
    }
}
