//! The interface that the algorithms share: each reads rows of the extended input, and fills the rows of one tile.

use crate::engine::raster::Tile;

/// How far a tile's input extends beyond the tile, as `[[left, right], [top, bottom]]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Margins(pub [[usize; 2]; 2]);

impl Margins {
    /// Returns the margins for a kernel with these least and greatest offsets along x and y. In a convolution, a
    /// positive offset reads an earlier sample.
    pub fn of_extent(extent: [[isize; 2]; 2]) -> Self {
        Self(extent.map(|[least, greatest]| [greatest.max(0) as usize, (-least).max(0) as usize]))
    }

    pub fn total(self) -> [usize; 2] {
        self.0.map(|[before, after]| before + after)
    }

    pub fn union(self, other: Self) -> Self {
        Self([0, 1].map(|axis| [0, 1].map(|side| self.0[axis][side].max(other.0[axis][side]))))
    }

    /// Returns the `[x, y]` at which the input of `tile` starts.
    pub fn corner(self, tile: Tile) -> [isize; 2] {
        [tile.x as isize - self.0[0][0] as isize, tile.y as isize - self.0[1][0] as isize]
    }

    /// Returns the ratio of a tile's area with its margins to its area without them.
    pub fn overhead(self, tile: [usize; 2]) -> f64 {
        (0..2).map(|axis| 1.0 + self.total()[axis] as f64 / tile[axis] as f64).product()
    }
}

/// The infinitely extended input of an algorithm.
pub trait Input<W>: Sync {
    /// Fills `row` with the samples from (`x`, `y`) rightward. The coordinates may lie outside the raster.
    fn read(&self, x: isize, y: isize, row: &mut [W]);

    /// Returns the samples from (`x`, `y`) on and their row stride, if a `[width, height]` region there can be read
    /// without a copy.
    fn in_place(&self, x: isize, y: isize, size: [usize; 2]) -> Option<(&[W], usize)>;

    /// Returns the memory that holds the samples from (`x`, `y`) rightward, for prefetching. The slice is empty if that
    /// memory is unknown.
    fn source(&self, _x: isize, _y: isize) -> &[W] {
        &[]
    }
}

/// The rows of an output tile. Their initial contents are arbitrary.
pub type Rows<'a, W> = [&'a mut [W]];

/// An algorithm that is set up for one filter, in the precision `W`.
pub trait Operator<W>: Send + Sync {
    /// Computes `tile` of the output. `scratch` is reused from one tile to the next.
    fn run(&self, input: &dyn Input<W>, tile: Tile, scratch: &mut Vec<W>, output: &mut Rows<W>);
}
