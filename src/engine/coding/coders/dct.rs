//! Threshold coding of the DCT: the coefficients pass through a dead-zone quantiser and are run-length coded (Lim,
//! §10.4.2).

use ndarray::Array2;

use crate::engine::coding::parts::bits::Incoming;
use crate::engine::coding::parts::plane::{Encoder, plane_of, samples, size_of_plane};
use crate::engine::coding::parts::uniform::DeadZone;
use crate::engine::coding::parts::{cosine, runs};

/// Returns the coefficients' indices in transmission order: every block's DC term, then every block's next frequency in
/// zigzag order, and so on.
fn transmission_order([width, height]: [usize; 2], side: usize) -> Vec<usize> {
    let across = width / side;
    let blocks = runs::scan_order([across, height / side]);
    let corners: Vec<usize> = blocks.iter().map(|block| side * (block / across * width + block % across)).collect();
    let of_frequency = |[row, column]: [usize; 2]| corners.iter().map(move |corner| corner + row * width + column);
    cosine::zigzag(side).into_iter().flat_map(of_frequency).collect()
}

/// Transforms the plane, and returns its encoder. The blocks' DC terms are sent as differences in the side information,
/// and the other coefficients as data.
pub fn prepare(values: &Array2<f64>, side: usize) -> Encoder<'static> {
    let transformed = cosine::of_blocks(&cosine::padded(values, [side; 2]), side, false);
    let all = samples(&transformed);
    let mut means: Vec<f64> =
        transmission_order(size_of_plane(&transformed), side).into_iter().map(|index| all[index]).collect();
    let details = means.split_off(all.len() / (side * side));
    Box::new(move |step, output| {
        let step = output.side.float(step);
        let mut previous = 0;
        let difference = |mean: &f64| {
            let index = (mean / step).round() as i32;
            index - std::mem::replace(&mut previous, index)
        };
        runs::write_protected(&means.iter().map(difference).collect::<Vec<_>>(), &mut output.side);
        let quantiser = DeadZone::new(step);
        runs::write(&details.iter().map(|value| quantiser.index(*value)).collect::<Vec<_>>(), output);
        Ok(())
    })
}

pub fn decode(size: [usize; 2], side: usize, input: &mut Incoming) -> Array2<f64> {
    let size = cosine::padded_size(size, [side; 2]);
    let positions = transmission_order(size, side);
    let (mean_positions, detail_positions) = positions.split_at(positions.len() / (side * side));
    let step = input.side.float();
    let mut coefficients = vec![0.0; positions.len()];
    let mut sum = 0.0;
    for (place, difference) in mean_positions.iter().zip(runs::read_protected(mean_positions.len(), &mut input.side)) {
        sum += f64::from(difference);
        coefficients[*place] = step * sum;
    }
    let quantiser = DeadZone::new(step);
    for (place, index) in detail_positions.iter().zip(runs::read(detail_positions.len(), input)) {
        coefficients[*place] = quantiser.level(index);
    }
    cosine::of_blocks(&plane_of(size, coefficients), side, true)
}

/// Reduces blocking artefacts by smoothing the pixels along block borders with `[1 1 1; 1 2 1; 1 1 1] / 10` (Reeve and
/// Lim, 1984).
pub fn deblocked(plane: &Array2<f64>, side: usize) -> Array2<f64> {
    let (height, width) = plane.dim();
    let is_at_a_border = |index: usize, length: usize| (index + 1) % side < 2 && index > 0 && index + 1 < length;
    let around = |index: usize, length: usize| [index.saturating_sub(1), index, (index + 1).min(length - 1)];
    Array2::from_shape_fn(plane.dim(), |(y, x)| {
        if !is_at_a_border(x, width) && !is_at_a_border(y, height) {
            return plane[[y, x]];
        }
        let window = around(y, height).map(|row| around(x, width).map(|column| plane[[row, column]]));
        (window.as_flattened().iter().sum::<f64>() + plane[[y, x]]) / 10.0
    })
}
