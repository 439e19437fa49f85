//! A chosen algorithm, ready to run over its tiles on all threads.

use ndarray::{Array2, ArrayViewMut2, Axis};
use rayon::prelude::*;

use super::planner::{Algorithm, Candidate, Recipe, Request, choose};
use crate::engine::apply::fft::whole::WholeTransform;
use crate::engine::apply::operator::{Extended, Margins, Operator};
use crate::engine::filter::System;
use crate::engine::raster::{Sample, Tile, convert, zeroed, zeroed_vec};
use crate::engine::{Control, Result};

pub enum Worker {
    Single(Box<dyn Operator<f32>>),
    Double(Box<dyn Operator<f64>>),
    Whole(WholeTransform),
}

pub struct Plan {
    pub algorithm: Algorithm,
    pub tile: [usize; 2],
    pub worker: Worker,
    /// Those of an algorithm that can fill any strip of rows at once, whatever that held before.
    pub strip_margins: Option<Margins>,
}

impl Plan {
    /// The filter must be stable.
    pub fn new(system: &System, request: &Request) -> Result<Self> {
        choose(system, request).map(|choice| Self::of(&choice, system, request))
    }

    pub fn of(choice: &Candidate, system: &System, request: &Request) -> Self {
        let worker = match (&choice.recipe, choice.double) {
            (Recipe::Whole(transform), _) => Worker::Whole(transform.clone()),
            (_, false) => Worker::Single(choice.operator(system, request.arch)),
            (_, true) => Worker::Double(choice.operator(system, request.arch)),
        };
        let has_strips = !matches!(choice.recipe, Recipe::Whole(_) | Recipe::Passes(_) | Recipe::Chains(_));
        let strip_margins = choice.margins.filter(|_| has_strips);
        Self { algorithm: choice.algorithm, tile: choice.tile, worker, strip_margins }
    }

    pub fn is_double(&self) -> bool {
        matches!(self.worker, Worker::Double(_) | Worker::Whole(WholeTransform { double: true, .. }))
    }

    /// The output within `part`, for a filter that has coefficients.
    pub fn run<T: Sample>(&self, input: &Extended<T>, part: Tile, control: &Control) -> Result<Array2<T>> {
        self.run_with_doubt(input, part, control).map(|(output, _)| output)
    }

    /// The output within `part`, and how far off it may be where that is more than is allowed.
    pub fn run_with_doubt<T: Sample>(
        &self,
        input: &Extended<T>,
        part: Tile,
        control: &Control,
    ) -> Result<(Array2<T>, Option<f64>)> {
        match &self.worker {
            Worker::Single(operator) => Ok((self.run_by_tiles(operator.as_ref(), input, part, control)?, None)),
            Worker::Double(operator) => Ok((self.run_by_tiles(operator.as_ref(), input, part, control)?, None)),
            Worker::Whole(transform) if transform.double => transform.run::<T, f64>(input.plane, part, control),
            Worker::Whole(transform) => transform.run::<T, f32>(input.plane, part, control),
        }
    }

    fn run_by_tiles<T: Sample, W: Sample>(
        &self,
        operator: &dyn Operator<W>,
        input: &Extended<T>,
        part: Tile,
        control: &Control,
    ) -> Result<Array2<T>> {
        let mut output = zeroed(part.size());
        let mut tiles = Vec::new();
        for (row, mut band) in output.axis_chunks_iter_mut(Axis(0), self.tile[1]).enumerate() {
            let mut x = part.x;
            while band.ncols() > 0 {
                let width = self.tile[0].min(band.ncols());
                let (view, rest) = band.split_at(Axis(1), width);
                tiles.push((Tile { x, y: part.y + row * self.tile[1], width, height: view.nrows() }, view));
                x += width;
                band = rest;
            }
        }
        run_tiles(operator, input, tiles, control)?;
        Ok(output)
    }
}

/// Each thread takes a run of neighbouring tiles, so that they do not wait on each other's page faults, and keeps
/// its scratch from one to the next.
fn run_tiles<T: Sample, W: Sample>(
    operator: &dyn Operator<W>,
    input: &Extended<T>,
    tiles: Vec<(Tile, ArrayViewMut2<T>)>,
    control: &Control,
) -> Result<()> {
    let shortest_run =
        tiles.len().div_ceil(4 * rayon::current_num_threads()).max(tiles.len().min(4) / rayon::current_num_threads());
    tiles.into_par_iter().with_min_len(shortest_run.max(1)).try_for_each_init(Vec::new, |scratch, (tile, mut view)| {
        control.check()?;
        let rows = view.outer_iter_mut().map(|row| row.into_slice().expect("planes have contiguous rows"));
        if T::DOUBLE == W::DOUBLE {
            operator.run(input, tile, scratch, &mut rows.map(bytemuck::cast_slice_mut).collect::<Vec<_>>());
        } else {
            let mut wide = zeroed_vec(tile.width * tile.height);
            operator.run(input, tile, scratch, &mut wide.chunks_mut(tile.width).collect::<Vec<_>>());
            for (row, line) in rows.zip(wide.chunks(tile.width)) {
                convert(line, row);
            }
        }
        Ok(())
    })
}
