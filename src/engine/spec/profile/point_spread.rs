//! What a blur makes of one point, symmetric or not.

use std::sync::{Arc, OnceLock};

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::pedestal::Pedestal;
use crate::engine::numeric::{Complex, Point, fft, largest, point};
use crate::engine::{Result, ensure};

const LONGEST_SIDE: usize = 255;
/// Cells of the table to each of the point spread's own. Cubic interpolation is then good to 5e-4 for its outermost tap.
const OVERSAMPLING: usize = 8;
const SMALLEST_TABLE: usize = 512;

/// Rows on any scale. The point itself lies at row height / 2 and column width / 2.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct PointSpread {
    rows: Arc<Vec<Vec<f64>>>,
    /// The response on a fine grid, since a sum over the taps at each frequency would be slow.
    #[serde(skip)]
    table: Arc<OnceLock<Array2<Complex>>>,
}

impl PartialEq for PointSpread {
    fn eq(&self, other: &Self) -> bool {
        self.rows == other.rows
    }
}

impl PointSpread {
    pub fn new(values: &Array2<f64>) -> Result<Self> {
        let spread =
            Self { rows: Arc::new(values.outer_iter().map(|row| row.to_vec()).collect()), table: Arc::default() };
        spread.check()?;
        Ok(spread)
    }

    /// `[width, height]`.
    pub fn size(&self) -> [usize; 2] {
        [self.rows.first().map_or(0, Vec::len), self.rows.len()]
    }

    fn total(&self) -> f64 {
        self.rows.iter().flatten().sum()
    }

    pub fn check(&self) -> Result<()> {
        let [width, height] = self.size();
        ensure!(
            width.max(height) <= LONGEST_SIDE,
            TooLarge,
            "the point spread is {width}×{height}; crop it around its middle to {LONGEST_SIDE}×{LONGEST_SIDE} at most"
        );
        ensure!(
            self.rows.iter().all(|row| row.len() == width && row.iter().all(|value| value.is_finite())),
            Invalid,
            "a point spread needs rows of equal length, with a number in each cell"
        );
        let peak = largest(self.rows.iter().flatten().map(|value| value.abs())).max(0.0);
        ensure!(self.total() > 1e-9 * peak, Invalid, "a point spread must have a positive sum");
        Ok(())
    }

    /// Takes away the level that it stands on, which is `given` or else found in its rim. Returns `None` if there is none.
    pub fn without_offset(&self, given: Option<f64>) -> Result<Option<(Self, f64)>> {
        let [width, height] = self.size();
        let values = Array2::from_shape_fn((height, width), |(y, x)| self.rows[y][x]);
        let pedestal = given.map_or_else(|| Pedestal::under(&values), |level| Some(Pedestal { level, noise: 0.0 }));
        let Some(pedestal) = pedestal.filter(|pedestal| pedestal.level != 0.0) else { return Ok(None) };
        Ok(Some((Self::new(&pedestal.taken_from(&values))?, pedestal.level)))
    }

    /// Each cell's offset from the point, and its share of the total.
    pub fn shares(&self) -> impl Iterator<Item = (Point, f64)> + '_ {
        let [middle_column, middle_row] = self.size().map(|side| (side / 2) as f64);
        let total = self.total();
        self.rows.iter().enumerate().flat_map(move |(row, values)| {
            let offset = move |column: usize| point(column as f64 - middle_column, row as f64 - middle_row);
            values.iter().enumerate().map(move |(column, value)| (offset(column), value / total))
        })
    }

    fn tabulated(&self) -> Array2<Complex> {
        let [width, height] = self.size();
        let cells = |side: usize| (OVERSAMPLING * side).next_power_of_two().max(SMALLEST_TABLE);
        let mut wrapped = Array2::zeros((cells(height), cells(width)));
        for (offset, share) in self.shares() {
            let index = fft::wrapped_index(&wrapped, offset.x as isize, offset.y as isize);
            wrapped[index] = Complex::from(share);
        }
        fft::forward(wrapped)
    }

    /// The response, scaled to 1 at DC.
    pub fn at(&self, f: Point) -> Complex {
        let table = self.table.get_or_init(|| self.tabulated());
        let columns = cubic_weights(f.x, table.ncols());
        let mut sum = Complex::ZERO;
        for (row, down) in cubic_weights(f.y, table.nrows()) {
            for (column, across) in columns {
                sum += table[[row, column]] * (down * across);
            }
        }
        sum
    }
}

/// The four bins around `f`, of a power of two in all, with Lagrange's weights.
fn cubic_weights(f: f64, count: usize) -> [(usize, f64); 4] {
    let place = f * count as f64 / 2.0;
    let t = place - place.floor();
    let bin = |offset: isize| (place.floor() as isize + offset) as usize & (count - 1);
    [
        (bin(-1), -t * (t - 1.0) * (t - 2.0) / 6.0),
        (bin(0), (t + 1.0) * (t - 1.0) * (t - 2.0) / 2.0),
        (bin(1), -(t + 1.0) * t * (t - 2.0) / 2.0),
        (bin(2), (t + 1.0) * t * (t - 1.0) / 6.0),
    ]
}
