//! Keeps the rows of one field, and interpolates the others along edges (Lim, §8.4.4).
//!
//! Each slant predicts the missing pixel from the rows above and below. It counts by how well those rows match along it.

use ndarray::{Array1, Array2, ArrayView1, s};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

use super::parts::{Operate, Setting, Stage};
use crate::engine::apply::{Local, Patch};
use crate::engine::{Control, Result};

/// The flattest slant that is tried, in pixels along x for each row.
const FLATTEST: usize = 3;
/// The rows are compared this far to each side.
const REACH: usize = 5;
/// Each slant's mismatch has this share of the upright one's added, so that a chance match cannot take over.
const DOUBT: f64 = 0.02;
/// A slant's weight falls with this power of its mismatch. These settings did best on photographs and straight edges.
const SELECTIVITY: i32 = 3;
/// The rows that the cubic reaches above and below.
const ROWS: usize = 3;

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
    /// The field whose rows stay.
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
    /// The first and the last row of the field.
    kept: [usize; 2],
}

/// A row's pixels without the margin, but for `reach` of it, and moved to the left by `slant`.
fn along<'a>(row: &ArrayView1<'a, f64>, slant: isize, reach: usize) -> ArrayView1<'a, f64> {
    let margin = (FLATTEST + REACH - reach) as isize;
    row.slice_move(s![margin + slant..row.len() as isize - margin + slant])
}

/// How badly the rows above and below match along a slant, over all colours.
fn mismatches(rows: &[[ArrayView1<f64>; 4]], slant: isize) -> Array1<f64> {
    let squares = |[_, above, below, _]: &[ArrayView1<f64>; 4]| {
        (&along(above, slant, REACH) - &along(below, -slant, REACH)).pow2()
    };
    let sums = rows[1..].iter().fold(squares(&rows[0]), |sums, colour| sums + squares(colour));
    let width = sums.len() - 2 * REACH;
    (0..=2 * REACH).fold(Array1::zeros(width), |total, lag| total + sums.slice(s![lag..lag + width]))
}

/// Straight down: a cubic, or beside holes what is left of it.
fn upright([far_above, above, below, far_below]: [f64; 4]) -> f64 {
    let line = (above + below) / 2.0;
    let cubic = line + (above + below - far_above - far_below) / 16.0;
    [cubic, line, above].into_iter().find(|value| value.is_finite()).unwrap_or(below)
}

/// The missing row of each colour, from the two rows of the field above it and the two below.
fn missing_rows(rows: &[[ArrayView1<f64>; 4]]) -> Vec<Array1<f64>> {
    let of_the_upright = mismatches(rows, 0);
    let width = of_the_upright.len();
    let uprights = rows.iter().map(|rows| {
        let rows = rows.each_ref().map(|row| along(row, 0, 0));
        Array1::from_shape_fn(width, |x| upright(rows.each_ref().map(|row| row[x])))
    });
    let mut sums: Vec<Array1<f64>> = uprights.collect();
    let mut totals = Array1::<f64>::ones(width);
    for slant in (-(FLATTEST as isize)..=FLATTEST as isize).filter(|slant| *slant != 0) {
        let mut weights = mismatches(rows, slant);
        weights.zip_mut_with(&of_the_upright, |own, upright| {
            let merit = (1.0 + DOUBT) * upright / ((*own + DOUBT * upright) * (1 + slant.abs()) as f64);
            *own = if merit.is_finite() { merit.powi(SELECTIVITY) } else { 0.0 };
        });
        totals += &weights;
        for (sums, [_, above, below, _]) in sums.iter_mut().zip(rows) {
            let ends = along(above, slant, 0).into_iter().zip(along(below, -slant, 0));
            for ((sum, weight), (above, below)) in sums.iter_mut().zip(&weights).zip(ends) {
                *sum += if *weight > 0.0 { weight * (above + below) / 2.0 } else { 0.0 };
            }
        }
    }
    sums.into_iter().map(|sums| sums / &totals).collect()
}

impl Local for Deinterlacing {
    fn margins(&self) -> [usize; 2] {
        [FLATTEST + REACH, ROWS]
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
            plane.slice(s![ROWS..ROWS + height, FLATTEST + REACH..FLATTEST + REACH + width]).to_owned()
        };
        let mut outputs: Vec<_> = patch.planes.iter().map(inner).collect();
        for y in (0..height).filter(|y| (patch.first_row + y) % 2 != first) {
            // The border rule would bring in rows of the other field.
            let in_the_field = |offset: isize| (patch.first_row + y).saturating_add_signed(offset).clamp(first, last);
            let indices = [-3, -1, 1, 3].map(|offset| in_the_field(offset) + ROWS - patch.first_row);
            let rows: Vec<_> = patch.planes.iter().map(|plane| indices.map(|index| plane.row(index))).collect();
            for (output, row) in outputs.iter_mut().zip(missing_rows(&rows)) {
                output.row_mut(y).assign(&row);
            }
        }
        Ok(outputs)
    }
}
