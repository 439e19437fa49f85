//! Region matching by the three-step search (Koga and others, 1981), from coarse to fine.

use ndarray::{Array2, Zip, s};

use super::field::{Field, Vector, median};
use super::pyramid::Pyramid;
use super::region::Pair;
use crate::engine::{Control, Result};

/// The side, in pixels, of the cell that shares one vector. The matched region extends half a cell further on every
/// side.
const CELL: usize = 8;
/// The spacings of the three-step search in pixels, as in Lim's §8.4.2.
const THREE_STEPS: [f32; 3] = [3.0, 2.0, 1.0];
/// The sub-pixel spacings at which the search continues. Only the finest level uses the last two.
const SUBPIXEL_SPACINGS: [f32; 4] = [0.5, 0.25, 0.125, 0.0625];
/// The penalty on a trial vector, as a fraction of its error per pixel of distance from the start. The value is
/// empirical: a smaller one lets noise lead the search, and a larger one holds back real motion.
const DISTANCE_PENALTY: f32 = 0.15;

/// Returns the best vector for a cell. At each spacing it tries the eight neighbours of the best vector so far.
fn search(pair: Pair, cell: (usize, usize), start: Vector, spacings: &[f32]) -> Vector {
    let mut best = (pair.error::<{ 2 * CELL }>(cell, start), start);
    if best.0.is_infinite() {
        return start;
    }
    for spacing in spacings {
        let [x, y] = best.1;
        for index in [0, 1, 2, 3, 5, 6, 7, 8] {
            let trial = [x + spacing * (index % 3 - 1) as f32, y + spacing * (index / 3 - 1) as f32];
            let distance = (trial[0] - start[0]).hypot(trial[1] - start[1]);
            let cost = pair.error::<{ 2 * CELL }>(cell, trial) * (1.0 + DISTANCE_PENALTY * distance);
            best = if cost < best.0 { (cost, trial) } else { best };
        }
    }
    best.1
}

/// Applies a 3×3 median to the cells' vectors, which removes isolated false matches.
fn without_outliers(cells: &Field) -> Field {
    let [width, height] = cells.size();
    Field(Array2::from_shape_fn((height, width), |(y, x)| {
        let around = cells.0.slice(s![y.saturating_sub(1)..height.min(y + 2), x.saturating_sub(1)..width.min(x + 2)]);
        [0, 1].map(|axis| median(around.iter().map(|vector| vector[axis])))
    }))
}

/// Refines the initial shift `start` into a field.
pub fn field(earlier: &Pyramid, later: &Pyramid, start: Vector, control: &Control) -> Result<Field> {
    let coarsest = later.levels.len() - 1;
    let mut cells = Field::uniform([1, 1], start.map(|part| part / (2 << coarsest) as f32));
    for level in (0..=coarsest).rev() {
        let pair = later.pair_with(earlier, level);
        let size = pair.later.size();
        let spacings = [&THREE_STEPS[..], &SUBPIXEL_SPACINGS[..if level == 0 { 4 } else { 2 }]].concat();
        cells = cells.on_the_finer_level(size.map(|side| side.div_ceil(CELL)));
        Zip::indexed(&mut cells.0).par_for_each(|cell, vector| {
            if control.check().is_ok() {
                *vector = search(pair, cell, *vector, &spacings);
            }
        });
        control.check()?;
        cells = without_outliers(&cells);
    }
    Ok(Field::of_cells(&cells, CELL, later.size()))
}
