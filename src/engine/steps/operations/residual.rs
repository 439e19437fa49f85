//! What the designed filter takes away, such as the residual beside a regional field.

use ndarray::Zip;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{Operate, Properties, Reach, Setting, Stage};
use crate::engine::Result;
use crate::engine::raster::MARKER_SIZE;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Residual {}

impl Operate for Residual {
    fn properties(&self) -> Properties {
        Properties { reach: Reach::OfTheFilter, uses_the_filter: true, ..Properties::default() }
    }

    fn check(&self) -> Result<()> {
        Ok(())
    }

    fn stage(&self, _: &mut Setting) -> Result<Stage> {
        Ok(Stage::WithFiltered(Box::new(|input, filtered| {
            // A marker for no data that the filter has left alone stays one.
            let rest = |own: &f64, kept: &f64| if own == kept && own.abs() >= MARKER_SIZE { *own } else { own - kept };
            input
                .iter()
                .zip(&filtered)
                .map(|(input, filtered)| Zip::from(input).and(filtered).map_collect(rest))
                .collect()
        })))
    }

    fn flat_gain(&self, of_the_filter: f64) -> Option<f64> {
        Some(1.0 - of_the_filter)
    }
}
