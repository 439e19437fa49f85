//! Solves the spatio-temporal constraint, from coarse to fine.
//!
//! Each refinement solves it over the whole frame, then over wide windows, and then over narrow ones. A window departs
//! from the larger one's result only as far as its evidence stands out from the noise. Flat areas therefore move with
//! their surroundings, and an object with detail keeps its own motion.

use ndarray::{Array2, Zip};

use super::affine::Affine;
use super::cells::{self, CELL, Sums};
use super::field::{Field, Vector, between, median, sum};
use super::pyramid::Pyramid;
use super::region::Pair;
use super::warp::Level;
use crate::engine::{Control, Result};

/// The side of a block, in cells. Wide windows are pooled from blocks, as narrow ones are from cells.
const BLOCK: usize = 4;
/// The refinements on the finest level, on the next, and on each coarser one, where they cost little.
const REFINEMENTS: [usize; 3] = [1, 2, 3];
/// Even clean frames differ by this variance, relative to their own, from interpolation and rounding.
const LEAST_NOISE: f32 = 1e-5;
/// The ridge, in variances of the noise. It keeps a step within about a pixel where there is little detail.
const RIDGE: f32 = 4.0;
/// A window's solution counts if it lowers the squared difference by more than this many variances of the noise.
/// Smoothed noise alone seldom does that.
const SIGNIFICANT: f32 = 8.0;
/// A cell whose squared difference is over this many variances of the noise tries the vectors of these other cells.
const MISMATCHED: f32 = 4.0;
const TRIED_CELLS: [[isize; 2]; 8] = [[-2, 0], [2, 0], [0, -2], [0, 2], [-3, -3], [3, -3], [-3, 3], [3, 3]];
/// Vectors with less [`likeness`] than this belong to different objects.
const ANOTHER_OBJECT: f32 = 0.9;
/// A cell takes another's vector if that leaves less than this share of its error.
const CLEARLY_BETTER: f32 = 0.7;
/// The gain and the offset between the frames are compared on about this many pixels.
const LEVEL_SAMPLES: usize = 1000;

/// The motion on one level: what the frame shares, and each cell's departure from that.
struct Estimate {
    shared: Affine,
    departures: Field,
}

fn cell_count(level: &Level) -> [usize; 2] {
    level.size().map(|side| side.div_ceil(CELL))
}

/// Solves a window, and shrinks the solution toward zero by Breiman's non-negative garrote.
#[inline(always)]
fn significant_solution(sums: &Sums, noise: f32) -> Vector {
    let [dx, dy] = sums.solution(RIDGE * noise);
    let [gx, gy] = sums.gamma();
    let evidence = (dx * gx + dy * gy) / (SIGNIFICANT * noise);
    let share = if evidence > 1.0 { 1.0 - evidence.recip() } else { 0.0 };
    [share * dx, share * dy]
}

