//! Richardson's (1972) and Lucy's (1974) iteration, f ← f × (b̃ ∗ (g / (b ∗ f))), where b̃ is the blur turned around.
//!
//! It runs on overlapping tiles, so that a large image can be streamed. They lie on a fixed grid, and overlap by as much
//! as the same number of Landweber's rounds would reach.

use std::sync::Arc;

use ndarray::{Array2, ArrayView2, s};

use crate::engine::apply::{Border, Borders, Filtering, Local, Options, Patch};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::largest;
use crate::engine::{Control, Result};

/// A tile's width and height are at least these, and at least these many margins. A stream holds whole rows of tiles.
const LEAST_TILE: [usize; 2] = [512, 64];
const MARGINS_IN_A_TILE: [usize; 2] = [8, 3];
/// An image of up to this many pixels takes no more memory than a few tiles.
const LARGEST_UNTILED: usize = 256 * 256;
/// Streamed strips start on multiples of 8 rows, and can then be one tile high.
const TILE_ALIGNMENT: usize = 8;
/// Blurred values under this share of the greatest are the rounding of a transform.
const DARKNESS: f64 = 1e-12;

pub struct RichardsonLucy {
    /// The blur, and the blur turned around.
    blurs: [Arc<System>; 2],
    iterations: u32,
    margins: [usize; 2],
    /// `[width, height]` of a tile without its margins.
    tile: [usize; 2],
    /// How the blurs extend a tile.
    borders: Borders,
}

impl RichardsonLucy {
    /// `linear` is the kernel that this many rounds of Landweber's iteration amount to.
    pub fn tiled(blur: &Kernel, iterations: u32, linear: &Kernel) -> Self {
        let reach = |kernel: &Kernel, axis: usize| kernel.extent()[axis].map(isize::unsigned_abs).into_iter().max();
        let margins = [0, 1].map(|axis| [blur, linear].into_iter().filter_map(|kernel| reach(kernel, axis)).sum());
        let side = |axis: usize| LEAST_TILE[axis].max(MARGINS_IN_A_TILE[axis] * margins[axis]);
        let tile = [0, 1].map(|axis| side(axis).next_multiple_of(TILE_ALIGNMENT));
        Self { blurs: both_ways(blur), iterations, margins, tile, borders: Borders::default() }
    }

    /// The iteration on a small image with no margins. Returns `None` unless every estimate keeps the symmetry of the border
    /// rule, which makes that exact.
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
        (is_exact && is_small).then(|| Self { blurs: both_ways(blur), iterations, margins: [0; 2], tile, borders })
    }

    fn restored(
        &self,
        tile: ArrayView2<f64>,
        [blur, turned]: &mut [Filtering; 2],
        control: &Control,
    ) -> Result<Array2<f64>> {
        let data = tile.mapv(|value| value.max(0.0));
        let brightest = largest(data.iter().copied());
        let dark = DARKNESS * brightest;
        // A flat start keeps out the noise at frequencies that the blur has removed.
        let mut estimate = Array2::from_elem(data.dim(), brightest);
        for _ in 0..self.iterations {
            control.check()?;
            let mut ratio = blur.run_grey(estimate.view(), control)?;
            ratio.zip_mut_with(&data, |blurred, value| *blurred = if *blurred > dark { value / *blurred } else { 0.0 });
            estimate.zip_mut_with(&turned.run_grey(ratio.view(), control)?, |value, factor| *value *= factor.max(0.0));
        }
        Ok(estimate)
    }
}

fn both_ways(blur: &Kernel) -> [Arc<System>; 2] {
    [blur.clone(), blur.flipped(true, true)].map(|taps| Arc::new(System::fir(taps)))
}

impl Local for RichardsonLucy {
    fn margins(&self) -> [usize; 2] {
        self.margins
    }

    fn patch_rows(&self) -> Option<usize> {
        Some(self.tile[1])
    }

    fn run(&self, patch: Patch, control: &Control) -> Result<Vec<Array2<f64>>> {
        let control = &control.silent();
        let options = Options { border: self.borders, ..Options::default() };
        let [blur, turned] = self.blurs.clone().map(|system| Filtering::new(system, options.clone(), control));
        let mut filterings = [blur?, turned?];
        let [across, down] = self.margins;
        let [width, height] = patch.size;
        let mut outputs = vec![Array2::zeros((height, width)); patch.planes.len()];
        for (plane, output) in patch.planes.iter().zip(&mut outputs) {
            for left in (0..width).step_by(self.tile[0]) {
                let right = width.min(left + self.tile[0]);
                let tile = self.restored(plane.slice(s![.., left..right + 2 * across]), &mut filterings, control)?;
                let within = tile.slice(s![down..down + height, across..across + right - left]);
                output.slice_mut(s![.., left..right]).assign(&within);
            }
        }
        Ok(outputs)
    }
}
