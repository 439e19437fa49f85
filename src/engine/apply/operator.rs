//! What every algorithm has in common: it reads rows of the extended input, and fills the rows of one tile.

use crate::engine::raster::Tile;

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

    /// The memory from which the samples from (`x`, `y`) rightward will be fetched, so that it can be prefetched. It is
    /// empty where that is unknown.
    fn source(&self, _x: isize, _y: isize) -> &[W] {
        &[]
    }
}

/// The rows of a tile of the output. They may hold anything at first.
pub type Rows<'a, W> = [&'a mut [W]];

pub trait Operator<W>: Send + Sync {
    /// `scratch` is kept from one tile to the next.
    fn run(&self, input: &dyn Input<W>, tile: Tile, scratch: &mut Vec<W>, output: &mut Rows<W>);
}
