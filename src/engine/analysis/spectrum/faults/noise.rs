//! An image's noise, from the spectra of its quietest blocks.

use std::convert::Infallible;
use std::ops::Range;

use ndarray::{Array2, ArrayView2, s};
use rayon::prelude::*;
use serde::Serialize;

use super::blocks::{Blocks, share_with_data};
use super::grain::Grain;
use super::power::{Power, Window, median};
use crate::engine::numeric::Point;

/// Small enough to fit into a photograph's flat areas.
const BLOCK: usize = 16;
const MOST_BLOCKS: usize = 4096;
/// The share of the blocks that counts as quiet. They are chosen by [`LOWEST`], which is independent of what is measured.
const QUIET_SHARE: f64 = 0.25;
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
/// Noise counts as white unless its variance, or its power close to DC, is this many times that of its white part.
const CLEARLY_COLOURED: f64 = 1.5;
/// Grain that is too coarse to reach the middle ring has over this many times the power of the corners. The flat areas
/// of a small, busy picture in white noise have up to 3 times.
const COARSE_GRAIN: f64 = 8.0;

#[derive(Clone, Debug, Serialize)]
pub struct Noise {
    pub variance: f64,
    /// The highest frequencies have lost their noise, as compression and resampling make them.
    pub lacks_high_frequencies: bool,
    /// Its spectrum, where it is not white.
    #[serde(rename = "coloured", serialize_with = "as_whether_present")]
    pub grain: Option<Grain>,
}

fn as_whether_present<S: serde::Serializer>(grain: &Option<Grain>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bool(grain.is_some())
}

impl Noise {
    pub fn white(variance: f64) -> Self {
        Self { variance, lacks_high_frequencies: false, grain: None }
    }

    /// The power at a frequency. White noise has its variance as its level.
    pub fn at(&self, f: Point) -> f64 {
        self.grain.as_ref().map_or(self.variance, |grain| grain.at(f))
    }

    pub fn of(channel: &Array2<f64>) -> Self {
        let read = |rows: Range<usize>| Ok::<_, Infallible>(channel.slice(s![rows, ..]).to_owned());
        let Ok(noise) = Self::of_rows([channel.ncols(), channel.nrows()], read);
        noise
    }

    /// For a plane of this `[width, height]`, of which `read` gives a few rows at a time.
    pub fn of_rows<E>(size: [usize; 2], read: impl Fn(Range<usize>) -> Result<Array2<f64>, E>) -> Result<Self, E> {
        let blocks = Blocks::new(size, &read)?;
        let white = Self::taken_for_white(usable_blocks(&blocks)?);
        // Above noise that reaches the highest frequencies, more power in the flat areas is a faint part of the scene.
        let is_coloured = |grain: &Grain| match white.lacks_high_frequencies {
            true => grain.variance().max(grain.near_dc) > CLEARLY_COLOURED * white.variance,
            false => grain.variance() > COARSE_GRAIN * white.variance,
        };
        let grain = Grain::of(&blocks)?.filter(is_coloured);
        Ok(grain.map_or(white, |grain| Self {
            variance: grain.variance(),
            lacks_high_frequencies: true,
            grain: Some(grain),
        }))
    }

    fn taken_for_white(mut blocks: Vec<Rings>) -> Self {
        blocks.sort_by(|a, b| a.lowest.total_cmp(&b.lowest));
        blocks.truncate((QUIET_SHARE * blocks.len() as f64).ceil() as usize);
        let level_in = |ring: fn(&Rings) -> f64| median(blocks.iter().map(ring)) / MEDIAN_OVER_MEAN;
        let low = level_in(|rings| rings.low);
        let middle = level_in(|rings| rings.middle);
        let corners = level_in(|rings| rings.corners);
        let in_middle = middle - (low - middle).max(0.0) / (SCENE_FALL - 1.0);
        let lacks_high_frequencies = in_middle > CLEARLY_HIGHER * corners;
        Self { variance: if lacks_high_frequencies { in_middle } else { corners }, lacks_high_frequencies, grain: None }
    }
}

/// One block's mean power in each ring.
struct Rings {
    lowest: f64,
    low: f64,
    middle: f64,
    corners: f64,
}

fn rings_of(block: ArrayView2<f64>) -> Rings {
    let mut power = Power::of(block, Window::HANN, 1);
    // Holes have no noise, so divide by the fraction of valid pixels.
    power.values /= share_with_data(&block);
    let [lowest, low, middle, corners] = [LOWEST, LOW, MIDDLE, CORNERS].map(|ring| power.mean_in(ring));
    Rings { lowest, low, middle, corners }
}

/// Measures the blocks that have data. Blocks that are clipped or masked serve only if there are no others.
fn usable_blocks<E>(blocks: &Blocks<E>) -> Result<Vec<Rings>, E> {
    let mut whole_blocks = 0;
    blocks.each_group(BLOCK, MOST_BLOCKS, |group| {
        whole_blocks += group.iter().filter(|block| share_with_data(block) == 1.0).count()
    })?;
    let least_data = if whole_blocks < FEWEST_BLOCKS { LEAST_DATA } else { 1.0 };
    let is_spoilt = blocks.spoilt_test();
    let mut measured = Vec::new();
    for takes_any in [false, true] {
        let serves = |block: &ArrayView2<f64>| share_with_data(block) >= least_data && (takes_any || !is_spoilt(block));
        if measured.is_empty() {
            blocks.each_group(BLOCK, MOST_BLOCKS, |group| {
                measured.par_extend(group.into_par_iter().filter(serves).map(rings_of))
            })?;
        }
    }
    Ok(measured)
}
