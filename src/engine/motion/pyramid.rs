//! A low-pass pyramid of a frame's brightness, for coarse-to-fine motion estimation.

use ndarray::{Array2, ArrayView1, ArrayView2, s};

use super::kernels::LOW_PASS;
use super::region::Pair;
use super::warp::Level;
use crate::engine::apply::fill_holes;
use crate::engine::numeric::vectorised;
use crate::engine::raster::{Raster, Tile};

/// No level is added whose shorter side would be below this many pixels, so that each level has room for a few windows.
const SHORTEST_SIDE: usize = 16;
/// The taps that smooth the finest level, since the highest frequencies contain mostly noise and aliasing.
const SMOOTHING: [f32; 3] = [0.25, 0.5, 0.25];

/// The frame's standard deviation is estimated from at most this many evenly spaced rows.
const SAMPLED_ROWS: usize = 128;

pub struct Pyramid {
    /// The levels, finest first. They are normalised by subtracting `mean` and dividing by `scale`.
    pub(super) levels: Vec<Level>,
    /// The frame's standard deviation.
    scale: f64,
    mean: f64,
}

/// Filters along both axes, with the edge values repeated, and keeps every `down`th sample.
fn filtered(plane: ArrayView2<f32>, taps: &[f32], down: usize) -> Array2<f32> {
    vectorised(
        #[inline(always)]
        || filtered_by_rows(plane, taps, down),
    )
}

#[inline(always)]
fn add(sums: &mut [f32], tap: f32, values: &[f32]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += tap * value;
    }
}

#[inline(always)]
fn filtered_by_rows(plane: ArrayView2<f32>, taps: &[f32], down: usize) -> Array2<f32> {
    let (height, width) = plane.dim();
    let radius = taps.len() / 2;
    let mut result = Array2::zeros((height.div_ceil(down), width.div_ceil(down)));
    let mut line = vec![0.0; width + 2 * radius];
    let mut whole = vec![0.0; width];
    for (y, mut target) in result.outer_iter_mut().enumerate() {
        line.fill(0.0);
        for (lag, tap) in taps.iter().enumerate() {
            let source = plane.row((down * y + lag).saturating_sub(radius).min(height - 1));
            add(&mut line[radius..], *tap, source.as_slice().expect("planes have contiguous rows"));
        }
        let [first, last] = [line[radius], line[radius + width - 1]];
        line[..radius].fill(first);
        line[radius + width..].fill(last);
        whole.fill(0.0);
        for (lag, tap) in taps.iter().enumerate() {
            add(&mut whole, *tap, &line[lag..]);
        }
        target.assign(&ndarray::aview1(&whole).slice(s![..;down]));
    }
    result
}

impl Pyramid {
    /// The frame's width and height.
    pub(super) fn size(&self) -> [usize; 2] {
        self.levels[0].size()
    }

    /// Builds the pyramid of the mean of a frame's colours, with any holes filled.
    pub fn of(frame: &Raster) -> Self {
        let mut brightness = frame.grey(Tile::whole(frame.size()));
        if frame.has_holes {
            fill_holes(&mut brightness);
        }
        Self::new(brightness.view())
    }

    fn new(brightness: ArrayView2<f64>) -> Self {
        let mean = brightness.sum() / brightness.len() as f64;
        let squares = |line: ArrayView1<f64>| line.fold(0.0, |sum, value| sum + (value - mean).powi(2));
        let sampled = brightness.slice(s![..;brightness.nrows().div_ceil(SAMPLED_ROWS), ..]);
        let deviation = (sampled.outer_iter().map(squares).sum::<f64>() / sampled.len() as f64).sqrt();
        let scale = if deviation.is_normal() { deviation } else { 1.0 };
        let gain = scale.recip();
        let plane = brightness.as_standard_layout().mapv(|value| ((value - mean) * gain) as f32);

        let mut levels = vec![Level::new(filtered(plane.view(), &SMOOTHING, 1).view())];
        while let Some(finer) = levels.last().filter(|level| level.size().iter().all(|side| *side >= 2 * SHORTEST_SIDE))
        {
            levels.push(Level::new(filtered(finer.plane(), &LOW_PASS, 2).view()));
        }
        Self { levels, scale, mean }
    }

    pub(super) fn is_blank(&self) -> bool {
        let finest = self.levels[0].plane();
        finest.iter().all(|value| *value == finest[[0, 0]])
    }

    pub(super) fn pair_with<'a>(&'a self, earlier: &'a Self, level: usize) -> Pair<'a> {
        let gain_and_offset =
            [earlier.scale / self.scale, (earlier.mean - self.mean) / self.scale].map(|term| term as f32);
        Pair { earlier: &earlier.levels[level], later: &self.levels[level], gain_and_offset }
    }

    /// Returns the index of the finest level that has at most this many pixels, or of the coarsest level if none has.
    pub(super) fn level_within(&self, pixels: usize) -> usize {
        self.levels.iter().position(|level| level.plane().len() <= pixels).unwrap_or(self.levels.len() - 1)
    }
}
