//! Richardson's (1972) and Lucy's (1974) iteration, f ← f × (b̃ ∗ (g / (b ∗ f))), where g is the input, b is the blur,
//! and b̃ is the blur rotated by 180°.
//!
//! The iteration runs on overlapping tiles, so that a large image can be streamed. The tiles lie on a fixed grid. Their
//! margin is the blur's radius plus that of the kernel that the same number of Landweber iterations would give.

use std::sync::Arc;

use ndarray::{Array2, ArrayView2, s};

use crate::engine::apply::{Border, Borders, Filtering, Local, Options, Patch};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::largest;
use crate::engine::{Control, Result};

/// A tile's least width and height. Tiles are wide and low, because a stream keeps a whole row of them in memory.
const LEAST_TILE: [usize; 2] = [512, 64];
/// A tile's least width and height as multiples of the margin. Larger tiles waste less work on their overlap, but need
/// more memory.
const MARGINS_PER_TILE: [usize; 2] = [8, 3];
/// The most pixels in an image that is processed whole. Such an image needs no more memory than a few tiles.
const LARGEST_UNTILED: usize = 256 * 256;
/// Tile sides are multiples of this. Streamed strips start on multiples of 8 rows, so a strip can then be exactly one
/// tile high.
const TILE_ALIGNMENT: usize = 8;
/// A blurred value below this fraction of the brightest is FFT round-off, and is not divided by.
const ROUND_OFF: f64 = 1e-12;

pub struct RichardsonLucy {
    /// The blur, and the blur rotated by 180°.
    blurs: [Arc<System>; 2],
    iterations: u32,
    margins: [usize; 2],
    /// A tile's `[width, height]`, without its margins.
    tile: [usize; 2],
    /// The border rules with which the blurs extend a tile.
    borders: Borders,
}

impl RichardsonLucy {
    /// Plans the iteration on tiles. `linear` is the kernel that the same number of Landweber iterations amounts to.
    pub fn tiled(blur: &Kernel, iterations: u32, linear: &Kernel) -> Self {
        let radius = |kernel: &Kernel, axis: usize| kernel.extent()[axis].map(isize::unsigned_abs).into_iter().max();
        let margins = [0, 1].map(|axis| [blur, linear].into_iter().filter_map(|kernel| radius(kernel, axis)).sum());
        let side = |axis: usize| LEAST_TILE[axis].max(MARGINS_PER_TILE[axis] * margins[axis]);
        let tile = [0, 1].map(|axis| side(axis).next_multiple_of(TILE_ALIGNMENT));
        Self { blurs: with_rotation(blur), iterations, margins, tile, borders: Borders::default() }
    }

    /// Plans the iteration on a whole small image, with no margins. That is exact only if every estimate keeps the
    /// symmetry of the border rule. Returns `None` if it would not, or if the image is too large.
    pub fn untiled(blur: &Kernel, iterations: u32, size: [usize; 2], borders: Borders) -> Option<Self> {
        let keeps_symmetry = |border: Border, mirrored: Kernel| match border {
            Border::Wrap => true,
            Border::Reflect | Border::Mirror => mirrored == *blur,
            Border::Zero | Border::Nearest | Border::Odd => false,
        };
        let is_exact = keeps_symmetry(borders.x, blur.flipped(true, false))
            && keeps_symmetry(borders.y, blur.flipped(false, true));
        let tile = size.map(|side| side.next_multiple_of(TILE_ALIGNMENT));
        let is_small = size[0] * size[1] <= LARGEST_UNTILED;
        (is_exact && is_small).then(|| Self { blurs: with_rotation(blur), iterations, margins: [0; 2], tile, borders })
    }

    /// Restores one tile. `report` is given the fraction of the iterations that are done.
    fn restored(
        &self,
        tile: ArrayView2<f64>,
        [blur, rotated]: &mut [Filtering; 2],
        report: &dyn Fn(f32) -> Result<()>,
        control: &Control,
    ) -> Result<Array2<f64>> {
        let data = tile.mapv(|value| value.max(0.0));
        let brightest = largest(data.iter().copied());
        let floor = ROUND_OFF * brightest;
        // Start from a flat image, which has no noise at the frequencies that the blur has removed.
        let mut estimate = Array2::from_elem(data.dim(), brightest);
        for iteration in 0..self.iterations {
            report(iteration as f32 / self.iterations as f32)?;
            let mut ratio = blur.run_grey(estimate.view(), control)?;
            ratio
                .zip_mut_with(&data, |blurred, value| *blurred = if *blurred > floor { value / *blurred } else { 0.0 });
            estimate.zip_mut_with(&rotated.run_grey(ratio.view(), control)?, |value, factor| *value *= factor.max(0.0));
        }
        Ok(estimate)
    }
}

fn with_rotation(blur: &Kernel) -> [Arc<System>; 2] {
    [blur.clone(), blur.flipped(true, true)].map(|taps| Arc::new(System::fir(taps)))
}

impl Local for RichardsonLucy {
    fn margins(&self) -> [usize; 2] {
        self.margins
    }

    fn patch_rows(&self) -> Option<usize> {
        Some(self.tile[1])
    }

    fn run(&self, patch: Patch, reporting: &Control) -> Result<Vec<Array2<f64>>> {
        let control = &reporting.silent();
        let options = Options { border: self.borders, ..Options::default() };
        let [blur, rotated] = self.blurs.clone().map(|system| Filtering::new(system, options.clone(), control));
        let mut filterings = [blur?, rotated?];
        let [across, down] = self.margins;
        let [width, height] = patch.size;
        let mut outputs = vec![Array2::zeros((height, width)); patch.planes.len()];
        // The caller reports the progress over tiles. A page that is not tiled has only its iterations to report.
        let is_untiled = self.margins == [0; 2];
        let progress = if is_untiled { reporting } else { control };
        let planes = patch.planes.len() as f32;
        for (index, (plane, output)) in patch.planes.iter().zip(&mut outputs).enumerate() {
            let report = |done: f32| progress.report("deconvolving", Some((index as f32 + done) / planes));
            for left in (0..width).step_by(self.tile[0]) {
                let right = width.min(left + self.tile[0]);
                let with_margins = plane.slice(s![.., left..right + 2 * across]);
                let tile = self.restored(with_margins, &mut filterings, &report, control)?;
                let within = tile.slice(s![down..down + height, across..across + right - left]);
                output.slice_mut(s![.., left..right]).assign(&within);
            }
        }
        Ok(outputs)
    }
}
