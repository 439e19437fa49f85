//! Values on a grid of cells, and their rendering as a heat map.

use std::sync::Arc;

use ndarray::Array2;

use super::colour::Colour;
use super::scale::Scale;
use crate::engine::numeric::{Point, linspace, point};

/// A rectangle in chart coordinates, as its minimum and maximum corners.
pub type Bounds = [Point; 2];

pub const WHOLE_PLANE: Bounds = [point(-1.0, -1.0), point(1.0, 1.0)];

/// Values on a regular grid of cells, with their colour scale.
pub struct Field {
    pub values: Array2<f64>,
    /// The outer corners of the first and of the last cell.
    pub bounds: Bounds,
    pub scale: Scale,
}

/// An image in rows of pixels. Each pixel is either opaque or all zeros, so it is also valid as premultiplied colour.
pub struct Bitmap {
    pub size: [usize; 2],
    pub pixels: Vec<Colour>,
}

/// A heat map: a field and its bitmap.
#[derive(Clone)]
pub struct Heat {
    pub field: Arc<Field>,
    pub bitmap: Arc<Bitmap>,
}

/// Returns the x and y coordinates of the cell centres, for `count` cells along each axis.
pub fn cell_centres([first, last]: Bounds, count: usize) -> [Vec<f64>; 2] {
    let half = (last - first) * (0.5 / count as f64);
    [linspace(first.x + half.x, last.x - half.x, count), linspace(first.y + half.y, last.y - half.y, count)]
}

impl Bitmap {
    /// A bitmap at least this wide is interpolated. In a narrower one, each cell is drawn as a square.
    const SMOOTH_FROM: usize = 200;

    pub fn is_smooth(&self) -> bool {
        self.size[0] >= Self::SMOOTH_FROM
    }

    pub fn upside_down(&self) -> Self {
        Self { size: self.size, pixels: self.pixels.rchunks(self.size[0]).flatten().copied().collect() }
    }
}

impl Heat {
    pub fn new(field: Field) -> Self {
        let pixels = field.values.iter().map(|value| field.scale.colour(*value)).collect();
        Self::painted(field, pixels)
    }

    pub fn painted(field: Field, pixels: Vec<Colour>) -> Self {
        let (height, width) = field.values.dim();
        Self { bitmap: Arc::new(Bitmap { size: [width, height], pixels }), field: Arc::new(field) }
    }
}

impl Field {
    /// Makes a field of signed values with a diverging scale. Its cells have unit size, and the first is centred on
    /// `first`.
    pub fn signed(values: Array2<f64>, first: Point, unit: &'static str) -> Self {
        let corner = first - point(0.5, 0.5);
        let bounds = [corner, corner + point(values.ncols() as f64, values.nrows() as f64)];
        Self { scale: Scale::signed(&values, unit), values, bounds }
    }

    pub fn value_at(&self, p: Point) -> Option<f64> {
        let share = (p - self.bounds[0]).divided(self.bounds[1] - self.bounds[0]);
        let index = [share.y * self.values.nrows() as f64, share.x * self.values.ncols() as f64];
        self.values.get(index.map(|i| i as usize)).copied().filter(|_| share.x >= 0.0 && share.y >= 0.0)
    }

    pub fn centre_of(&self, (row, column): (usize, usize)) -> Point {
        let counts = point(self.values.ncols() as f64, self.values.nrows() as f64);
        let cell = (self.bounds[1] - self.bounds[0]).divided(counts);
        self.bounds[0] + point(column as f64 + 0.5, row as f64 + 0.5).scaled(cell)
    }
}
