//! The variance of an image's white noise, from the spectra of its quietest blocks.

use ndarray::{Array2, ArrayView2, s};
use rayon::prelude::*;
use serde::Serialize;

use super::power::{Power, Window, median};
use crate::engine::numeric::{largest, smallest};

/// Small enough to fit into a photograph's flat areas.
const BLOCK: usize = 16;
const MOST_BLOCKS: usize = 4096;
/// The share of the blocks that counts as quiet. They are chosen by [`LOWEST`], which is independent of what is measured.
const QUIET_SHARE: f64 = 0.25;
/// A block with more than this share of its pixels at black or white has lost some of its noise.
const CLIPPED_SHARE: f64 = 0.1;
/// A patch with this side and a single value is a mask or a margin, which never had any.
const BLANK_PATCH: usize = 5;
/// With fewer whole blocks than this, those serve too that have data in this share of their pixels.
const FEWEST_BLOCKS: usize = 256;
const LEAST_DATA: f64 = 0.5;

/// Rings on the plane, by their radii.
const LOWEST: [f64; 2] = [0.0, 0.15];
const LOW: [f64; 2] = [0.24, 0.36];
/// JPEG keeps the noise here, down to a quality of 50.
const MIDDLE: [f64; 2] = [0.36, 0.62];
/// A scene has little power of its own here.
const CORNERS: [f64; 2] = [1.0, 2.0];

/// A scene's own power falls by this factor or more from the low ring to the middle one, and noise does not.
const SCENE_FALL: f64 = 2.3;
/// The middle ring gives the noise if it has this many times as much as the corners.
const CLEARLY_HIGHER: f64 = 1.3;
/// The median of a ring's mean power lies this far under its expectation.
const MEDIAN_OVER_MEAN: f64 = 0.975;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Noise {
    pub variance: f64,
    /// The highest frequencies have lost their noise, as compression and resampling make them.
    pub lacks_high_frequencies: bool,
}

impl Noise {
    pub fn of(channel: &Array2<f64>) -> Self {
        let mut spectra: Vec<(f64, Power)> = usable_blocks(channel)
            .into_par_iter()
            .map(power_of)
            .map(|power| (mean_in(LOWEST, &power), power))
            .collect();
        spectra.sort_by(|a, b| a.0.total_cmp(&b.0));
        spectra.truncate((QUIET_SHARE * spectra.len() as f64).ceil() as usize);
        let level_in = |ring| median(spectra.iter().map(|(_, power)| mean_in(ring, power))) / MEDIAN_OVER_MEAN;
        let [low, middle, corners] = [LOW, MIDDLE, CORNERS].map(level_in);
        let in_middle = middle - (low - middle).max(0.0) / (SCENE_FALL - 1.0);
        let lacks_high_frequencies = in_middle > CLEARLY_HIGHER * corners;
        Self { variance: if lacks_high_frequencies { in_middle } else { corners }, lacks_high_frequencies }
    }
}

fn share_with_data(block: &ArrayView2<f64>) -> f64 {
    block.iter().filter(|value| value.is_finite()).count() as f64 / block.len() as f64
}

/// Holes have no noise, which is made up for.
fn power_of(block: ArrayView2<f64>) -> Power {
    let mut power = Power::of(block, Window::HANN, 1);
    power.values /= share_with_data(&block);
    power
}

fn mean_in([near, far]: [f64; 2], power: &Power) -> f64 {
    let ring = power.values.indexed_iter().filter(|(index, _)| (near..far).contains(&power.frequency(*index).length()));
    let values: Vec<f64> = ring.map(|(_, value)| *value).collect();
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

/// Those with data, and of them the ones that can show noise, if there are any.
fn usable_blocks(channel: &Array2<f64>) -> Vec<ArrayView2<'_, f64>> {
    let (height, width) = channel.dim();
    let [rows, columns] = [height, width].map(|side| side.min(BLOCK));
    // An odd stride does not keep to a JPEG's own blocks.
    let stride = (channel.len() / MOST_BLOCKS).isqrt().max(BLOCK / 3) | 1;
    let corners =
        (0..=height - rows).step_by(stride).flat_map(|y| (0..=width - columns).step_by(stride).map(move |x| (y, x)));
    let blocks = corners.map(|(y, x)| channel.slice(s![y..y + rows, x..x + columns]));
    let whole_blocks = blocks.clone().filter(|block| share_with_data(block) == 1.0).count();
    let least_data = if whole_blocks < FEWEST_BLOCKS { LEAST_DATA } else { 1.0 };
    let blocks = blocks.filter(|block| share_with_data(block) >= least_data);

    let ends = [smallest(channel.iter().copied()), largest(channel.iter().copied())];
    let is_clipped = |block: &ArrayView2<f64>| {
        block.iter().filter(|value| ends.contains(value)).count() as f64 > CLIPPED_SHARE * block.len() as f64
    };
    let is_blank = |patch: ArrayView2<f64>| patch.iter().all(|value| *value == patch[[0, 0]]);
    let is_masked = |block: &ArrayView2<f64>| block.windows([BLANK_PATCH; 2]).into_iter().any(is_blank);
    let (spoilt, usable): (Vec<_>, Vec<_>) = blocks.partition(|block| is_clipped(block) || is_masked(block));
    if usable.is_empty() { spoilt } else { usable }
}
