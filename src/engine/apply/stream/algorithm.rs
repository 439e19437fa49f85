//! Chooses the algorithm that streams one real filter over prepared planes.

use super::strips::Stream;
use super::{overlapping, two_pass, whole};
use crate::engine::Result;
use crate::engine::apply::linear::{Data, Linear, RunReport};
use crate::engine::apply::plan::{Algorithm, Plan, Recipe, Request, choose};
use crate::engine::filter::structure::chains;
use crate::engine::limits::STREAMING_THREADS;
use crate::engine::raster::Sample;

/// Streams `filter` over all of `stream`, and reports the algorithm that it used.
pub fn run<T: Sample>(filter: &Linear, stream: &mut Stream) -> Result<RunReport> {
    let system = &*filter.system;
    let request_for = |size: [usize; 2], has_extremes: bool| Request {
        // The threads' scratch memory gets an eighth of the budget. The strips take three quarters.
        scratch_bytes: stream.budget / 8 / STREAMING_THREADS,
        ..filter.request(Data { has_extremes, ..Data::new(size, T::DOUBLE) })
    };
    let strip_size =
        [stream.size[0], stream.size[1].min((stream.budget / stream.row_bytes(overlapping::COPIES)).max(1))];
    let for_whole = request_for(stream.size, false);
    let for_strips = request_for(strip_size, false);
    let for_extremes = request_for(strip_size, true);

    let prefers_recursion =
        system.has_infinite_response() && chains(system).is_some() && for_whole.algorithm == Algorithm::Auto;
    let by_rows = prefers_recursion.then(|| choose(system, &Request { algorithm: Algorithm::Recursive, ..for_whole }));
    let choice = match by_rows {
        Some(Ok(choice)) => choice,
        _ => choose(system, &for_strips)?,
    };
    let margins = choice.margins.unwrap_or_default();
    let extensions = for_whole.extensions;
    let mut run_report =
        RunReport { algorithm: choice.algorithm.into(), double: choice.double, solution: None, uncertainty: None };
    match (&choice.recipe, choice.double) {
        (Recipe::Passes(passes), false) => two_pass::run::<T, f32>(stream, passes, margins, extensions)?,
        (Recipe::Passes(passes), true) => two_pass::run::<T, f64>(stream, passes, margins, extensions)?,
        (Recipe::Whole(transform), false) => run_report.uncertainty = whole::run::<T, f32>(stream, transform)?,
        (Recipe::Whole(transform), true) => run_report.uncertainty = whole::run::<T, f64>(stream, transform)?,
        _ => {
            let plan = Plan::of(&choice, system, &for_strips);
            let plan_for_extremes = || Plan::new(system, &for_extremes);
            overlapping::run::<T>(stream, &plan, plan_for_extremes, margins.0[1], extensions)?
        }
    }
    Ok(run_report)
}
