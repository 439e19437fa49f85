//! Short-space spectral subtraction (Lim, 1980). In each windowed block, `alpha` times the noise power is subtracted
//! from the power at each frequency, and the phase is kept.

use std::f64::consts::PI;

use ndarray::{Array2, s};
use rustfft::FftPlanner;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::windows::inner;
use super::parts::{Operate, Setting, Stage, check_noise};
use crate::engine::analysis::spectrum::faults::noise::Noise;
use crate::engine::apply::{Local, Patch};
use crate::engine::numeric::{Complex, fft, point};
use crate::engine::{Control, Result, ensure, within};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SpectralSubtraction {
    /// The side of a block, which must be even. Blocks overlap by half.
    pub size: usize,
    /// The multiple of the noise power that is subtracted. A larger value removes more noise, and more detail.
    pub alpha: f64,
    /// The variance of the noise. If it is left out, it is estimated from the image.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise: Option<f64>,
}

impl Default for SpectralSubtraction {
    fn default() -> Self {
        Self { size: 32, alpha: 4.0, noise: None }
    }
}

impl Operate for SpectralSubtraction {
    fn check(&self) -> Result<()> {
        let size = self.size;
        ensure!(
            (4..=256).contains(&size) && size.is_multiple_of(2),
            Invalid,
            "size is {size}; it must be even, from 4 to 256"
        );
        within("alpha", self.alpha, 0.0, 100.0)?;
        check_noise(self.noise)
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        let side = self.size;
        // Each block is windowed both before and after the transform, so that it leaves no seam. The squares of the
        // overlapping sine windows sum to 1.
        let weight = |index: usize| (PI * (index as f64 + 0.5) / side as f64).sin();
        let window = Array2::from_shape_fn((side, side), |(y, x)| weight(y) * weight(x));
        let energy: f64 = window.iter().map(|weight| weight * weight).sum();
        let frequency = |index: usize| 2.0 * fft::signed_index(index, side) as f64 / side as f64;
        let floor_of = |noise: &Noise| {
            Array2::from_shape_fn((side, side), |(x, y)| {
                self.alpha * energy * noise.at(point(frequency(x), frequency(y)))
            })
        };
        let floors = setting.noise(self.noise)?.iter().map(floor_of).collect();
        Ok(Stage::Local(Box::new(Subtraction { window, floors })))
    }
}

struct Subtraction {
    window: Array2<f64>,
    /// For each colour, the power to subtract at each frequency. It is transposed, to match a transformed block.
    floors: Vec<Array2<f64>>,
}

impl Subtraction {
    fn cleaned(&self, plane: &Array2<f64>, floors: &Array2<f64>, first_row: usize) -> Array2<f64> {
        let side = self.window.nrows();
        let hop = side / 2;
        let mut planner = FftPlanner::new();
        let transforms = [planner.plan_fft_forward(side), planner.plan_fft_inverse(side)];
        let transform = |direction: usize, block: &mut Array2<Complex>| {
            transforms[direction].process(block.as_slice_mut().expect("blocks are contiguous"));
            *block = block.t().as_standard_layout().into_owned();
            transforms[direction].process(block.as_slice_mut().expect("blocks are contiguous"));
        };
        let total_weight = self.window.sum();

        let mut sums = Array2::zeros(plane.dim());
        // The blocks lie on a grid that is fixed to the raster, so the result does not depend on where the patch
        // starts.
        let tops = (hop - first_row % hop..=plane.nrows() - side).step_by(hop);
        for (top, left) in tops.flat_map(|top| (hop..=plane.ncols() - side).step_by(hop).map(move |left| (top, left))) {
            let place = s![top..top + side, left..left + side];
            // Remove the block's mean first, so that it is never treated as noise, even in a dark area.
            let mean = (&plane.slice(place) * &self.window).sum() / total_weight;
            let mut block = ((&plane.slice(place) - mean) * &self.window).mapv(Complex::from);
            transform(0, &mut block);
            block.zip_mut_with(floors, |value, floor| {
                let power = value.norm_sqr();
                *value = if power > *floor { *value * (1.0 - floor / power).sqrt() } else { Complex::ZERO };
            });
            transform(1, &mut block);
            let cleaned = block.mapv(|value| value.re / (side * side) as f64) + mean * &self.window;
            sums.slice_mut(place).scaled_add(1.0, &(cleaned * &self.window));
        }
        inner(&sums, self.margins()).to_owned()
    }
}

impl Local for Subtraction {
    fn margins(&self) -> [usize; 2] {
        [self.window.nrows(); 2]
    }

    fn run(&self, patch: Patch, _: &Control) -> Result<Vec<Array2<f64>>> {
        Ok(patch
            .planes
            .iter()
            .zip(&self.floors)
            .map(|(plane, floor)| self.cleaned(plane, floor, patch.first_row))
            .collect())
    }
}
