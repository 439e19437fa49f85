//! Delta modulation: each bit moves the decoded value one quantiser step up or down along the row (Lim, §10.3.2).
//!
//! Higher rates oversample the rows. The modulator restarts on each row, so a bit error affects only the rest of its
//! row.

use ndarray::{Array2, ArrayView1};

use crate::engine::coding::parts::bits::Incoming;
use crate::engine::coding::parts::plane::{Encoder, plane_of};
use crate::engine::numeric::search::golden_minimum;

/// The most bits per pixel that the coder sends.
const MOST_OVERSAMPLING: f64 = 16.0;
/// The interval that is searched for the best quantiser step, as fractions of the data's range.
const STEP_LIMITS: [f64; 2] = [1e-4, 0.5];
/// The iterations of the golden-section search. They narrow the interval of the step's logarithm to about 0.01.
const SEARCH_ITERATIONS: usize = 14;
/// The search measures the error on at most this many evenly spaced rows. The number is an empirical trade of accuracy
/// for speed.
const SEARCHED_ROWS: usize = 64;

/// A delta modulator, which starts each row at `start` and sends `oversampling` bits per pixel.
#[derive(Clone, Copy)]
struct Modulator {
    start: f64,
    step: f64,
    oversampling: usize,
}

impl Modulator {
    /// Decodes a row. `goes_up` receives each sample's position in pixels and the current decoded value, and returns
    /// the sample's bit.
    fn decode_row(self, width: usize, mut goes_up: impl FnMut(f64, f64) -> bool) -> Vec<f64> {
        let mut value = self.start;
        let times = self.oversampling as f64;
        let pixel = |x: usize| {
            let sample = |part: usize| {
                let position = x as f64 + (part as f64 + 0.5) / times - 0.5;
                value += if goes_up(position, value) { self.step } else { -self.step };
                value
            };
            (0..self.oversampling).map(sample).sum::<f64>() / times
        };
        (0..width).map(pixel).collect()
    }

    /// Encodes a row, passing each bit to `emit`, and returns the sum of squared errors.
    fn encode_row(self, row: ArrayView1<f64>, mut emit: impl FnMut(bool)) -> f64 {
        let last = row.len() - 1;
        let decoded = self.decode_row(row.len(), |position, value| {
            let before = (position as usize).min(last);
            let wanted = row[before] + (position - before as f64).max(0.0) * (row[last.min(before + 1)] - row[before]);
            emit(wanted > value);
            wanted > value
        });
        decoded.iter().zip(row).map(|(decoded, original)| (decoded - original).powi(2)).sum()
    }
}

pub fn prepare(values: &Array2<f64>) -> Encoder<'_> {
    Box::new(|bits, output| {
        let oversampling = bits.round().clamp(1.0, MOST_OVERSAMPLING) as usize;
        let start = output.side.float(values.column(0).mean().unwrap_or(0.0));
        let error = |log_step: f64| {
            let modulator = Modulator { start, step: log_step.exp(), oversampling };
            let rows = values.outer_iter().step_by(values.nrows().div_ceil(SEARCHED_ROWS));
            rows.map(|row| modulator.encode_row(row, |_| ())).sum()
        };
        let (log_step, _) = golden_minimum(STEP_LIMITS[0].ln(), STEP_LIMITS[1].ln(), SEARCH_ITERATIONS, error);
        let modulator = Modulator { start, step: output.side.float(log_step.exp()), oversampling };
        output.side.unsigned(oversampling);
        for row in values.outer_iter() {
            modulator.encode_row(row, |bit| output.data.flag(bit));
        }
        Ok(())
    })
}

pub fn decode(size: [usize; 2], Incoming { side, data }: &mut Incoming) -> Array2<f64> {
    let modulator = Modulator { start: side.float(), step: side.float(), oversampling: side.unsigned() };
    plane_of(size, (0..size[1]).flat_map(|_| modulator.decode_row(size[0], |_, _| data.flag())).collect())
}
