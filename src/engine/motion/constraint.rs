//! Estimates motion by solving the spatio-temporal constraint, from coarse to fine.
//!
//! Each refinement solves the constraint over the whole frame, then over wide windows, and then over narrow ones. A
//! window departs from the larger region's result only as far as its evidence stands out from the noise. Flat areas
//! therefore move with their surroundings, while an object with detail keeps its own motion.
//!
//! The thresholds in this file are empirical choices. They trade smooth fields in noise against sharp edges of moving
//! objects.

use ndarray::{Array2, Zip};

use super::affine::Affine;
use super::cells::{self, CELL, Sums};
use super::field::{Field, Vector, lerp, median, sum};
use super::pyramid::Pyramid;
use super::region::Pair;
use super::warp::Level;
use crate::engine::{Control, Result};

/// The side of a block, in cells. Wide windows pool blocks, in the way that narrow windows pool cells.
const BLOCK: usize = 4;
/// The number of refinements on the finest level, on the next, and on each coarser level, where they cost little.
const REFINEMENTS: [usize; 3] = [1, 2, 3];
/// [`REFINEMENTS`] assumes that the pyramid has at least this many levels above the finest.
const FULL_DEPTH: usize = 4;
/// The least noise variance that is assumed, relative to the frame's variance. Even clean frames differ by this much,
/// from interpolation and rounding.
const LEAST_NOISE: f32 = 1e-5;
/// The ridge regularisation, as a multiple of the noise variance. It keeps an update within about a pixel where there
/// is little detail.
const RIDGE: f32 = 4.0;
/// A window's solution is significant if it lowers the sum of squared differences by more than this many noise
/// variances. Smoothed noise alone seldom does so.
const SIGNIFICANT: f32 = 8.0;
/// A cell is badly matched if its mean square difference exceeds this many noise variances.
const MISMATCHED: f32 = 4.0;
/// The offsets `[x, y]` to the cells whose vectors a badly matched cell tries.
const TRIED_CELLS: [[isize; 2]; 8] = [[-2, 0], [2, 0], [0, -2], [0, 2], [-3, -3], [3, -3], [-3, 3], [3, 3]];
/// Two vectors whose [`similarity`] is below this are taken to belong to different objects.
const SAME_OBJECT_SIMILARITY: f32 = 0.9;
/// A cell adopts another's vector only if that reduces its error to less than this fraction.
const CLEARLY_BETTER: f32 = 0.7;
/// The gain and the offset between the frames are estimated from about this many pixels.
const BRIGHTNESS_SAMPLES: usize = 1000;

/// The motion on one level of the pyramid: the global affine motion, and each cell's residual from it.
struct Estimate {
    global: Affine,
    residuals: Field,
}

fn cell_count(level: &Level) -> [usize; 2] {
    level.size().map(|side| side.div_ceil(CELL))
}

/// Solves a window's equations, and shrinks the solution toward zero by Breiman's non-negative garrote.
#[inline(always)]
fn significant_solution(sums: &Sums, noise: f32) -> Vector {
    let [dx, dy] = sums.solution(RIDGE * noise);
    let [gx, gy] = sums.gamma();
    let evidence = (dx * gx + dy * gy) / (SIGNIFICANT * noise);
    let shrinkage = if evidence > 1.0 { 1.0 - evidence.recip() } else { 0.0 };
    [shrinkage * dx, shrinkage * dy]
}

/// Compensates for a change of lighting. Gives `warped` the mean and the standard deviation of `later`, if that lowers
/// the median difference. Otherwise it applies the gain and the offset in `unchanged`, which only convert between the
/// two pyramids' scales. Returns the gain and the offset that it applied.
fn match_brightness(warped: &mut Array2<f32>, later: &Level, field: &Field, unchanged: [f32; 2]) -> [f32; 2] {
    let [width, height] = later.size();
    let stride = (width * height / BRIGHTNESS_SAMPLES).isqrt().max(1);
    let places = (0..height).step_by(stride).flat_map(|y| (0..width).step_by(stride).map(move |x| (x, y)));
    let inside = places.filter(|(x, y)| field.is_from_inside(*x, *y));
    let pairs: Vec<[f32; 2]> = inside.map(|(x, y)| [warped[[y, x]], later.row(y)[x]]).collect();
    let mean_of = |value: &dyn Fn(&[f32; 2]) -> f32| pairs.iter().map(value).sum::<f32>() / pairs.len() as f32;
    let means = [0, 1].map(|frame| mean_of(&|pair| pair[frame]));
    let variances = [0, 1].map(|frame| mean_of(&|pair| (pair[frame] - means[frame]).powi(2)));
    let gain = (variances[1] / variances[0]).sqrt();
    let fitted = [gain, means[1] - gain * means[0]];
    let misfit = |[gain, offset]: [f32; 2]| median(pairs.iter().map(|[a, b]| (gain * a + offset - b).abs()));
    let [gain, offset] = if gain.is_normal() && misfit(fitted) < misfit(unchanged) { fitted } else { unchanged };
    warped.mapv_inplace(|value| gain * value + offset);
    [gain, offset]
}

impl Estimate {
    fn field(&self, size: [usize; 2]) -> Field {
        let mut field = Field::of_cells(&self.residuals, CELL, size);
        self.global.add_to(&mut field);
        field
    }

