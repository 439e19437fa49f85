//! A point spread function, which need not be symmetric, and its frequency response.

use std::sync::{Arc, OnceLock};

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::pedestal::Pedestal;
use crate::engine::numeric::{Complex, Point, fft, largest, point};
use crate::engine::{Result, ensure};

const LONGEST_SIDE: usize = 255;
/// The table has at least this many cells per cell of the point spread function, along each axis. Cubic interpolation
/// is then accurate to 5e-4 for the outermost tap.
const OVERSAMPLING: usize = 8;
const SMALLEST_TABLE: usize = 512;

/// The rows of a point spread function, on any scale. Its centre is at row height / 2 and column width / 2.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct PointSpread {
    rows: Arc<Vec<Vec<f64>>>,
    /// The frequency response on a fine grid, computed on first use. Summing over the taps at each frequency would be
    /// slow.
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

    /// Returns `[width, height]`.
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
            "the point spread function is {width}×{height}; crop it around its middle to \
             {LONGEST_SIDE}×{LONGEST_SIDE} at most"
        );
        ensure!(
            self.rows.iter().all(|row| row.len() == width && row.iter().all(|value| value.is_finite())),
            Invalid,
            "a point spread function needs rows of equal length, with a number in each cell"
        );
        let peak = largest(self.rows.iter().flatten().map(|value| value.abs())).max(0.0);
        ensure!(self.total() > 1e-9 * peak, Invalid, "a point spread function must have a positive sum");
        Ok(())
    }

    /// Removes a constant offset, which is `given` or else estimated from the rim. Returns the result and the offset,
    /// or `None` if there is no offset.
    pub fn without_offset(&self, given: Option<f64>) -> Result<Option<(Self, f64)>> {
        let [width, height] = self.size();
        let values = Array2::from_shape_fn((height, width), |(y, x)| self.rows[y][x]);
        let pedestal = given.map_or_else(|| Pedestal::under(&values), |level| Some(Pedestal { level, noise: 0.0 }));
        let Some(pedestal) = pedestal.filter(|pedestal| pedestal.level != 0.0) else { return Ok(None) };
        Ok(Some((Self::new(&pedestal.subtracted_from(&values))?, pedestal.level)))
    }

    /// Returns each cell's position relative to the centre, and its value as a fraction of the total.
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

    /// Returns the frequency response at `f`, scaled to 1 at DC.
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

/// Returns the four bins around `f`, with their weights for cubic Lagrange interpolation. `count` is the number of
/// bins, and must be a power of two.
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
