//! What every algorithm has in common: it reads rows of the extended input, and fills the rows of one tile.

use ndarray::ArrayView2;

use super::border::Extensions;
use crate::engine::raster::{Sample, Tile, convert};

/// How far beyond a tile its input reaches: before and after it along x, and along y.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Margins(pub [[usize; 2]; 2]);

impl Margins {
    /// For a kernel with these least and greatest offsets. A positive offset looks back.
    pub fn of_extent(extent: [[isize; 2]; 2]) -> Self {
        Self(extent.map(|[least, greatest]| [greatest.max(0) as usize, (-least).max(0) as usize]))
    }

    pub fn total(self) -> [usize; 2] {
        self.0.map(|[before, after]| before + after)
    }

    pub fn union(self, other: Self) -> Self {
        Self([0, 1].map(|axis| [0, 1].map(|side| self.0[axis][side].max(other.0[axis][side]))))
    }

    /// The `[x, y]` at which the input of `tile` starts.
    pub fn corner(self, tile: Tile) -> [isize; 2] {
        [tile.x as isize - self.0[0][0] as isize, tile.y as isize - self.0[1][0] as isize]
    }

    /// The work on a tile and its margins over the work on the tile alone.
    pub fn overhead(self, tile: [usize; 2]) -> f64 {
        (0..2).map(|axis| 1.0 + self.total()[axis] as f64 / tile[axis] as f64).product()
    }
}

pub trait Input<W>: Sync {
    /// Fills `row` with the samples from (`x`, `y`) rightward. Any coordinates will do.
    fn read(&self, x: isize, y: isize, row: &mut [W]);

    /// The samples from (`x`, `y`) on and the distance between their rows, if a `[width, height]` part needs no copy.
    fn in_place(&self, x: isize, y: isize, size: [usize; 2]) -> Option<(&[W], usize)>;
}

/// The rows of a tile of the output. They start as zeros.
pub type Rows<'a, W> = [&'a mut [W]];

pub trait Operator<W>: Send + Sync {
    /// `scratch` is kept from one tile to the next.
    fn run(&self, input: &dyn Input<W>, tile: Tile, scratch: &mut Vec<W>, output: &mut Rows<W>);
}

/// A plane with contiguous rows, extended without end.
pub struct Extended<'a, T> {
    pub plane: ArrayView2<'a, T>,
    pub extensions: Extensions,
}

impl<T: Sample> Extended<'_, T> {
    fn read_line<W: Sample>(&self, x: isize, y: usize, row: &mut [W]) {
        let line = self.plane.row(y);
        let line = line.as_slice().expect("planes have contiguous rows");
        let inside = |column: isize| (column - x).clamp(0, row.len() as isize) as usize;
        let start = inside(0);
        let end = inside(line.len() as isize);
        if start < end {
            convert(&line[(x + start as isize) as usize..][..end - start], &mut row[start..end]);
        }
        for i in (0..start).chain(end..row.len()) {
            let terms = self.extensions[0].terms(x + i as isize, line.len());
            row[i] = W::of(terms.iter().map(|(column, weight)| weight * line[*column].widened()).sum());
        }
    }
}

impl<T: Sample, W: Sample> Input<W> for Extended<'_, T> {
    fn in_place(&self, x: isize, y: isize, [width, height]: [usize; 2]) -> Option<(&[W], usize)> {
        let x = usize::try_from(x).ok()?;
        let y = usize::try_from(y).ok()?;
        let stride = self.plane.ncols();
        let fits = T::DOUBLE == W::DOUBLE && x + width <= stride && y + height <= self.plane.nrows();
        let samples = self.plane.as_slice().filter(|_| fits)?;
        Some((bytemuck::cast_slice(&samples[y * stride + x..]), stride))
    }

    fn read(&self, x: isize, y: isize, row: &mut [W]) {
        match self.extensions[1].terms(y, self.plane.nrows()) {
            [(y, 1.0), (_, 0.0), (_, 0.0)] => self.read_line(x, y, row),
            terms => {
                row.fill(W::zero());
                for (y, weight) in terms.into_iter().filter(|(_, weight)| *weight != 0.0) {
                    let mut line = vec![0.0f64; row.len()];
                    self.read_line(x, y, &mut line);
                    for (sum, value) in row.iter_mut().zip(line) {
                        *sum += W::of(weight * value);
                    }
                }
            }
        }
    }
}
