//! Estimates the spectrum of grain: noise that is not white, such as a camera's after demosaicing and compression.
//!
//! The estimate is the mean spectrum of the image's flat areas. It is rejected if those areas contain faint parts of
//! the scene instead of noise. The signs of that are a spectrum that rises steeply toward DC, and a texture that is far
//! from Gaussian.

use ndarray::{Array2, ArrayView2, Axis, s};

use super::blocks::{Blocks, valid_fraction};
use super::power::{Power, Window};
use crate::engine::numeric::{Point, fft};

/// The side of a block, in pixels. It is large enough to resolve the spectrum of grain that is a few pixels wide.
const BLOCK: usize = 32;
/// About this many blocks are sampled at most, which bounds the time for a large image.
const MOST_BLOCKS: usize = 2048;
/// With fewer usable blocks than this, there is no estimate.
const FEWEST_BLOCKS: usize = 16;
/// The search for flat blocks starts from the quietest 1 / `FIRST_QUIET` of the blocks, and from at least
/// [`FEWEST_QUIET`] of them. Both are empirical choices: a larger starting set has a steadier mean, but may include the
/// scene.
const FIRST_QUIET: usize = 50;
const FEWEST_QUIET: usize = 8;
/// A block of pure noise seldom has more than this many times the mean variance of such blocks. The value is empirical.
const SCATTER: f64 = 1.5;
/// The inner and outer radii of two rings close to DC.
const RINGS: [[f64; 2]; 2] = [[0.08, 0.13], [0.17, 0.23]];
/// Noise falls in power by less than this factor from the first of the [`RINGS`] to the second. A scene falls by 3.4 or
/// more.
const STEEPEST_FALL: f64 = 3.0;
/// If more than this fraction of the blocks counts as flat, they may be a texture that fills the picture.
const MOST_OF_THE_PICTURE: f64 = 0.8;
/// The kurtosis of the pixel differences must be under this. It is 3 for Gaussian noise, and over 4.4 for grass or
/// gravel.
const MOST_KURTOSIS: f64 = 4.0;
/// The looser, empirical limit for flat areas within a busier scene, where edges that enter some blocks raise the
/// kurtosis.
const MOST_KURTOSIS_AMID_A_SCENE: f64 = 10.0;

/// The power spectrum of noise that is not white.
#[derive(Clone, Debug)]
pub struct Grain {
    /// The power spectrum, in the FFT's order. Its mean is the variance.
    spectrum: Array2<f64>,
    /// The mean power in the second of the [`RINGS`].
    pub near_dc: f64,
}

/// Subtracts the least-squares plane from a block.
fn detrended(block: ArrayView2<f64>) -> Array2<f64> {
    let mut block = &block - block.sum() / block.len() as f64;
    let offsets = ndarray::Array1::from_shape_fn(BLOCK, |index| index as f64 - (BLOCK - 1) as f64 / 2.0);
    let leverage = BLOCK as f64 * offsets.dot(&offsets);
    for axis in [Axis(0), Axis(1)] {
        let slope = block.sum_axis(axis).dot(&offsets) / leverage;
        for mut lane in block.axis_iter_mut(axis) {
            lane.scaled_add(-slope, &offsets);
        }
    }
    block
}

fn energy(block: &Array2<f64>) -> f64 {
    block.iter().map(|value| value * value).sum()
}

/// Returns how many of the `sorted` energies belong to flat blocks. The set grows until no further energy is within
/// [`SCATTER`] times its mean.
fn count_of_flat(sorted: &[f64]) -> usize {
    let mut count = (sorted.len() / FIRST_QUIET).max(FEWEST_QUIET);
    loop {
        let mean = sorted[..count].iter().sum::<f64>() / count as f64;
        let alike = sorted.partition_point(|energy| *energy <= SCATTER * mean);
        if alike <= count {
            return count;
        }
        count = alike;
    }
}

/// Sums over the flat blocks.
struct Sums {
    power: Power,
    blocks: usize,
    /// The number of pixel differences, the sum of their squares, and the sum of their fourth powers.
    slopes: [f64; 3],
}

impl Sums {
    fn add(&mut self, block: &Array2<f64>) {
        self.power.values += &Power::of(block.view(), Window::HANN, 1).values;
        self.blocks += 1;
        for view in [block.view(), block.t()] {
            for slope in &view.slice(s![2.., ..]) - &view.slice(s![..-2, ..]) {
                self.slopes = [self.slopes[0] + 1.0, self.slopes[1] + slope.powi(2), self.slopes[2] + slope.powi(4)];
            }
        }
    }

    fn kurtosis(&self) -> f64 {
        let [count, squares, fourth_powers] = self.slopes;
        count * fourth_powers / (squares * squares)
    }
}

impl Grain {
    /// Estimates the grain's spectrum. Returns `None` if the image has no flat areas that look like noise.
    pub fn of<E>(blocks: &Blocks<E>) -> Result<Option<Self>, E> {
        if blocks.size.iter().any(|side| *side < BLOCK) {
            return Ok(None);
        }
        let is_clipped_or_masked = blocks.clipped_or_masked_test();
        let each_usable = |take: &mut dyn FnMut(Array2<f64>)| {
            blocks.each_group(BLOCK, MOST_BLOCKS, |group| {
                let usable =
                    group.into_iter().filter(|block| valid_fraction(block) == 1.0 && !is_clipped_or_masked(block));
                usable.map(detrended).for_each(&mut *take);
            })
        };
        let mut energies = Vec::new();
        each_usable(&mut |block| energies.push(energy(&block)))?;
        if energies.len() < FEWEST_BLOCKS {
            return Ok(None);
        }
        energies.sort_by(f64::total_cmp);
        let loudest = energies[count_of_flat(&energies) - 1];

        let power = Power::of(Array2::zeros((BLOCK, BLOCK)).view(), Window::HANN, 1);
        let mut sums = Sums { power, blocks: 0, slopes: [0.0; 3] };
        each_usable(&mut |block| {
            if energy(&block) <= loudest {
                sums.add(&block);
            }
        })?;
        let fills_the_picture = sums.blocks as f64 > MOST_OF_THE_PICTURE * energies.len() as f64;
        let is_gaussian = sums.kurtosis() < if fills_the_picture { MOST_KURTOSIS } else { MOST_KURTOSIS_AMID_A_SCENE };
        let mut power = sums.power;
        power.values /= sums.blocks as f64;
        let [near, far] = RINGS.map(|ring| power.mean_in(ring));
        // Detrending has removed the power around DC, so fill those cells with the level of the first ring.
        let level_at = |index| if power.frequency(index).length() < RINGS[0][0] { near } else { power.values[index] };
        let spectrum = Array2::from_shape_fn((BLOCK, BLOCK), level_at);
        Ok((is_gaussian && near < STEEPEST_FALL * far).then_some(Self { spectrum, near_dc: far }))
    }

    pub fn variance(&self) -> f64 {
        self.spectrum.sum() / self.spectrum.len() as f64
    }

    /// Returns the power at a frequency, by bilinear interpolation. White noise of variance v would have the level v.
    pub fn at(&self, f: Point) -> f64 {
        let neighbours = |f: f64| {
            let place = f * BLOCK as f64 / 2.0;
            let share = place - place.floor();
            [(place.floor() as isize, 1.0 - share), (place.floor() as isize + 1, share)]
        };
        let cell = |x, y| self.spectrum[fft::wrapped_index(&self.spectrum, x, y)];
        neighbours(f.y)
            .iter()
            .flat_map(|(y, down)| neighbours(f.x).map(|(x, across)| down * across * cell(x, *y)))
            .sum()
    }
}
