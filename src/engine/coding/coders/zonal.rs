//! Adaptive zonal coding of the DCT (Chen and Smith, 1977; Lim, §10.4.2).
//!
//! Blocks are sorted into classes by their AC energy. Within a class, each coefficient has a fixed number of bits, so a
//! bit error corrupts only one block.

use ndarray::{Array2, s};

use crate::engine::coding::parts::allocation::allocate;
use crate::engine::coding::parts::bits::{Incoming, Outgoing, Reader, Writer};
use crate::engine::coding::parts::cosine;
use crate::engine::coding::parts::plane::Encoder;
use crate::engine::coding::parts::quantiser::{Density, MOST_TABLE_BITS, Quantiser};

/// The number of energy classes. It must be a power of two, since a block's class is sent in whole bits.
const CLASSES: usize = 4;
/// A standard deviation is sent as its logarithm, with this many quantiser steps per octave.
const STEPS_PER_OCTAVE: f64 = 8.0;
/// The most times that the bits are allocated again. Each time removes the amount by which the side information took
/// the previous allocation over the budget.
const REALLOCATIONS: usize = 4;

/// The quantiser and the standard deviation with which one class codes one frequency, or `None` outside the class's
/// zone.
type Entry = Option<(&'static Quantiser, f64)>;

/// Writes each coefficient's bit count and, if that is not 0, its standard deviation. Both are sent as differences.
fn write_zones(bit_counts: &[u32], variances: &[f64], side: &mut Writer) {
    let mut previous = [0; 2];
    for (bit_count, variance) in bit_counts.iter().zip(variances) {
        side.signed(*bit_count as i32 - std::mem::replace(&mut previous[0], *bit_count as i32));
        if *bit_count > 0 {
            let steps = (STEPS_PER_OCTAVE * variance.log2() / 2.0).round() as i32;
            side.signed(steps - std::mem::replace(&mut previous[1], steps));
        }
    }
}

/// Reads the entries of each class in turn, for blocks of `count` coefficients.
fn read_zones(count: usize, side: &mut Reader) -> Vec<Entry> {
    let [mut bits, mut steps] = [0; 2];
    let entry = |index: usize| {
        bits += side.signed();
        (bits > 0).then(|| {
            steps += side.signed();
            let density = if index.is_multiple_of(count) { Density::Gaussian } else { Density::Laplacian };
            (Quantiser::standard(density, bits as u32), (f64::from(steps) / STEPS_PER_OCTAVE).exp2())
        })
    };
    (0..CLASSES * count).map(entry).collect()
}

/// Returns each block's class, by the rank of its AC energy. The classes are of equal size.
fn classes_of(blocks: &[Vec<f64>]) -> Vec<usize> {
    let energies: Vec<f64> = blocks.iter().map(|block| block[1..].iter().map(|value| value * value).sum()).collect();
    let mut ranked: Vec<usize> = (0..blocks.len()).collect();
    ranked.sort_by(|a, b| energies[*a].total_cmp(&energies[*b]));
    let mut classes = vec![0; blocks.len()];
    for (rank, block) in ranked.into_iter().enumerate() {
        classes[block] = rank * CLASSES / blocks.len();
    }
    classes
}

pub fn prepare(values: &Array2<f64>, side: usize) -> Encoder<'_> {
    let mean = f64::from(values.mean().unwrap_or(0.0) as f32);
    let transformed = cosine::of_blocks(&(cosine::padded(values, [side; 2]) - mean), side, false);
    let zigzag = cosine::zigzag(side);
    let in_order = |block: ndarray::ArrayView2<f64>| zigzag.iter().map(|place| block[*place]).collect();
    let blocks: Vec<Vec<f64>> = transformed.exact_chunks((side, side)).into_iter().map(in_order).collect();
    let classes = classes_of(&blocks);
    let count = zigzag.len();
    let class_size = blocks.len().div_ceil(CLASSES);
    let mut variances = vec![0.0; CLASSES * count];
    for (block, class) in blocks.iter().zip(&classes) {
        for (variance, value) in variances[class * count..].iter_mut().zip(block) {
            *variance += value * value / class_size as f64;
        }
    }
    let coded = move |total: usize| {
        let mut output = Outgoing::default();
        write_zones(&allocate(&variances, total, MOST_TABLE_BITS), &variances, &mut output.side);
        let zones = read_zones(count, &mut Reader::new(&output.side.clone().into_bytes()));
        output.side.float(mean);
        for (block, class) in blocks.iter().zip(&classes) {
            output.side.put(*class as u64, CLASSES.ilog2());
            for (value, entry) in block.iter().zip(&zones[class * count..]) {
                if let Some((quantiser, deviation)) = entry {
                    output.data.put(quantiser.index(value / deviation, 0.0), quantiser.bits);
                }
            }
        }
        output
    };
    Box::new(move |bits, output| {
        let budget = (bits * values.len() as f64) as usize;
        let mut total = budget / class_size;
        let mut best = coded(total);
        for _ in 0..REALLOCATIONS {
            let Some(excess) = best.bit_count().checked_sub(budget + 1) else { break };
            total = total.saturating_sub(excess / class_size + 1);
            best = coded(total);
        }
        output.append(best);
        Ok(())
    })
}

pub fn decode(size: [usize; 2], side: usize, input: &mut Incoming) -> Array2<f64> {
    let [width, height] = cosine::padded_size(size, [side; 2]);
    let zigzag = cosine::zigzag(side);
    let zones = read_zones(zigzag.len(), &mut input.side);
    let mean = input.side.float();
    let mut transformed = Array2::zeros((height, width));
    for (row, column) in ndarray::indices((height / side, width / side)) {
        let mut block = transformed.slice_mut(s![row * side.., column * side..]);
        let class = input.side.get(CLASSES.ilog2()) as usize;
        for (place, entry) in zigzag.iter().zip(&zones[class * zigzag.len()..]) {
            if let Some((quantiser, deviation)) = entry {
                block[*place] = deviation * quantiser.level(input.data.get(quantiser.bits), 0.0);
            }
        }
    }
    cosine::of_blocks(&transformed, side, true) + mean
}
