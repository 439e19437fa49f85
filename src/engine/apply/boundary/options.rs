//! Which boundary-value problem to solve, and how.

use std::sync::Arc;

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{Display, IntoStaticStr, VariantArray};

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

/// A value from 0 to 1 for each pixel. It compares by identity.
#[derive(Clone, Debug)]
pub struct Map(pub Arc<Array2<f64>>);

impl Map {
    /// Values over 1 count as 1. Those under 0, and holes, count as 0.
    pub fn new(values: Array2<f64>) -> Self {
        Self(Arc::new(values.mapv_into(|value| if value > 0.0 { value.min(1.0) } else { 0.0 })))
    }
}

impl PartialEq for Map {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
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
}
