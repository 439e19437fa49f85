//! Hybrid coding: a DCT along the rows, and then DPCM down each column of coefficients (Habibi, 1974; Lim, §10.4.4).

use ndarray::Array2;

use crate::engine::coding::parts::bits::Incoming;
use crate::engine::coding::parts::plane::{Encoder, size_of_plane};
use crate::engine::coding::parts::uniform::DeadZone;
use crate::engine::coding::parts::{cosine, runs};

/// A prediction weight, which lies between 0 and 1, is sent as a multiple of `1 / WEIGHT_SCALE`.
const WEIGHT_SCALE: f64 = 32.0;

/// Runs the prediction loop and returns the decoded coefficients. Each is predicted as its frequency's weight times the
/// coefficient above it.
///
/// `correct` receives a coefficient's `[row, column]`, its index in transmission order and its prediction, and returns
/// the quantised prediction error.
fn predict(
    [width, height]: [usize; 2],
    weights: &[f64],
    mut correct: impl FnMut([usize; 2], usize, f64) -> f64,
) -> Array2<f64> {
    let side = weights.len();
    let mut above = vec![0.0; width];
    Array2::from_shape_fn((height, width), |(y, x)| {
        let prediction = weights[x % side] * above[x];
        // Columns are sent one at a time, ordered by frequency and then by block.
        let column_order = x % side * (width / side) + x / side;
        above[x] = prediction + correct([y, x], column_order * height + y, prediction);
        above[x]
    })
}

pub fn prepare(values: &Array2<f64>, side: usize) -> Encoder<'static> {
    let mean = f64::from(values.mean().unwrap_or(0.0) as f32);
    let transformed = cosine::along_rows(&(cosine::padded(values, [side, 1]) - mean), side, false);
    let weight = |frequency: usize| {
        let columns = transformed.slice(ndarray::s![.., frequency..;side]);
        let products: f64 = columns.windows((2, 1)).into_iter().map(|pair| pair[[0, 0]] * pair[[1, 0]]).sum();
        let correlation = products / columns.pow2().sum().max(f64::MIN_POSITIVE);
        (correlation.clamp(0.0, 1.0) * WEIGHT_SCALE).round() / WEIGHT_SCALE
    };
    let weights: Vec<f64> = (0..side).map(weight).collect();
    Box::new(move |step, output| {
        output.side.float(mean);
        weights.iter().for_each(|weight| output.side.unsigned((weight * WEIGHT_SCALE) as usize));
        let quantiser = DeadZone::new(output.side.float(step));
        let mut indices = vec![0; transformed.len()];
        predict(size_of_plane(&transformed), &weights, |place, sent_at, prediction| {
            indices[sent_at] = quantiser.index(transformed[place] - prediction);
            quantiser.level(indices[sent_at])
        });
        runs::write(&indices, output);
        Ok(())
    })
}

pub fn decode(size: [usize; 2], side: usize, input: &mut Incoming) -> Array2<f64> {
    let size = cosine::padded_size(size, [side, 1]);
    let mean = input.side.float();
    let weights: Vec<f64> = (0..side).map(|_| input.side.unsigned() as f64 / WEIGHT_SCALE).collect();
    let quantiser = DeadZone::new(input.side.float());
    let indices = runs::read(size[0] * size[1], input);
    cosine::along_rows(&predict(size, &weights, |_, sent_at, _| quantiser.level(indices[sent_at])), side, true) + mean
}
