//! One real filter on planes of plain numbers. It keeps its plan for the next plane of the same size.

use std::sync::Arc;

use ndarray::{Array2, ArrayView2};

use super::border::Extensions;
use super::boundary::Solution;
use super::operator::Extended;
use super::plan::{Algorithm, Plan, Request};
use crate::engine::filter::System;
use crate::engine::raster::{Sample, Tile};
use crate::engine::{Control, Result};

/// What did the work.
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
}

pub struct Linear {
    pub system: Arc<System>,
    extensions: Extensions,
    algorithm: Algorithm,
    double: bool,
    plan: Option<(Data, Plan)>,
}

impl Linear {
    /// The filter must be real and stable. `double` asks for f64 whatever the data is.
    pub fn new(system: Arc<System>, extensions: Extensions, algorithm: Algorithm, double: bool) -> Self {
        Self { system, extensions, algorithm, double, plan: None }
    }

    pub fn request(&self, Data { size, double, has_extremes }: Data) -> Request {
        // A transform would spread an extreme value's rounding over its whole block.
        let is_careful = has_extremes && !self.system.is_endless();
        let algorithm = if is_careful { Algorithm::Direct } else { self.algorithm };
        Request { algorithm, ..Request::new(size, self.extensions, double || self.double || has_extremes) }
    }

    pub fn plan(&mut self, data: Data) -> Result<&Plan> {
        let plan = match self.plan.take() {
            Some((planned, plan)) if planned == data => plan,
            _ => Plan::new(&self.system, &self.request(data))?,
        };
        Ok(&self.plan.insert((data, plan)).1)
    }

    /// The output within `part`.
    pub fn run<T: Sample>(
        &mut self,
        plane: ArrayView2<T>,
        part: Tile,
        has_extremes: bool,
        control: &Control,
    ) -> Result<(Array2<T>, Ran)> {
        let data = Data { size: [plane.ncols(), plane.nrows()], double: T::DOUBLE, has_extremes };
        let extensions = self.extensions;
        let plan = self.plan(data)?;
        let (output, doubt) = plan.run_with_doubt(&Extended { plane, extensions }, part, control)?;
        Ok((output, Ran { doubt, ..Ran::of(plan) }))
    }
}
