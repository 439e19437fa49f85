//! Delta modulation: each bit moves the decoded value one step up or down along the row (Lim, §10.3.2).
//!
//! A higher rate oversamples the rows. Each row starts afresh, so an error ends with its row.

use ndarray::{Array2, ArrayView1};

use crate::engine::coding::parts::bits::Incoming;
use crate::engine::coding::parts::plane::{Encoder, plane_of};
use crate::engine::numeric::search::golden_minimum;

const MOST_OVERSAMPLING: f64 = 16.0;
/// The step is searched between these shares of the range, on about this many rows.
const STEPS: [f64; 2] = [1e-4, 0.5];
const SEARCH_ROUNDS: usize = 14;
const SEARCHED_ROWS: usize = 64;

#[derive(Clone, Copy)]
struct Modulator {
    start: f64,
    step: f64,
    oversampling: usize,
}

impl Modulator {
    /// Decodes a row. `goes_up` is given each sample's place in pixels and the value so far, and returns its bit.
    fn row(self, width: usize, mut goes_up: impl FnMut(f64, f64) -> bool) -> Vec<f64> {
        let mut value = self.start;
        let times = self.oversampling as f64;
        let pixel = |x: usize| {
            let sample = |part: usize| {
                let place = x as f64 + (part as f64 + 0.5) / times - 0.5;
                value += if goes_up(place, value) { self.step } else { -self.step };
                value
            };
            (0..self.oversampling).map(sample).sum::<f64>() / times
        };
        (0..width).map(pixel).collect()
    }

    /// Encodes a row, and returns its squared error.
    fn follow(self, row: ArrayView1<f64>, mut emit: impl FnMut(bool)) -> f64 {
        let last = row.len() - 1;
        let decoded = self.row(row.len(), |place, value| {
            let before = (place as usize).min(last);
            let wanted = row[before] + (place - before as f64).max(0.0) * (row[last.min(before + 1)] - row[before]);
            emit(wanted > value);
            wanted > value
        });
        decoded.iter().zip(row).map(|(decoded, own)| (decoded - own).powi(2)).sum()
    }
}

pub fn prepare(values: &Array2<f64>) -> Encoder<'_> {
    Box::new(|bits, output| {
        let oversampling = bits.round().clamp(1.0, MOST_OVERSAMPLING) as usize;
        let start = output.side.float(values.column(0).mean().unwrap_or(0.0));
        let error = |log_step: f64| {
            let modulator = Modulator { start, step: log_step.exp(), oversampling };
            let rows = values.outer_iter().step_by(values.nrows().div_ceil(SEARCHED_ROWS));
            rows.map(|row| modulator.follow(row, |_| ())).sum()
        };
        let (log_step, _) = golden_minimum(STEPS[0].ln(), STEPS[1].ln(), SEARCH_ROUNDS, error);
        let modulator = Modulator { start, step: output.side.float(log_step.exp()), oversampling };
        output.side.unsigned(oversampling);
        for row in values.outer_iter() {
            modulator.follow(row, |bit| output.data.flag(bit));
        }
        Ok(())
    })
}

pub fn decode(size: [usize; 2], Incoming { side, data }: &mut Incoming) -> Array2<f64> {
    let modulator = Modulator { start: side.float(), step: side.float(), oversampling: side.unsigned() };
    plane_of(size, (0..size[1]).flat_map(|_| modulator.row(size[0], |_, _| data.flag())).collect())
}
