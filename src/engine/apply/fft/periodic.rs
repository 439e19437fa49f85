//! A periodic extension is filtered exactly by one transform of its period, however slowly the filter decays.

use ndarray::{Array2, s};

use crate::engine::apply::operator::{Input, Operator, Rows};
use crate::engine::filter::System;
use crate::engine::numeric::{Complex, fft};
use crate::engine::raster::{Sample, Tile};

pub struct Periodic {
    response: Array2<Complex>,
}

impl Periodic {
    /// The most samples in a period.
    pub const LIMIT: usize = 1 << 27;

    pub fn new(system: &System, [width, height]: [usize; 2]) -> Self {
        Self { response: system.response_on_grid(&fft::frequencies(width), &fft::frequencies(height)) }
    }
}

impl<W: Sample> Operator<W> for Periodic {
    fn run(&self, input: &dyn Input<W>, tile: Tile, _: &mut Vec<W>, output: &mut Rows<W>) {
        let mut period = Array2::zeros(self.response.dim());
        let mut line = vec![W::zero(); self.response.ncols()];
        for (y, row) in (0..).zip(period.outer_iter_mut()) {
            input.read(0, y, &mut line);
            for (to, from) in row.into_iter().zip(&line) {
                *to = from.widened().into();
            }
        }
        let filtered = fft::inverse(fft::forward(period) * &self.response);
        for (row, output) in filtered.slice(s![tile.rows(), tile.columns()]).outer_iter().zip(output) {
            for (to, from) in output.iter_mut().zip(row) {
                *to = W::of(from.re);
            }
        }
    }
}
