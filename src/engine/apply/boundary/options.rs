//! The options that define a boundary-value problem and choose its solver.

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
    /// The output beyond the edge equals the output at the nearest pixel.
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

/// A raster that an option or a step refers to, such as a mask. Two maps are equal only if they share one allocation.
#[derive(Clone, Debug)]
pub struct Map {
    pub raster: Arc<Raster>,
    /// The raster's brightness as a fraction of white, clamped to the range 0 to 1. Holes count as 0.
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

/// The settings of a boundary-value problem.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Boundary {
    pub condition: Condition,
    pub solver: Solver,
    /// If set, the approximation runs as published, with this bandwidth β and no refinement.
    pub bandwidth: Option<usize>,
    /// Only pixels where the mask is above zero are filtered. The boundary condition applies along the mask's edge.
    pub mask: Option<Map>,
    /// The filter's strength at each pixel: 0 leaves the pixel unchanged, and 1 applies the filter in full.
    pub strength: Option<Map>,
    /// The output beyond the domain, in place of Dirichlet's zeros. This raster is centred on the image, and its edge
    /// values are repeated outward.
    pub values: Option<Map>,
}
