//! Which boundary-value problem to solve, and how.

use std::sync::Arc;

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{Display, IntoStaticStr, VariantArray};

use crate::engine::raster::{Channels, Raster, Tile};

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Display, IntoStaticStr, VariantArray, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Condition {
    /// The output beyond the edge is zero.
    #[default]
    Dirichlet,
    /// It equals the nearest pixel's.
    Neumann,
}

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Display, IntoStaticStr, VariantArray, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Solver {
    #[default]
    Auto,
    Exact,
    Banded,
    Cyclic,
}

/// A raster that an option or a step names. It compares by identity.
#[derive(Clone, Debug)]
pub struct Map {
    pub raster: Arc<Raster>,
    /// Its brightness as a share of white. Values over 1 count as 1. Those under 0, and holes, count as 0.
    pub shares: Arc<Array2<f64>>,
}

impl Map {
    pub fn of(raster: Raster) -> Self {
        let shares = raster.grey(Tile::whole(raster.size())) / raster.channels.white.unwrap_or(1.0);
        let shares = shares.mapv_into(|share| if share > 0.0 { share.min(1.0) } else { 0.0 });
        Self { raster: Arc::new(raster), shares: Arc::new(shares) }
    }

    pub fn new(values: Array2<f64>) -> Self {
        Self::of(Raster::new(vec![values], Channels::default()))
    }
}

impl PartialEq for Map {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.raster, &other.raster)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Boundary {
    pub condition: Condition,
    pub solver: Solver,
    /// Run the approximation as published, with this β and no refinement.
    pub bandwidth: Option<usize>,
    /// Only pixels where it is above zero are filtered. The condition holds along its edge.
    pub mask: Option<Map>,
    /// 0 leaves a pixel as it is, and 1 is the whole filter.
    pub strength: Option<Map>,
    /// The output beyond the domain, in place of Dirichlet's zeros. It is centred on the image, and its edge goes on.
    pub values: Option<Map>,
}
