//! Runs the chosen algorithm over its tiles, on all threads.

use ndarray::Array2;
use rayon::prelude::*;

use super::planner::{Algorithm, Candidate, Recipe, Request, choose};
use crate::engine::apply::extended::Extended;
use crate::engine::apply::fft::whole::WholeTransform;
use crate::engine::apply::finish::{Finish, Store};
use crate::engine::apply::operator::{Input, Margins, Operator};
use crate::engine::filter::System;
use crate::engine::raster::lines::{LinesMut, runs};
use crate::engine::raster::{Sample, Tile, zeroed};
use crate::engine::{Control, Result};

/// The tiles are divided into about this many runs per thread, so that idle threads can take work from a slow one. The
/// number is empirical: more runs balance the load better, but each allocates its own buffers.
const RUNS_PER_THREAD: usize = 4;

/// The code that does the work: a tile operator in f32 or f64, or a transform of the whole raster.
pub enum Worker {
    Single(Box<dyn Operator<f32>>),
    Double(Box<dyn Operator<f64>>),
    Whole(Box<WholeTransform>),
}

/// An algorithm that is ready to run for one filter and one size of raster.
pub struct Plan {
    pub algorithm: Algorithm,
    pub tile: [usize; 2],
    pub worker: Worker,
    /// The margins, if the algorithm is efficient on a strip of a few rows.
    pub strip_margins: Option<Margins>,
}

impl Plan {
    /// Chooses an algorithm and sets it up. The filter must be stable.
    pub fn new(system: &System, request: &Request) -> Result<Self> {
        choose(system, request).map(|choice| Self::of(&choice, system, request))
    }

    pub fn of(choice: &Candidate, system: &System, request: &Request) -> Self {
        let worker = match (&choice.recipe, choice.double) {
            (Recipe::Whole(transform), _) => Worker::Whole(transform.clone().into()),
            (_, false) => Worker::Single(choice.operator(system, request.arch)),
            (_, true) => Worker::Double(choice.operator(system, request.arch)),
        };
        let has_strips = !matches!(choice.recipe, Recipe::Whole(_) | Recipe::Passes(_) | Recipe::Chains(_));
        let strip_margins = choice.margins.filter(|_| has_strips);
        Self { algorithm: choice.algorithm, tile: choice.tile, worker, strip_margins }
    }

    pub fn is_double(&self) -> bool {
        match &self.worker {
            Worker::Single(_) => false,
            Worker::Double(_) => true,
            Worker::Whole(transform) => transform.double,
        }
    }

    /// Returns the output within `part`. Use it only for a filter that has coefficients, because it discards the
    /// uncertainty that a taper can have.
    pub fn run<T: Sample>(&self, input: &Extended<T>, part: Tile, control: &Control) -> Result<Array2<T>> {
        self.run_with_uncertainty(input, part, control).map(|(output, _)| output)
    }

    /// Returns the output within `part`, and its possible error if that exceeds the accuracy.
    pub fn run_with_uncertainty<T: Sample>(
        &self,
        input: &Extended<T>,
        part: Tile,
        control: &Control,
    ) -> Result<(Array2<T>, Option<f64>)> {
        match &self.worker {
            Worker::Whole(transform) if transform.double => transform.run::<T, f64>(input.plane, part, control),
            Worker::Whole(transform) => transform.run::<T, f32>(input.plane, part, control),
            Worker::Single(_) | Worker::Double(_) => {
                let mut output = zeroed::<T>(part.size());
                let store = Store { finish: Finish::default(), offset: 0.0, has_clamped: &false.into() };
                self.run_tiles(input, [part.x, part.y], &mut output.view_mut(), store, control)?;
                Ok((output, None))
            }
        }
    }

    /// Returns whether the plan works by tiles, and not on the whole raster at once.
    pub fn has_tiles(&self) -> bool {
        !matches!(self.worker, Worker::Whole(_))
    }

    /// Fills `output` with the part of the result that starts at `corner`. Returns the number of samples that were
    /// clamped.
    pub fn run_tiles(
        &self,
        input: &(impl Input<f32> + Input<f64>),
        corner: [usize; 2],
        output: &mut dyn LinesMut,
        store: Store,
        control: &Control,
    ) -> Result<u64> {
        let mut tiles = output.split(&runs(output.size()[1], self.tile[1]), self.tile[0]);
        for (tile, _) in &mut tiles {
            tile.x += corner[0];
            tile.y += corner[1];
        }
        match &self.worker {
            Worker::Single(operator) => run_tiles(operator.as_ref(), input, tiles, store, control),
            Worker::Double(operator) => run_tiles(operator.as_ref(), input, tiles, store, control),
            Worker::Whole(_) => unreachable!("a transform of the whole raster has no tiles"),
        }
    }
}

/// Runs `operator` on `tiles` in parallel. Each thread takes a run of neighbouring tiles, so that threads do not wait
/// on each other's page faults, and reuses its buffers within the run.
fn run_tiles<W: Sample>(
    operator: &dyn Operator<W>,
    input: &dyn Input<W>,
    tiles: Vec<(Tile, Box<dyn LinesMut + '_>)>,
    store: Store,
    control: &Control,
) -> Result<u64> {
    let threads = rayon::current_num_threads();
    let even_run = tiles.len().div_ceil(RUNS_PER_THREAD * threads);
    let run_for_few_tiles = tiles.len().min(RUNS_PER_THREAD) / threads;
    let shortest_run = even_run.max(run_for_few_tiles);
    let tiles = tiles.into_par_iter().with_min_len(shortest_run.max(1));
    let counts = tiles.map_init(<(Vec<W>, Vec<W>)>::default, |(scratch, sums), (tile, mut output)| {
        control.check()?;
        Ok(store.fill(&mut *output, sums, &mut |rows| operator.run(input, tile, scratch, rows)))
    });
    counts.sum()
}
