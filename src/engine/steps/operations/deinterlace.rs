//! Deinterlacing: keeps the rows of one field, and interpolates the others along edges (Lim, §8.4.4).
//!
//! Each of several slanted lines through a missing pixel predicts it from the rows above and below. The predictions are
//! weighted by how well those rows match along each line.

use ndarray::{Array1, Array2, ArrayView1, s};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

use super::parts::{Operate, Setting, Stage};
use crate::engine::apply::{Local, Patch};
use crate::engine::{Control, Result};

/// The largest slant that is tried, in pixels along x per row.
const MOST_SLANT: usize = 3;
/// The radius, along x, of the window over which the rows are compared.
const WINDOW_RADIUS: usize = 5;
/// The fraction of the vertical mismatch that is added to each slant's mismatch, so that a chance match cannot
/// dominate.
const MISMATCH_FLOOR: f64 = 0.02;
/// A slant's weight falls with this power of its mismatch. This constant and the three above did best on photographs
/// and straight edges.
const SELECTIVITY: i32 = 3;
/// The margin, in rows, that cubic interpolation needs above and below.
const MARGIN_ROWS: usize = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, IntoStaticStr, VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum KeptField {
    /// The first row, the third, and so on.
    #[default]
    Top,
    Bottom,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Deinterlace {
    /// The field whose rows are kept.
    pub field: KeptField,
}

impl Operate for Deinterlace {
    fn check(&self) -> Result<()> {
        Ok(())
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        let height = setting.survey.size[1];
        let first = usize::from(self.field == KeptField::Bottom && height > 1);
        Ok(Stage::Local(Box::new(Deinterlacing { kept: [first, height - 1 - (height - 1 - first) % 2] })))
    }
}

struct Deinterlacing {
    /// The first and the last row of the kept field.
    kept: [usize; 2],
}

/// Returns a row's pixels shifted left by `slant`, with only `radius` pixels of the margin left at each end.
fn shifted_row<'a>(row: &ArrayView1<'a, f64>, slant: isize, radius: usize) -> ArrayView1<'a, f64> {
    let margin = (MOST_SLANT + WINDOW_RADIUS - radius) as isize;
    row.slice_move(s![margin + slant..row.len() as isize - margin + slant])
}

/// Returns the mismatch at each pixel: the squared difference between the rows above and below along a slant, summed
/// over the window and the colours.
fn mismatches(rows: &[[ArrayView1<f64>; 4]], slant: isize) -> Array1<f64> {
    let squares = |[_, above, below, _]: &[ArrayView1<f64>; 4]| {
        (&shifted_row(above, slant, WINDOW_RADIUS) - &shifted_row(below, -slant, WINDOW_RADIUS)).pow2()
    };
    let sums = rows[1..].iter().fold(squares(&rows[0]), |sums, colour| sums + squares(colour));
    let width = sums.len() - 2 * WINDOW_RADIUS;
    (0..=2 * WINDOW_RADIUS).fold(Array1::zeros(width), |total, lag| total + sums.slice(s![lag..lag + width]))
}

/// Interpolates vertically, with a cubic. Beside holes it falls back to the mean of the two neighbours, or to the one
/// that is valid.
fn vertical([far_above, above, below, far_below]: [f64; 4]) -> f64 {
    let line = (above + below) / 2.0;
    let cubic = line + (above + below - far_above - far_below) / 16.0;
    [cubic, line, above].into_iter().find(|value| value.is_finite()).unwrap_or(below)
}

/// Returns the missing row of each colour, given the kept field's two rows above it and two rows below it.
fn missing_rows(rows: &[[ArrayView1<f64>; 4]]) -> Vec<Array1<f64>> {
    let vertical_mismatches = mismatches(rows, 0);
    let width = vertical_mismatches.len();
    let verticals = rows.iter().map(|rows| {
        let rows = rows.each_ref().map(|row| shifted_row(row, 0, 0));
        Array1::from_shape_fn(width, |x| vertical(rows.each_ref().map(|row| row[x])))
    });
    let mut sums: Vec<Array1<f64>> = verticals.collect();
    let mut totals = Array1::<f64>::ones(width);
    for slant in (-(MOST_SLANT as isize)..=MOST_SLANT as isize).filter(|slant| *slant != 0) {
        let mut weights = mismatches(rows, slant);
        weights.zip_mut_with(&vertical_mismatches, |own, vertical| {
            let merit =
                (1.0 + MISMATCH_FLOOR) * vertical / ((*own + MISMATCH_FLOOR * vertical) * (1 + slant.abs()) as f64);
            *own = if merit.is_finite() { merit.powi(SELECTIVITY) } else { 0.0 };
        });
        totals += &weights;
        for (sums, [_, above, below, _]) in sums.iter_mut().zip(rows) {
            let ends = shifted_row(above, slant, 0).into_iter().zip(shifted_row(below, -slant, 0));
            for ((sum, weight), (above, below)) in sums.iter_mut().zip(&weights).zip(ends) {
                *sum += if *weight > 0.0 { weight * (above + below) / 2.0 } else { 0.0 };
            }
        }
    }
    sums.into_iter().map(|sums| sums / &totals).collect()
}

impl Local for Deinterlacing {
    fn margins(&self) -> [usize; 2] {
        [MOST_SLANT + WINDOW_RADIUS, MARGIN_ROWS]
    }

    fn skips_holes(&self) -> bool {
        true
    }

    fn fills_holes(&self) -> bool {
        true
    }

    fn follows_the_tone(&self) -> bool {
        false
    }

    fn run(&self, patch: Patch, _: &Control) -> Result<Vec<Array2<f64>>> {
        let [width, height] = patch.size;
        let [first, last] = self.kept;
        let inner = |plane: &Array2<f64>| {
            plane
                .slice(s![
                    MARGIN_ROWS..MARGIN_ROWS + height,
                    MOST_SLANT + WINDOW_RADIUS..MOST_SLANT + WINDOW_RADIUS + width
                ])
                .to_owned()
        };
        let mut outputs: Vec<_> = patch.planes.iter().map(inner).collect();
        for y in (0..height).filter(|y| (patch.first_row + y) % 2 != first) {
            // Clamp to the kept field, because the border rule would bring in rows of the other field.
            let in_the_field = |offset: isize| (patch.first_row + y).saturating_add_signed(offset).clamp(first, last);
            let indices = [-3, -1, 1, 3].map(|offset| in_the_field(offset) + MARGIN_ROWS - patch.first_row);
            let rows: Vec<_> = patch.planes.iter().map(|plane| indices.map(|index| plane.row(index))).collect();
            for (output, row) in outputs.iter_mut().zip(missing_rows(&rows)) {
                output.row_mut(y).assign(&row);
            }
        }
        Ok(outputs)
    }
}
