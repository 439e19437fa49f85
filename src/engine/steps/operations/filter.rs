//! The designed filter's own place among the steps.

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

    fn flat_gain(&self, of_the_filter: f64) -> Option<f64> {
        Some(of_the_filter)
    }

    fn stage(&self, _: &mut Setting) -> Result<Stage> {
        Ok(Stage::Filter { every: [1; 2] })
    }
}
