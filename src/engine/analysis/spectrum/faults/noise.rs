//! The variance of an image's white noise, from the spectra of its quietest blocks.

use std::convert::Infallible;
use std::ops::Range;

use ndarray::{Array2, ArrayView2, s};
use rayon::prelude::*;
use serde::Serialize;

use super::power::{Power, Window, median};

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
        let read = |rows: Range<usize>| Ok::<_, Infallible>(channel.slice(s![rows, ..]).to_owned());
        let Ok(noise) = Self::of_rows([channel.ncols(), channel.nrows()], read);
        noise
    }

    /// For a plane of this `[width, height]`, of which `read` gives a few rows at a time.
    pub fn of_rows<E>(size: [usize; 2], read: impl Fn(Range<usize>) -> Result<Array2<f64>, E>) -> Result<Self, E> {
        let mut blocks = usable_blocks(size, read)?;
        blocks.sort_by(|a, b| a.lowest.total_cmp(&b.lowest));
        blocks.truncate((QUIET_SHARE * blocks.len() as f64).ceil() as usize);
        let level_in = |ring: fn(&Rings) -> f64| median(blocks.iter().map(ring)) / MEDIAN_OVER_MEAN;
        let low = level_in(|rings| rings.low);
        let middle = level_in(|rings| rings.middle);
        let corners = level_in(|rings| rings.corners);
        let in_middle = middle - (low - middle).max(0.0) / (SCENE_FALL - 1.0);
        let lacks_high_frequencies = in_middle > CLEARLY_HIGHER * corners;
        Ok(Self { variance: if lacks_high_frequencies { in_middle } else { corners }, lacks_high_frequencies })
    }
}

/// One block's mean power in each ring.
struct Rings {
    lowest: f64,
    low: f64,
    middle: f64,
    corners: f64,
}

fn share_with_data(block: &ArrayView2<f64>) -> f64 {
    block.iter().filter(|value| value.is_finite()).count() as f64 / block.len() as f64
}

fn rings_of(block: ArrayView2<f64>) -> Rings {
    let mut power = Power::of(block, Window::HANN, 1);
    // Holes have no noise, so divide by the fraction of valid pixels.
    power.values /= share_with_data(&block);
    let [lowest, low, middle, corners] = [LOWEST, LOW, MIDDLE, CORNERS].map(|ring| mean_in(ring, &power));
    Rings { lowest, low, middle, corners }
}

fn mean_in([near, far]: [f64; 2], power: &Power) -> f64 {
    let ring = power.values.indexed_iter().filter(|(index, _)| (near..far).contains(&power.frequency(*index).length()));
    let values: Vec<f64> = ring.map(|(_, value)| *value).collect();
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

/// Measures the blocks that have data. Blocks that are clipped or masked serve only if there are no others.
fn usable_blocks<E>(size: [usize; 2], read: impl Fn(Range<usize>) -> Result<Array2<f64>, E>) -> Result<Vec<Rings>, E> {
    /// Rows of blocks are read together until they hold this many blocks, so that all threads have work.
    const BLOCKS_TOGETHER: usize = 64;
    let [width, height] = size;
    let [columns, rows] = size.map(|side| side.min(BLOCK));
    // An odd stride does not keep to a JPEG's own blocks.
    let stride = (width * height / MOST_BLOCKS).isqrt().max(BLOCK / 3) | 1;
    let lefts: Vec<usize> = (0..=width - columns).step_by(stride).collect();
    let tops: Vec<usize> = (0..=height - rows).step_by(stride).collect();
    let each_group = |take: &mut dyn FnMut(Vec<ArrayView2<f64>>)| {
        tops.chunks(BLOCKS_TOGETHER.div_ceil(lefts.len())).try_for_each(|tops| {
            let strip = read(tops[0]..tops[tops.len() - 1] + rows)?;
            let corners = tops.iter().flat_map(|top| lefts.iter().map(move |x| (top - tops[0], *x)));
            take(corners.map(|(y, x)| strip.slice(s![y..y + rows, x..x + columns])).collect());
            Ok(())
        })
    };

    let mut whole_blocks = 0;
    each_group(&mut |blocks| whole_blocks += blocks.iter().filter(|block| share_with_data(block) == 1.0).count())?;
    let least_data = if whole_blocks < FEWEST_BLOCKS { LEAST_DATA } else { 1.0 };
    let mut ends = [f64::INFINITY, f64::NEG_INFINITY];
    for first in (0..height).step_by(BLOCK) {
        let strip = read(first..height.min(first + BLOCK))?;
        ends = strip.fold(ends, |[least, greatest], value| [least.min(*value), greatest.max(*value)]);
    }
    let is_clipped = |block: &ArrayView2<f64>| {
        block.iter().filter(|value| ends.contains(value)).count() as f64 > CLIPPED_SHARE * block.len() as f64
    };
    let is_blank = |patch: ArrayView2<f64>| patch.iter().all(|value| *value == patch[[0, 0]]);
    let is_masked = |block: &ArrayView2<f64>| block.windows([BLANK_PATCH; 2]).into_iter().any(is_blank);

    let mut measured = Vec::new();
    for takes_any in [false, true] {
        let serves = |block: &ArrayView2<f64>| {
            share_with_data(block) >= least_data && (takes_any || !(is_clipped(block) || is_masked(block)))
        };
        if measured.is_empty() {
            each_group(&mut |blocks| measured.par_extend(blocks.into_par_iter().filter(serves).map(rings_of)))?;
        }
    }
    Ok(measured)
}
