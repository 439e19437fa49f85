//! A chosen algorithm, ready to run over its tiles on all threads.

use ndarray::{Array2, ArrayViewMut2, Axis};
use rayon::prelude::*;

use super::planner::{Algorithm, Candidate, Request, choose};
use crate::engine::apply::operator::{Extended, Operator};
use crate::engine::filter::System;
use crate::engine::raster::{Sample, Tile, convert, zeroed, zeroed_vec};
use crate::engine::{Control, Result};

enum Precision {
    Single(Box<dyn Operator<f32>>),
    Double(Box<dyn Operator<f64>>),
}

pub struct Plan {
    pub algorithm: Algorithm,
    tile: [usize; 2],
    operator: Precision,
}

impl Plan {
    /// The filter must be stable.
    pub fn new(system: &System, request: &Request) -> Result<Self> {
        choose(system, request).map(|choice| Self::of(&choice, system, request))
    }

    pub fn of(choice: &Candidate, system: &System, request: &Request) -> Self {
        let operator = match choice.double {
            false => Precision::Single(choice.operator(system, request.arch)),
            true => Precision::Double(choice.operator(system, request.arch)),
        };
        Self { algorithm: choice.algorithm, tile: choice.tile, operator }
    }

    pub fn is_double(&self) -> bool {
        matches!(self.operator, Precision::Double(_))
    }

    /// The output within `part`.
    pub fn run<T: Sample>(&self, input: &Extended<T>, part: Tile, control: &Control) -> Result<Array2<T>> {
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
        match &self.operator {
            Precision::Single(operator) => run_tiles(operator.as_ref(), input, tiles, control)?,
            Precision::Double(operator) => run_tiles(operator.as_ref(), input, tiles, control)?,
        }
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
