//! One real filter on planes of plain numbers. It keeps its plan for the next plane of the same size.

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

/// Near a corner, the odd border makes values of up to this many times the largest sample: three along each axis.
const ODD_BORDER_GROWTH: f64 = 9.0;

/// The algorithm that did the work.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ran {
    pub algorithm: &'static str,
    pub double: bool,
    pub solution: Option<Solution>,
    /// How far off the result may be, as a share of the largest sample, where that is more than is allowed.
    pub doubt: Option<f64>,
}

impl Ran {
    pub fn of(plan: &Plan) -> Self {
        Self { algorithm: plan.algorithm.into(), double: plan.is_double(), solution: None, doubt: None }
    }
}

/// What a plan depends on.
#[derive(Clone, Copy, PartialEq)]
pub struct Data {
    pub size: [usize; 2],
    pub double: bool,
    /// Some samples are so large that their rounding would swamp the others.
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

    /// For an `input` and an `output` of these types.
    pub fn between(size: [usize; 2], input: StoredType, output: StoredType) -> Self {
        let largest_integer = (!input.is_float).then(|| input.largest_magnitude());
        Self { largest_integer, ..Self::new(size, input.needs_double || output.needs_double) }
    }
}

pub struct Linear {
    pub system: Arc<System>,
    extensions: Extensions,
    algorithm: Algorithm,
    double: bool,
    /// Every sum must be exact, as it is in integer hardware.
    pub must_be_exact: bool,
    /// The latest is last.
    plans: Vec<(Data, Plan)>,
}

impl Linear {
    /// The filter must be real and stable. `double` asks for f64 whatever the data is.
    pub fn new(system: Arc<System>, extensions: Extensions, algorithm: Algorithm, double: bool) -> Self {
        Self { system, extensions, algorithm, double, must_be_exact: false, plans: Vec::new() }
    }

    pub fn request(&self, data: Data) -> Request {
        let mut request = Request::new(data.size, self.extensions, data.double || self.double || data.has_extremes);
        let growth = if request.grows() { ODD_BORDER_GROWTH } else { 1.0 };
        let is_exact_for =
            |largest: f64| self.system.as_kernel().is_some_and(|taps| sums_are_exact(&taps, growth * largest));
        request.sums_are_exact = data.largest_integer.is_some_and(is_exact_for);
        request.output_gain = data.output_gain;
        // Direct sums in f64 are exact up to 53 bits.
        request.double |= self.must_be_exact && !request.sums_are_exact;
        // A transform would spread an extreme value's rounding over its whole block.
        let must_be_direct = self.must_be_exact || (data.has_extremes && !self.system.is_endless());
        request.algorithm = if must_be_direct { Algorithm::Direct } else { self.algorithm };
        request
    }

    pub fn plan(&mut self, data: Data) -> Result<&Plan> {
        let plan = match self.plans.iter().position(|(planned, _)| *planned == data) {
            Some(index) => self.plans.remove(index).1,
            None => {
                // A plan can hold the response at millions of frequencies, so those for other sizes go first.
                self.plans.retain(|(planned, _)| *planned == Data { output_gain: 1.0, ..data });
                Plan::new(&self.system, &self.request(data))?
            }
        };
        self.plans.push((data, plan));
        Ok(&self.plans[self.plans.len() - 1].1)
    }

    /// The output within `part`.
    pub fn run<T: Sample>(
        &mut self,
        plane: ArrayView2<T>,
        part: Tile,
        has_extremes: bool,
        control: &Control,
    ) -> Result<(Array2<T>, Ran)> {
        let data = Data { has_extremes, ..Data::new([plane.ncols(), plane.nrows()], T::DOUBLE) };
        let extensions = self.extensions;
        let plan = self.plan(data)?;
        let (output, doubt) = plan.run_with_doubt(&Extended { plane, extensions }, part, control)?;
        Ok((output, Ran { doubt, ..Ran::of(plan) }))
    }
}

/// Whether f32 holds every sum of these taps times integers up to `largest`, with one bit to spare for rounding it.
fn sums_are_exact(kernel: &Kernel, largest: f64) -> bool {
    let room = f64::from(1 << (f32::MANTISSA_DIGITS - 1)) / (kernel.absolute_sum() * largest);
    let finest_scale = room.log2().floor().exp2();
    finest_scale >= 1.0 && kernel.terms().all(|term| (term.value.re * finest_scale).fract() == 0.0)
}
