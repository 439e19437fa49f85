//! The `residual` step: the input minus the filtered input, such as the local anomaly once a regional field is removed.

use ndarray::{Array2, Zip};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{Operate, Properties, Reach, Setting, Stage};
use crate::engine::Result;
use crate::engine::raster::{MARKER_SIZE, Raster, Sample, Tile};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Residual {}

fn differences(input: Vec<Array2<f64>>, filtered: Vec<Array2<f64>>) -> Vec<Array2<f64>> {
    // A huge no-data value that the filter has left unchanged is kept, instead of becoming 0.
    let rest = |own: &f64, kept: &f64| if own == kept && own.abs() >= MARKER_SIZE { *own } else { own - kept };
    input.iter().zip(&filtered).map(|(input, filtered)| Zip::from(input).and(filtered).map_collect(rest)).collect()
}

/// Returns the residual of a whole page, in `f64`.
pub fn residual_of(input: &Raster, filtered: Raster) -> Raster {
    let mut kept = f64::from_planes(filtered.with_precision(true).planes);
    let opacity = kept.split_off(input.colours());
    let mut planes = differences(input.colour_planes(Tile::whole(input.size())), kept);
    planes.extend(opacity);
    Raster::new(planes, input.channels)
}

impl Operate for Residual {
    fn properties(&self) -> Properties {
        Properties { reach: Reach::OfTheFilter, uses_the_filter: true, ..Properties::default() }
    }

    fn check(&self) -> Result<()> {
        Ok(())
    }

    fn stage(&self, _: &mut Setting) -> Result<Stage> {
        Ok(Stage::WithFiltered(Box::new(differences)))
    }

    fn flat_gain(&self, filter_gain: f64) -> Option<f64> {
        Some(1.0 - filter_gain)
    }
}
