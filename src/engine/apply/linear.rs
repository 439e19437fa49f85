//! Runs one real filter on planes that have no holes or opacity, and caches its plan for the next plane of the same
//! size.

use std::sync::Arc;

use ndarray::{Array2, ArrayView2};

use super::border::Extensions;
use super::boundary::Solution;
use super::extended::Extended;
use super::plan::{Algorithm, Plan, Request};
use crate::engine::filter::{Kernel, System};
use crate::engine::raster::stored::StoredType;
use crate::engine::raster::{Sample, Tile};
use crate::engine::{Control, Result};

/// The odd border can triple the largest magnitude along each axis (2a − b), so near a corner it gives up to 3 × 3
/// times the largest sample.
const ODD_BORDER_GROWTH: f64 = 9.0;

/// A report of the algorithm that filtered a plane.
#[derive(Clone, Copy, Debug, Default)]
pub struct RunReport {
    pub algorithm: &'static str,
    pub double: bool,
    pub solution: Option<Solution>,
    /// The possible error as a fraction of the largest sample, if it exceeds the documented accuracy.
    pub uncertainty: Option<f64>,
}

impl RunReport {
    pub fn of(plan: &Plan) -> Self {
        Self { algorithm: plan.algorithm.into(), double: plan.is_double(), solution: None, uncertainty: None }
    }
}

/// The properties of the data that a plan depends on.
#[derive(Clone, Copy, PartialEq)]
pub struct Data {
    pub size: [usize; 2],
    pub double: bool,
    /// Whether some samples are so large that their rounding errors would swamp the other samples.
    pub has_extremes: bool,
    /// The largest magnitude that a sample can have, if all are integers.
    pub largest_integer: Option<f64>,
    /// See [`Request::output_gain`].
    pub output_gain: f64,
}

impl Data {
    pub fn new(size: [usize; 2], double: bool) -> Self {
        Self { size, double, has_extremes: false, largest_integer: None, output_gain: 1.0 }
    }

    /// Describes data that is read as the type `input` and written as the type `output`.
    pub fn between(size: [usize; 2], input: StoredType, output: StoredType) -> Self {
        let largest_integer = (!input.is_float).then(|| input.largest_magnitude());
        Self { largest_integer, ..Self::new(size, input.needs_double || output.needs_double) }
    }
}

/// A real filter, with its border rules and cached plans.
pub struct Linear {
    pub system: Arc<System>,
    extensions: Extensions,
    algorithm: Algorithm,
    double: bool,
    /// Whether every sum must be exact, as it is in integer hardware.
    pub must_be_exact: bool,
    /// The cached plans, with the most recently used one last.
    plans: Vec<(Data, Plan)>,
}

impl Linear {
    /// Sets up a filter, which must be real and stable. `double` forces f64 for any data.
    pub fn new(system: Arc<System>, extensions: Extensions, algorithm: Algorithm, double: bool) -> Self {
        Self { system, extensions, algorithm, double, must_be_exact: false, plans: Vec::new() }
    }

    /// Builds the planner's request for `data`.
    pub fn request(&self, data: Data) -> Request {
        let mut request = Request::new(data.size, self.extensions, data.double || self.double || data.has_extremes);
        let growth = if request.grows() { ODD_BORDER_GROWTH } else { 1.0 };
        let is_exact_for =
            |largest: f64| self.system.as_kernel().is_some_and(|taps| sums_are_exact(&taps, growth * largest));
        request.sums_are_exact = data.largest_integer.is_some_and(is_exact_for);
        request.output_gain = data.output_gain;
        // Sums that are not exact in f32 need f64, where direct sums are exact up to 53 bits.
        request.double |= self.must_be_exact && !request.sums_are_exact;
        // An FFT would spread the rounding error of an extreme value over its whole block.
        let must_be_direct = self.must_be_exact || (data.has_extremes && !self.system.has_infinite_response());
        request.algorithm = if must_be_direct { Algorithm::Direct } else { self.algorithm };
        request
    }

    /// Returns the plan for `data`, from the cache if possible.
    pub fn plan(&mut self, data: Data) -> Result<&Plan> {
        let plan = match self.plans.iter().position(|(planned, _)| *planned == data) {
            Some(index) => self.plans.remove(index).1,
            None => {
                // A plan can hold the response at millions of frequencies, so drop the plans for other data first.
                self.plans.retain(|(planned, _)| *planned == Data { output_gain: 1.0, ..data });
                Plan::new(&self.system, &self.request(data))?
            }
        };
        self.plans.push((data, plan));
        Ok(&self.plans[self.plans.len() - 1].1)
    }

    /// Filters `plane`, and returns the output within `part`.
    pub fn run<T: Sample>(
        &mut self,
        plane: ArrayView2<T>,
        part: Tile,
        has_extremes: bool,
        control: &Control,
    ) -> Result<(Array2<T>, RunReport)> {
        let data = Data { has_extremes, ..Data::new([plane.ncols(), plane.nrows()], T::DOUBLE) };
        let extensions = self.extensions;
        let plan = self.plan(data)?;
        let (output, uncertainty) = plan.run_with_uncertainty(&Extended { plane, extensions }, part, control)?;
        Ok((output, RunReport { uncertainty, ..RunReport::of(plan) }))
    }
}

/// Returns whether f32 represents exactly every sum of these taps times integers up to `largest`, with one bit to spare
/// for rounding.
fn sums_are_exact(kernel: &Kernel, largest: f64) -> bool {
    let headroom = f64::from(1 << (f32::MANTISSA_DIGITS - 1)) / (kernel.absolute_sum() * largest);
    let finest_scale = headroom.log2().floor().exp2();
    finest_scale >= 1.0 && kernel.terms().all(|term| (term.value.re * finest_scale).fract() == 0.0)
}