    /// Makes one refinement: warps the earlier frame along the current estimate, and solves the constraint again.
    fn refine(&mut self, pair: Pair, is_only_a_shift: bool) {
        let Pair { earlier, later, gain_and_offset } = pair;
        let field = self.field(later.size());
        let mut warped = earlier.warped(&field);
        let gain_and_offset = match_brightness(&mut warped, later, &field, gain_and_offset);
        let mut cells = cells::of(&warped, later, &field);
        Zip::from(&mut cells)
            .and(&self.residuals.0)
            .for_each(|sums, own| *sums = sums.relative_to(own.map(|part| -part)));

        let blocks = cells::merged(&cells, BLOCK);
        let used = blocks.iter().filter(|sums| sums.pixels() > 0.0);
        let noise = median(used.map(Sums::mean_square_difference)).max(LEAST_NOISE);
        let update = Affine::fitted(&blocks, BLOCK * CELL, RIDGE * noise, is_only_a_shift);
        self.global = self.global.plus(update);
        if is_only_a_shift {
            return;
        }
        Zip::indexed(&mut cells).for_each(|index, sums| *sums = sums.relative_to(update.at_square(index, CELL)));

        let blocks = cells::merged(&cells, BLOCK);
        let wide = Field(cells::pooled(&blocks, |_, _| 1.0).map(|sums| significant_solution(sums, noise)));
        let wide = Field::of_cells(&wide, BLOCK, self.residuals.size());
        self.solve_narrow_windows(&cells, &wide, noise);
        self.take_better_vectors(Pair { gain_and_offset, ..pair }, &cells, noise);
    }

    /// Updates the residuals from narrow windows. Each window gives little weight to cells that move differently from
    /// its centre cell.
    fn solve_narrow_windows(&mut self, cells: &Array2<Sums>, wide: &Field, noise: f32) {
        let before = self.residuals.0.clone();
        let vectors = before.as_slice().expect("fields are contiguous");
        let alike = |own: usize, other: usize| similarity(vectors[own], vectors[other]);
        let relative_to_wide = Zip::from(cells).and(&wide.0).map_collect(|sums, wide| sums.relative_to(*wide));
        let windows = cells::pooled(&relative_to_wide, alike);
        Zip::indexed(&mut self.residuals.0).and(&windows).and(&wide.0).par_for_each(|cell, own, sums, wide| {
            let agreement = similarity(*own, *wide);
            *own = if agreement > SAME_OBJECT_SIMILARITY {
                sum(*wide, significant_solution(sums, noise))
            } else {
                // The wide window straddles the edge of an object, so its motion is a poor guide here.
                let start = lerp(*own, *wide, agreement);
                sum(start, significant_solution(&cells::window(cells, cell, alike).relative_to(start), noise))
            };
        });
    }

    /// Sharpens the edges of moving objects, which pooling blurs. Each badly matched cell tries the global motion and
    /// the vectors of some nearby cells, and keeps the best.
    fn take_better_vectors(&mut self, pair: Pair, cells: &Array2<Sums>, noise: f32) {
        let before = self.residuals.0.clone();
        Zip::indexed(&mut self.residuals.0).and(cells).par_for_each(|cell @ (row, column), own, sums| {
            if sums.mean_square_difference() < MISMATCHED * noise {
                return;
            }
            let global = self.global.at_square(cell, CELL);
            let error = |residual: Vector| pair.error::<{ 2 * CELL }>(cell, sum(global, residual));
            let around = TRIED_CELLS.iter().filter_map(|[across, down]| {
                before.get([row.checked_add_signed(*down)?, column.checked_add_signed(*across)?]).copied()
            });
            let mut best = (None, *own);
            for trial in around.chain([[0.0; 2]]) {
                if similarity(trial, best.1) < SAME_OBJECT_SIMILARITY {
                    let to_beat = *best.0.get_or_insert_with(|| CLEARLY_BETTER * error(*own));
                    let error = error(trial);
                    best = if error < to_beat { (Some(error), trial) } else { best };
                }
            }
            *own = best.1;
        });
    }
}

/// Returns 1 for equal vectors, ½ for vectors that differ by a pixel, and nearly 0 for very different ones.
#[inline(always)]
fn similarity(a: Vector, b: Vector) -> f32 {
    let square = (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2);
    (1.0 + square * square).recip()
}

/// Refines the initial shift `start` into a field. If `is_only_a_shift`, all the field's vectors are equal.
pub fn field(
    earlier: &Pyramid,
    later: &Pyramid,
    start: Vector,
    is_only_a_shift: bool,
    control: &Control,
) -> Result<Field> {
    let coarsest = later.levels.len() - 1;
    let mut estimate = Estimate {
        global: Affine::of_shift(start.map(|part| part / (1 << coarsest) as f32)),
        residuals: Field::uniform(cell_count(&later.levels[coarsest]), [0.0; 2]),
    };
    for level in (0..=coarsest).rev() {
        if level < coarsest {
            estimate.global = estimate.global.on_the_finer_level();
            estimate.residuals = estimate.residuals.on_the_finer_level(cell_count(&later.levels[level]));
        }
        // A small frame has few coarser levels to rely on, so its fine levels get as many refinements as coarse ones.
        let rank = level + usize::from(is_only_a_shift) + FULL_DEPTH.saturating_sub(coarsest);
        for _ in 0..REFINEMENTS[rank.min(REFINEMENTS.len() - 1)] {
            control.check()?;
            estimate.refine(later.pair_with(earlier, level), is_only_a_shift);
        }
    }
    Ok(estimate.field(later.size()))
}
