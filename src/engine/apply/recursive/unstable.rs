//! Runs an unstable recursive filter on purpose, to show how its output grows.

use ndarray::{Array2, ArrayView2};

use super::direct_form::run_chain;
use crate::engine::analysis::roundoff::{Realised, realise};
use crate::engine::filter::System;
use crate::engine::filter::structure::chains;
use crate::engine::raster::Sample;
use crate::engine::{Control, Result};

/// Every stored value saturates at this magnitude, so that the output fits in f32 and never becomes NaN, which would
/// mark a hole.
const SATURATION: f64 = 1e30;

pub const WARNING: &str = "the filter is not stable, and was run on purpose: its recursion starts from rest at the \
                           image's edge, with no border rule, and saturates at 1e30";

/// A filter's difference equations, as a sum of cascades.
pub struct UnstableRecursion(Vec<Vec<Realised>>);

impl UnstableRecursion {
    /// Returns `None` if the filter is not a real one that can be computed by recursion.
    pub fn new(system: &System) -> Option<Self> {
        let cascades = chains(system)?.iter().map(|chain| chain.iter().map(realise).collect()).collect();
        Some(Self(cascades))
    }

    pub fn run<T: Sample>(&self, plane: ArrayView2<T>, control: &Control) -> Result<Array2<T>> {
        let input: Array2<f64> = plane.mapv(T::widened);
        let mut sum = Array2::<f64>::zeros(input.dim());
        for cascade in &self.0 {
            control.check()?;
            sum += &run_chain(cascade, &input, &|value| value.clamp(-SATURATION, SATURATION));
        }
        Ok(sum.mapv(T::of))
    }
}
