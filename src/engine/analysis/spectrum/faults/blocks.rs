//! Samples small blocks from all over an image plane, which is read a few rows at a time.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, s};

/// A block with more than this fraction of its pixels at black or white has lost some of its noise to clipping. The
/// value is an empirical choice: a lower one rejects more blocks, and a higher one underestimates the noise.
const CLIPPED_SHARE: f64 = 0.1;
/// A constant square patch with this side marks a mask or a margin, which never had any noise.
const BLANK_PATCH: usize = 5;
/// Rows of blocks are read in groups of at least this many blocks, so that all threads have work.
const BLOCKS_TOGETHER: usize = 64;
/// The number of rows that are read at a time to find the minimum and the maximum.
const ROWS_TOGETHER: usize = 16;

/// A function that reads a range of rows from the plane.
pub type ReadRows<'a, E> = &'a dyn Fn(Range<usize>) -> Result<Array2<f64>, E>;

/// A source of sample blocks from one image plane.
pub struct Blocks<'a, E> {
    read: ReadRows<'a, E>,
    /// The plane's `[width, height]`.
    pub size: [usize; 2],
    /// The plane's minimum and maximum, which are taken to be black and white.
    extremes: [f64; 2],
}

/// Returns the fraction of a block's pixels that are not holes.
pub fn valid_fraction(block: &ArrayView2<f64>) -> f64 {
    block.iter().filter(|value| value.is_finite()).count() as f64 / block.len() as f64
}

impl<'a, E> Blocks<'a, E> {
    pub fn new(size: [usize; 2], read: ReadRows<'a, E>) -> Result<Self, E> {
        let mut extremes = [f64::INFINITY, f64::NEG_INFINITY];
        for first in (0..size[1]).step_by(ROWS_TOGETHER) {
            let strip = read(first..size[1].min(first + ROWS_TOGETHER))?;
            extremes = strip.fold(extremes, |[least, greatest], value| [least.min(*value), greatest.max(*value)]);
        }
        Ok(Self { read, size, extremes })
    }

    /// Passes about `most` blocks of this `side` to `take`, one group at a time and always in the same order. The
    /// blocks may overlap.
    pub fn each_group(&self, side: usize, most: usize, mut take: impl FnMut(Vec<ArrayView2<f64>>)) -> Result<(), E> {
        let [width, height] = self.size;
        let [columns, rows] = self.size.map(|length| length.min(side));
        // An odd stride avoids staying aligned with a JPEG's 8×8 blocks.
        let stride = (width * height / most).isqrt().max(side / 3) | 1;
        let lefts: Vec<usize> = (0..=width - columns).step_by(stride).collect();
        let tops: Vec<usize> = (0..=height - rows).step_by(stride).collect();
        for tops in tops.chunks(BLOCKS_TOGETHER.div_ceil(lefts.len())) {
            let strip = (self.read)(tops[0]..tops[tops.len() - 1] + rows)?;
            let corners = tops.iter().flat_map(|top| lefts.iter().map(move |x| (top - tops[0], *x)));
            take(corners.map(|(y, x)| strip.slice(s![y..y + rows, x..x + columns])).collect());
        }
        Ok(())
    }

    /// Returns a test of whether a block has lost noise to clipping or to a mask.
    pub fn clipped_or_masked_test(&self) -> impl Fn(&ArrayView2<f64>) -> bool + Sync + use<E> {
        let extremes = self.extremes;
        move |block| {
            let clipped = block.iter().filter(|value| extremes.contains(value)).count();
            let is_blank = |patch: ArrayView2<f64>| patch.iter().all(|value| *value == patch[[0, 0]]);
            clipped as f64 > CLIPPED_SHARE * block.len() as f64
                || block.windows([BLANK_PATCH; 2]).into_iter().any(is_blank)
        }
    }
}
