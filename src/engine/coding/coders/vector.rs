//! Vector quantisation: each block is replaced by the nearest in a codebook (Lim, §10.1.2 and §10.3.6).
//!
//! The codebook is trained on the picture itself, by splitting and K-means (Linde, Buzo and Gray, 1980), and is sent.

use ndarray::{Array1, Array2, Axis};
use rayon::prelude::*;

use crate::engine::coding::parts::bits::Incoming;
use crate::engine::coding::parts::cosine::{padded, padded_size};
use crate::engine::coding::parts::plane::{Encoder, size_of_plane};
use crate::engine::{Control, Result};

/// `[width, height]`, from the most efficient to that which reaches the highest rate.
const BLOCKS: [[usize; 2]; 7] = [[8, 8], [4, 8], [4, 4], [4, 2], [2, 2], [2, 1], [1, 1]];
/// The search takes twice as long for each further bit.
const MOST_BITS: u32 = 10;
const ENTRY_BITS: u32 = 8;
/// A smaller block is taken if the larger would use less than this share of the bits.
const WELL_USED: f64 = 0.88;
/// A codebook that takes more of the bits than this is worth less than smaller blocks.
const CODEBOOK_SHARE: f64 = 0.25;
/// The vectors that train each codeword, from the middle of the book's range, and the rounds after each split.
const TRAINING_VECTORS: usize = 30;
const ROUNDS: usize = 4;

/// The index in [`BLOCKS`], and the bits for each block, that make the best use of the budget.
fn layout(size: [usize; 2], budget: f64) -> (usize, u32) {
    // The bits of all indices, and of the codebook.
    let parts = |(block, bits): (usize, u32)| {
        let [width, height] = padded_size(size, BLOCKS[block]);
        let length = BLOCKS[block][0] * BLOCKS[block][1];
        [width * height / length * bits as usize, (length << bits) * ENTRY_BITS as usize].map(|bits| bits as f64)
    };
    let cost = |choice: (usize, u32)| parts(choice).iter().sum::<f64>();
    let fits = |choice: &(usize, u32)| cost(*choice) <= budget && parts(*choice)[1] <= CODEBOOK_SHARE * budget;
    let fullest = |block: usize| (1..=MOST_BITS).map(|bits| (block, bits)).rfind(fits);
    let choices: Vec<(usize, u32)> = (0..BLOCKS.len()).filter_map(fullest).collect();
    let well_used = choices.iter().find(|choice| cost(**choice) >= WELL_USED * budget);
    well_used.or(choices.iter().max_by(|a, b| cost(**a).total_cmp(&cost(**b)))).copied().unwrap_or((0, 1))
}

/// For each row of `vectors`, the index of the nearest codeword.
fn nearest(vectors: &Array2<f32>, codebook: &Array2<f32>) -> Vec<usize> {
    const ROWS_TOGETHER: usize = 256;
    let half_squares = codebook.pow2().sum_axis(Axis(1)) / 2.0;
    let parts = vectors.axis_chunks_iter(Axis(0), ROWS_TOGETHER).into_par_iter();
    let best_of = |products: ndarray::ArrayView1<f32>| {
        let distances = half_squares.iter().zip(products).map(|(half_square, product)| half_square - product);
        distances.enumerate().fold((0, f32::INFINITY), |best, own| if own.1 < best.1 { own } else { best }).0
    };
    parts.flat_map_iter(|part| part.dot(&codebook.t()).outer_iter().map(best_of).collect::<Vec<_>>()).collect()
}

fn trained(vectors: &Array2<f32>, bits: u32, control: &Control) -> Result<Array2<f32>> {
    /// A split moves the two halves apart by up to this share of the range.
    const NUDGE: f32 = 1e-3;
    let mut random = fastrand::Rng::with_seed(1980);
    let mut codebook = Array2::from_elem((1, vectors.ncols()), vectors.mean().unwrap_or(0.0));
    for _ in 0..bits {
        let nudges = codebook.mapv(|_| NUDGE * (random.f32() - 0.5));
        codebook = ndarray::concatenate![Axis(0), &codebook + &nudges, &codebook - &nudges];
        let count = vectors.nrows().min(TRAINING_VECTORS * codebook.nrows().max(64));
        let training = vectors.select(Axis(0), &random.choose_multiple(0..vectors.nrows(), count));
        for _ in 0..ROUNDS {
            control.check()?;
            let mut sums = Array2::<f32>::zeros(codebook.dim());
            let mut counts = Array1::<f32>::zeros(codebook.nrows());
            for (vector, word) in training.outer_iter().zip(nearest(&training, &codebook)) {
                sums.row_mut(word).scaled_add(1.0, &vector);
                counts[word] += 1.0;
            }
            for ((mut word, sum), members) in codebook.outer_iter_mut().zip(sums.outer_iter()).zip(counts) {
                // A codeword that nothing has chosen starts again from a vector.
                word.assign(&if members > 0.0 {
                    &sum / members
                } else {
                    training.row(random.usize(..count)).to_owned()
                });
            }
        }
    }
    Ok(codebook)
}

pub fn prepare<'a>(values: &'a Array2<f64>, control: &'a Control) -> Encoder<'a> {
    Box::new(|bits, output| {
        let (block, bits) = layout(size_of_plane(values), bits * values.len() as f64);
        let [width, height] = BLOCKS[block];
        let low = output.side.float(values.fold(f64::INFINITY, |low, value| low.min(*value)));
        let span = output.side.float(values.fold(f64::from(f32::MIN_POSITIVE), |span, value| span.max(value - low)));
        let shares = padded(values, BLOCKS[block]).mapv(|value| ((value - low) / span) as f32);
        let samples: Vec<f32> = shares.exact_chunks((height, width)).into_iter().flatten().copied().collect();
        let vectors = Array2::from_shape_vec((samples.len() / (width * height), width * height), samples);
        let vectors = vectors.expect("the plane holds whole blocks");

        let largest = ((1 << ENTRY_BITS) - 1) as f32;
        let entries = trained(&vectors, bits, control)?.mapv(|share| (share.clamp(0.0, 1.0) * largest).round());
        output.side.unsigned(block);
        output.side.unsigned(bits as usize);
        entries.iter().for_each(|entry| output.side.put(*entry as u64, ENTRY_BITS));
        nearest(&vectors, &(entries / largest)).into_iter().for_each(|word| output.data.put(word as u64, bits));
        Ok(())
    })
}

pub fn decode(size: [usize; 2], Incoming { side, data }: &mut Incoming) -> Array2<f64> {
    let [low, span] = [side.float(), side.float()];
    let block @ [width, height] = BLOCKS[side.unsigned()];
    let bits = side.unsigned() as u32;
    let entry = || low + span * side.get(ENTRY_BITS) as f64 / f64::from((1 << ENTRY_BITS) - 1);
    let codebook = ndarray::Array3::from_shape_simple_fn((1 << bits, height, width), entry);
    let [columns, rows] = padded_size(size, block);
    let mut plane = Array2::zeros((rows, columns));
    for mut block in plane.exact_chunks_mut((height, width)) {
        block.assign(&codebook.index_axis(Axis(0), data.get(bits) as usize));
    }
    plane
}