/// Gives `warped` the mean and the deviation of `later`, if most pixels then agree better. Otherwise it is only put
/// on the same scale, by the gain and offset in `unchanged`. Returns those that it has used.
fn match_the_levels(warped: &mut Array2<f32>, later: &Level, field: &Field, unchanged: [f32; 2]) -> [f32; 2] {
    let [width, height] = later.size();
    let stride = (width * height / LEVEL_SAMPLES).isqrt().max(1);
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
        let mut field = Field::of_cells(&self.departures, CELL, size);
        self.shared.add_to(&mut field);
        field
    }

    fn refine(&mut self, pair: Pair, is_only_a_shift: bool) {
        let Pair { earlier, later, levels } = pair;
        let field = self.field(later.size());
        let mut warped = earlier.warped(&field);
        let levels = match_the_levels(&mut warped, later, &field, levels);
        let mut cells = cells::of(&warped, later, &field);
        Zip::from(&mut cells).and(&self.departures.0).for_each(|sums, own| *sums = sums.less(own.map(|part| -part)));

        let blocks = cells::merged(&cells, BLOCK);
        let used = blocks.iter().filter(|sums| sums.pixels() > 0.0);
        let noise = median(used.map(Sums::mean_square_difference)).max(LEAST_NOISE);
        let step = Affine::fitted(&blocks, BLOCK * CELL, RIDGE * noise, is_only_a_shift);
        self.shared = self.shared.plus(step);
        if is_only_a_shift {
            return;
        }
        Zip::indexed(&mut cells).for_each(|index, sums| *sums = sums.less(step.at_square(index, CELL)));

        let blocks = cells::merged(&cells, BLOCK);
        let wide = Field(cells::pooled(&blocks, |_, _| 1.0).map(|sums| significant_solution(sums, noise)));
        let wide = Field::of_cells(&wide, BLOCK, self.departures.size());
        self.solve_narrow_windows(&cells, &wide, noise);
        self.take_better_vectors(Pair { levels, ..pair }, &cells, noise);
    }

    /// Each window leaves out the cells that move otherwise than its middle one.
    fn solve_narrow_windows(&mut self, cells: &Array2<Sums>, wide: &Field, noise: f32) {
        let before = self.departures.0.clone();
        let vectors = before.as_slice().expect("fields are contiguous");
        let alike = |own: usize, other: usize| likeness(vectors[own], vectors[other]);
        let without_the_wide = Zip::from(cells).and(&wide.0).map_collect(|sums, wide| sums.less(*wide));
        let windows = cells::pooled(&without_the_wide, alike);
        Zip::indexed(&mut self.departures.0).and(&windows).and(&wide.0).par_for_each(|cell, own, sums, wide| {
            let agreement = likeness(*own, *wide);
            *own = if agreement > ANOTHER_OBJECT {
                sum(*wide, significant_solution(sums, noise))
            } else {
                // The wide window reaches across the edge of an object, so its motion is a poor guide here.
                let start = between(*own, *wide, agreement);
                sum(start, significant_solution(&cells::window(cells, cell, alike).less(start), noise))
            };
        });
    }

    /// Pooling blurs the edge of a moving object. Each cell that matched badly therefore tries the shared motion and
    /// the vectors of some cells around it.
    fn take_better_vectors(&mut self, pair: Pair, cells: &Array2<Sums>, noise: f32) {
        let before = self.departures.0.clone();
        Zip::indexed(&mut self.departures.0).and(cells).par_for_each(|cell @ (row, column), own, sums| {
            if sums.mean_square_difference() < MISMATCHED * noise {
                return;
            }
            let shared = self.shared.at_square(cell, CELL);
            let error = |departure: Vector| pair.error::<{ 2 * CELL }>(cell, sum(shared, departure));
            let around = TRIED_CELLS.iter().filter_map(|[across, down]| {
                before.get([row.checked_add_signed(*down)?, column.checked_add_signed(*across)?]).copied()
            });
            let mut best = (None, *own);
            for trial in around.chain([[0.0; 2]]) {
                if likeness(trial, best.1) < ANOTHER_OBJECT {
                    let to_beat = *best.0.get_or_insert_with(|| CLEARLY_BETTER * error(*own));
                    let error = error(trial);
                    best = if error < to_beat { (Some(error), trial) } else { best };
                }
            }
            *own = best.1;
        });
    }
}

/// From 1 for equal vectors toward 0 for those of different objects. It is one half where they differ by a pixel.
#[inline(always)]
fn likeness(a: Vector, b: Vector) -> f32 {
    let square = (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2);
    (1.0 + square * square).recip()
}

/// Refines the shift `start` into a field. With `is_only_a_shift`, all its vectors are the same.
pub fn field(
    earlier: &Pyramid,
    later: &Pyramid,
    start: Vector,
    is_only_a_shift: bool,
    control: &Control,
) -> Result<Field> {
    let coarsest = later.levels.len() - 1;
    let mut estimate = Estimate {
        shared: Affine::of_shift(start.map(|part| part / (1 << coarsest) as f32)),
        departures: Field::uniform(cell_count(&later.levels[coarsest]), [0.0; 2]),
    };
    for level in (0..=coarsest).rev() {
        if level < coarsest {
            estimate.shared = estimate.shared.on_the_finer_level();
            estimate.departures = estimate.departures.on_the_finer_level(cell_count(&later.levels[level]));
        }
        // A small frame has few coarser levels to rely on, and so gets the refinements of a coarse one.
        let rank = level + usize::from(is_only_a_shift) + 4usize.saturating_sub(coarsest);
        for _ in 0..REFINEMENTS[rank.min(REFINEMENTS.len() - 1)] {
            control.check()?;
            estimate.refine(later.pair_with(earlier, level), is_only_a_shift);
        }
    }
    Ok(estimate.field(later.size()))
}
