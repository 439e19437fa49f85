//! Vector quantisation: each block is replaced by the nearest codeword in a codebook (Lim, §10.1.2 and §10.3.6).
//!
//! The codebook is trained on the picture itself, by splitting and K-means (Linde, Buzo and Gray, 1980), and is sent as
//! side information.

use ndarray::{Array1, Array2, Axis};
use rayon::prelude::*;

use crate::engine::coding::parts::bits::Incoming;
use crate::engine::coding::parts::cosine::{padded, padded_size};
use crate::engine::coding::parts::plane::{Encoder, size_of_plane};
use crate::engine::{Control, Result};

/// The block sizes, as `[width, height]`. Large blocks code most efficiently, and small ones reach higher rates.
const BLOCKS: [[usize; 2]; 7] = [[8, 8], [4, 8], [4, 4], [4, 2], [2, 2], [2, 1], [1, 1]];
/// The most bits in a codeword's index. Each further bit would double the time of the codebook search.
const MOST_BITS: u32 = 10;
/// The bits for each sample of a codeword.
const ENTRY_BITS: u32 = 8;
/// A smaller block size is chosen if the larger would use less than this fraction of the bit budget. The value is an
/// empirical trade between the efficiency of large blocks and unused bits.
const LEAST_BUDGET_USE: f64 = 0.88;
/// The largest fraction of the bit budget that the codebook may take. Beyond it, smaller blocks are the better use of
/// the bits. The value is an empirical choice.
const MOST_CODEBOOK_FRACTION: f64 = 0.25;
/// The training vectors per codeword. This is the middle of the range that Lim gives, 10 to 50.
const TRAINING_VECTORS: usize = 30;
/// A smaller codebook still gets the training vectors for this many codewords, since they cost little time.
const LEAST_TRAINED_WORDS: usize = 64;
/// The K-means iterations after each split, an empirical trade of quality for speed.
const ITERATIONS: usize = 4;

/// Chooses the block size and the codebook size that best use `budget` bits. Returns the index into [`BLOCKS`], and the
/// bits per block.
fn layout(size: [usize; 2], budget: f64) -> (usize, u32) {
    // `parts` gives the bits that all the blocks' indices take, and the bits that the codebook takes.
    let parts = |(block, bits): (usize, u32)| {
        let [width, height] = padded_size(size, BLOCKS[block]);
        let length = BLOCKS[block][0] * BLOCKS[block][1];
        [width * height / length * bits as usize, (length << bits) * ENTRY_BITS as usize].map(|bits| bits as f64)
    };
    let cost = |choice: (usize, u32)| parts(choice).iter().sum::<f64>();
    let fits = |choice: &(usize, u32)| cost(*choice) <= budget && parts(*choice)[1] <= MOST_CODEBOOK_FRACTION * budget;
    let largest_codebook = |block: usize| (1..=MOST_BITS).map(|bits| (block, bits)).rfind(fits);
    let choices: Vec<(usize, u32)> = (0..BLOCKS.len()).filter_map(largest_codebook).collect();
    let well_used = choices.iter().find(|choice| cost(**choice) >= LEAST_BUDGET_USE * budget);
    well_used.or(choices.iter().max_by(|a, b| cost(**a).total_cmp(&cost(**b)))).copied().unwrap_or((0, 1))
}

/// Returns the index of the nearest codeword for each row of `vectors`.
fn nearest(vectors: &Array2<f32>, codebook: &Array2<f32>) -> Vec<usize> {
    /// The vectors in each parallel task, which are compared with the codebook in one matrix product.
    const ROWS_PER_TASK: usize = 256;
    let half_squares = codebook.pow2().sum_axis(Axis(1)) / 2.0;
    let parts = vectors.axis_chunks_iter(Axis(0), ROWS_PER_TASK).into_par_iter();
    let best_of = |products: ndarray::ArrayView1<f32>| {
        let distances = half_squares.iter().zip(products).map(|(half_square, product)| half_square - product);
        distances.enumerate().fold((0, f32::INFINITY), |best, own| if own.1 < best.1 { own } else { best }).0
    };
    parts.flat_map_iter(|part| part.dot(&codebook.t()).outer_iter().map(best_of).collect::<Vec<_>>()).collect()
}

/// Returns a codebook of 2^`bits` codewords, one per row, trained on the rows of `vectors`.
fn trained(vectors: &Array2<f32>, bits: u32, control: &Control) -> Result<Array2<f32>> {
    /// Splitting a codeword moves its two copies apart by up to this fraction of the range. It only has to break the
    /// tie.
    const PERTURBATION: f32 = 1e-3;
    let mut random = fastrand::Rng::with_seed(1980);
    let mut codebook = Array2::from_elem((1, vectors.ncols()), vectors.mean().unwrap_or(0.0));
    for _ in 0..bits {
        let perturbations = codebook.mapv(|_| PERTURBATION * (random.f32() - 0.5));
        codebook = ndarray::concatenate![Axis(0), &codebook + &perturbations, &codebook - &perturbations];
        let count = vectors.nrows().min(TRAINING_VECTORS * codebook.nrows().max(LEAST_TRAINED_WORDS));
        let training = vectors.select(Axis(0), &random.choose_multiple(0..vectors.nrows(), count));
        for _ in 0..ITERATIONS {
            control.check()?;
            let mut sums = Array2::<f32>::zeros(codebook.dim());
            let mut counts = Array1::<f32>::zeros(codebook.nrows());
            for (vector, word) in training.outer_iter().zip(nearest(&training, &codebook)) {
                sums.row_mut(word).scaled_add(1.0, &vector);
                counts[word] += 1.0;
            }
            for ((mut word, sum), members) in codebook.outer_iter_mut().zip(sums.outer_iter()).zip(counts) {
                // A codeword whose cell is empty restarts from a random training vector.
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
        let normalised = padded(values, BLOCKS[block]).mapv(|value| ((value - low) / span) as f32);
        let samples: Vec<f32> = normalised.exact_chunks((height, width)).into_iter().flatten().copied().collect();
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
