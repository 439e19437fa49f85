//! Estimates an image's noise from the spectra of its quietest blocks.
//!
//! The rings and thresholds here are empirical choices, which separate noise from a scene's fine texture.

use std::convert::Infallible;
use std::ops::Range;

use ndarray::{Array2, ArrayView2, s};
use rayon::prelude::*;
use serde::Serialize;

use super::blocks::{Blocks, valid_fraction};
use super::grain::Grain;
use super::power::{Power, Window, median};
use crate::engine::numeric::Point;

/// The side of a block, in pixels. It is small enough to fit into a photograph's flat areas.
const BLOCK: usize = 16;
/// About this many blocks are sampled at most, which bounds the time for a large image.
const MOST_BLOCKS: usize = 4096;
/// The fraction of the blocks that counts as quiet. Blocks are ranked by their power in [`LOWEST`], which is
/// independent of the rings that are measured, so the choice does not bias the estimate.
const QUIET_SHARE: f64 = 0.25;
/// If fewer blocks than this are free of holes, blocks with holes are used too.
const FEWEST_BLOCKS: usize = 256;
/// A block with holes is used only if at least this fraction of its pixels is valid.
const LEAST_DATA: f64 = 0.5;

/// The ring around DC by which blocks are ranked. Each ring is given by its inner and outer radius.
const LOWEST: [f64; 2] = [0.0, 0.15];
/// The ring that shows how much of the power in [`MIDDLE`] belongs to the scene.
const LOW: [f64; 2] = [0.24, 0.36];
/// The ring in which JPEG keeps the noise, down to a quality of 50.
const MIDDLE: [f64; 2] = [0.36, 0.62];
/// The corners of the plane, where a scene has little power of its own.
const CORNERS: [f64; 2] = [1.0, 2.0];

/// A scene's power falls by at least this factor from the low ring to the middle ring, whereas white noise stays level.
const SCENE_FALL: f64 = 2.3;
/// The middle ring gives the estimate if its noise power is more than this many times that of the corners.
const CLEARLY_HIGHER: f64 = 1.3;
/// The ratio of the median of a ring's mean power to its expected value. Dividing by it removes the median's bias.
const MEDIAN_OVER_MEAN: f64 = 0.975;
/// Noise that lacks high frequencies counts as coloured if its variance, or its power close to DC, is more than this
/// many times the estimate for white noise.
const CLEARLY_COLOURED: f64 = 1.5;
/// Grain that is too coarse to reach the middle ring counts as coloured if it has over this many times the power of the
/// corners. The flat areas of a small, busy picture in white noise have up to 3 times that power.
const COARSE_GRAIN: f64 = 8.0;

/// An estimate of an image's noise.
#[derive(Clone, Debug, Serialize)]
pub struct Noise {
    pub variance: f64,
    /// Whether the noise is missing from the highest frequencies, as it is after compression or resampling.
    pub lacks_high_frequencies: bool,
    /// The noise's spectrum, if it is not white.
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

    /// Returns the noise's power at a frequency. For white noise this is the variance.
    pub fn at(&self, f: Point) -> f64 {
        self.grain.as_ref().map_or(self.variance, |grain| grain.at(f))
    }

    pub fn of(channel: &Array2<f64>) -> Self {
        let read = |rows: Range<usize>| Ok::<_, Infallible>(channel.slice(s![rows, ..]).to_owned());
        let Ok(noise) = Self::of_rows([channel.ncols(), channel.nrows()], read);
        noise
    }

    /// Estimates the noise of a plane of this `[width, height]`, which `read` supplies a few rows at a time.
    pub fn of_rows<E>(size: [usize; 2], read: impl Fn(Range<usize>) -> Result<Array2<f64>, E>) -> Result<Self, E> {
        let blocks = Blocks::new(size, &read)?;
        let white = Self::assuming_white(usable_blocks(&blocks)?);
        // If the noise reaches the highest frequencies, a little extra power in the flat areas is faint scene detail
        // and not grain.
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

    /// Estimates the variance on the assumption that the noise is white.
    fn assuming_white(mut blocks: Vec<Rings>) -> Self {
        blocks.sort_by(|a, b| a.lowest.total_cmp(&b.lowest));
        blocks.truncate((QUIET_SHARE * blocks.len() as f64).ceil() as usize);
        let level_in = |ring: fn(&Rings) -> f64| median(blocks.iter().map(ring)) / MEDIAN_OVER_MEAN;
        let low = level_in(|rings| rings.low);
        let middle = level_in(|rings| rings.middle);
        let corners = level_in(|rings| rings.corners);
        let scene_in_middle = (low - middle).max(0.0) / (SCENE_FALL - 1.0);
        let in_middle = middle - scene_in_middle;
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
    power.values /= valid_fraction(&block);
    let [lowest, low, middle, corners] = [LOWEST, LOW, MIDDLE, CORNERS].map(|ring| power.mean_in(ring));
    Rings { lowest, low, middle, corners }
}

/// Measures the blocks that have enough valid pixels. Clipped or masked blocks are used only if there are no others.
fn usable_blocks<E>(blocks: &Blocks<E>) -> Result<Vec<Rings>, E> {
    let mut whole_blocks = 0;
    blocks.each_group(BLOCK, MOST_BLOCKS, |group| {
        whole_blocks += group.iter().filter(|block| valid_fraction(block) == 1.0).count()
    })?;
    let least_data = if whole_blocks < FEWEST_BLOCKS { LEAST_DATA } else { 1.0 };
    let is_clipped_or_masked = blocks.clipped_or_masked_test();
    let mut measured = Vec::new();
    for takes_any in [false, true] {
        let is_usable = |block: &ArrayView2<f64>| {
            valid_fraction(block) >= least_data && (takes_any || !is_clipped_or_masked(block))
        };
        if measured.is_empty() {
            blocks.each_group(BLOCK, MOST_BLOCKS, |group| {
                measured.par_extend(group.into_par_iter().filter(is_usable).map(rings_of))
            })?;
        }
    }
    Ok(measured)
}
