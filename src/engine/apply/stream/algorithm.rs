//! Chooses how one real filter streams planes of plain numbers.

use super::strips::Stream;
use super::{overlapping, two_pass, whole};
use crate::engine::Result;
use crate::engine::apply::linear::{Data, Linear, Ran};
use crate::engine::apply::plan::{Algorithm, Plan, Recipe, Request, choose};
use crate::engine::filter::structure::chains;
use crate::engine::limits::STREAMING_THREADS;
use crate::engine::raster::Sample;

pub fn run<T: Sample>(filter: &Linear, stream: &mut Stream) -> Result<Ran> {
    let system = &*filter.system;
    let request_for = |size: [usize; 2], has_extremes: bool| Request {
        scratch_bytes: stream.budget / 8 / STREAMING_THREADS,
        ..filter.request(Data { has_extremes, ..Data::new(size, T::DOUBLE) })
    };
    let strip_size = [stream.size[0], stream.size[1].min((stream.budget / stream.row_bytes(5)).max(1))];
    let for_whole = request_for(stream.size, false);
    let for_strips = request_for(strip_size, false);
    let for_extremes = request_for(strip_size, true);

    let prefers_recursion = system.is_endless() && chains(system).is_some() && for_whole.algorithm == Algorithm::Auto;
    let by_rows = prefers_recursion.then(|| choose(system, &Request { algorithm: Algorithm::Recursive, ..for_whole }));
    let choice = match by_rows {
        Some(Ok(choice)) => choice,
        _ => choose(system, &for_strips)?,
    };
    let margins = choice.margins.unwrap_or_default();
    let extensions = for_whole.extensions;
    let mut ran = Ran { algorithm: choice.algorithm.into(), double: choice.double, solution: None, doubt: None };
    match (&choice.recipe, choice.double) {
        (Recipe::Passes(passes), false) => two_pass::run::<T, f32>(stream, passes, margins, extensions)?,
        (Recipe::Passes(passes), true) => two_pass::run::<T, f64>(stream, passes, margins, extensions)?,
        (Recipe::Whole(transform), false) => ran.doubt = whole::run::<T, f32>(stream, transform)?,
        (Recipe::Whole(transform), true) => ran.doubt = whole::run::<T, f64>(stream, transform)?,
        _ => {
            let plan = Plan::of(&choice, system, &for_strips);
            let careful = || Plan::new(system, &for_extremes);
            overlapping::run::<T>(stream, &plan, careful, margins.0[1], extensions)?
        }
    }
    Ok(ran)
}
