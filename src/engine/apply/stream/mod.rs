//! Filters a raster that is never whole in memory.

mod overlapping;
mod strips;
mod two_pass;

pub use strips::{Spool, Stream};

use super::plan::{Algorithm, Plan, Recipe, Request, choose};
use super::run::{Filtering, Ran};
use crate::engine::filter::structure::chains;
use crate::engine::{Result, ensure};

impl Filtering {
    pub fn stream(&mut self, stream: &mut Stream) -> Result<()> {
        ensure!(
            self.options.boundary.is_none(),
            OutOfMemory,
            "a boundary-value problem needs the whole raster in memory; raise the limit, or use a border rule"
        );
        ensure!(
            !self.options.continue_patterns,
            OutOfMemory,
            "continuing patterns needs the whole raster in memory; raise the limit, or do without"
        );
        let scratch_bytes = stream.budget / 8 / rayon::current_num_threads();
        let mut request = Request { scratch_bytes, ..self.request(stream.size, stream.double) };
        let recursive = self.system.as_kernel().is_none() && chains(&self.system).is_some();
        let by_rows = Request { algorithm: Algorithm::Recursive, ..request };
        let choice = match (recursive && request.algorithm == Algorithm::Auto).then(|| choose(&self.system, &by_rows)) {
            Some(Ok(choice)) => choice,
            _ => {
                request.size[1] = request.size[1].min((stream.budget / stream.row_bytes(5)).max(1));
                choose(&self.system, &request)?
            }
        };
        self.last = Ran { algorithm: choice.algorithm.into(), double: choice.double, solution: None };
        let margins = choice.margins.unwrap_or_default();
        let job = (request.extension, self.options.tone);
        if let Recipe::Passes(passes) = &choice.recipe {
            return match (stream.double, choice.double) {
                (false, false) => two_pass::run::<f32, f32>(stream, passes, margins, job),
                (false, true) => two_pass::run::<f32, f64>(stream, passes, margins, job),
                (true, _) => two_pass::run::<f64, f64>(stream, passes, margins, job),
            };
        }
        let plan = Plan::of(&choice, &self.system, &request);
        match stream.double {
            false => overlapping::run::<f32>(stream, &plan, margins.0[1], job),
            true => overlapping::run::<f64>(stream, &plan, margins.0[1], job),
        }
    }
}
