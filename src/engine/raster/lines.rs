//! Reads and writes planes of any sample type and layout, one row at a time.
//!
//! The type is hidden behind a trait object, so that the filtering code is compiled once and not for each pair of input
//! and output types.

use std::any::TypeId;
use std::ops::Range;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};
use rayon::prelude::*;

use super::buffers::zeroed;
use super::sample::Sample;
use super::stored::{Stored, StoredType, narrow, widen};
use super::tile::Tile;

/// The approximate number of samples that a thread converts at a time. It is empirical: smaller tasks cost more in
/// scheduling, and larger ones balance the load less well.
const SAMPLES_PER_TASK: usize = 1 << 16;

/// A plane whose rows can be read as floats.
pub trait Lines: Sync {
    /// Returns `[width, height]`.
    fn size(&self) -> [usize; 2];
    fn stored_type(&self) -> StoredType;
    fn read_singles(&self, place: [usize; 2], row: &mut [f32]) -> f64;
    fn read_doubles(&self, place: [usize; 2], row: &mut [f64]) -> f64;
    /// Returns the bytes of row `y`, or an empty slice if the row does not exist or is not contiguous.
    fn row_bytes(&self, y: usize) -> &[u8];

    fn as_u8(&self) -> Option<ArrayView2<'_, u8>> {
        None
    }

    fn as_u16(&self) -> Option<ArrayView2<'_, u16>> {
        None
    }
}

impl dyn Lines + '_ {
    /// Fills `row` with the samples from `[x, y]` rightward. Returns their largest magnitude, as [`widen`] does.
    pub fn read<W: Sample>(&self, place: [usize; 2], row: &mut [W]) -> f64 {
        match W::DOUBLE {
            true => self.read_doubles(place, bytemuck::cast_slice_mut(row)),
            false => self.read_singles(place, bytemuck::cast_slice_mut(row)),
        }
    }

    /// Returns the samples of row `y` from `x` on, for prefetching. The slice is empty unless the plane stores them as
    /// `W`.
    pub fn stored_row<W: Sample>(&self, x: isize, y: isize) -> &[W] {
        let row = usize::try_from(y).ok().filter(|_| self.stored_type().is::<W>()).map(|y| self.row_bytes(y));
        let row: &[W] = row.and_then(|row| bytemuck::try_cast_slice(row).ok()).unwrap_or_default();
        row.get(x.max(0) as usize..).unwrap_or_default()
    }

    pub fn value(&self, place: [usize; 2]) -> f64 {
        let mut value = [0.0];
        self.read_doubles(place, &mut value);
        value[0]
    }

    pub fn to_plane<T: Sample>(&self) -> Array2<T> {
        let mut plane = zeroed::<T>(self.size());
        for_each_row(&mut plane, |y, row| {
            self.read([0, y], row);
        });
        plane
    }
}

/// The rows of a plane from row `first` on.
pub struct PlaneRows<'a, A> {
    pub rows: ArrayView2<'a, A>,
    pub first: usize,
}

impl<'a, A: Stored> PlaneRows<'a, A> {
    pub fn whole(rows: ArrayView2<'a, A>) -> Self {
        Self { rows, first: 0 }
    }

    fn read_row<W: Sample>(&self, [x, y]: [usize; 2], row: &mut [W]) -> f64 {
        let mut line = self.rows.row(y - self.first);
        line.slice_axis_inplace(Axis(0), (x..x + row.len()).into());
        widen(line, row)
    }

    fn as_type<T: Stored>(&self) -> Option<ArrayView2<'_, T>> {
        let is_same = TypeId::of::<A>() == TypeId::of::<T>();
        // SAFETY: the types are the same, and the lifetime is unchanged.
        is_same.then(|| unsafe { self.rows.raw_view().cast::<T>().deref_into_view() })
    }
}

impl<A: Stored> Lines for PlaneRows<'_, A> {
    fn size(&self) -> [usize; 2] {
        [self.rows.ncols(), self.first + self.rows.nrows()]
    }

    fn stored_type(&self) -> StoredType {
        A::TYPE
    }

    fn read_singles(&self, place: [usize; 2], row: &mut [f32]) -> f64 {
        self.read_row(place, row)
    }

    fn read_doubles(&self, place: [usize; 2], row: &mut [f64]) -> f64 {
        self.read_row(place, row)
    }

    fn row_bytes(&self, y: usize) -> &[u8] {
        let index = y.checked_sub(self.first).filter(|index| *index < self.rows.nrows());
        bytemuck::cast_slice(index.and_then(|index| self.rows.row(index).to_slice()).unwrap_or_default())
    }

    fn as_u8(&self) -> Option<ArrayView2<'_, u8>> {
        self.as_type()
    }

    fn as_u16(&self) -> Option<ArrayView2<'_, u16>> {
        self.as_type()
    }
}

/// A plane whose rows can be written from floats.
pub trait LinesMut: Send {
    /// Returns `[width, height]`.
    fn size(&self) -> [usize; 2];
    fn stored_type(&self) -> StoredType;
    fn write_singles(&mut self, y: usize, row: &[f32], offset: f64) -> u64;
    fn write_doubles(&mut self, y: usize, row: &[f64], offset: f64) -> u64;
    /// Returns the bytes of each row, or `None` if the rows are not contiguous.
    fn row_bytes(&mut self) -> Option<Vec<&mut [u8]>>;
    /// Returns the bytes of the whole plane, or `None` if it is not contiguous.
    fn bytes(&mut self) -> Option<&mut [u8]>;
    /// Splits the plane into `bands`, which must be consecutive from row 0, and each band into tiles of `width`
    /// columns.
    fn split(&mut self, bands: &[Range<usize>], width: usize) -> Vec<(Tile, Box<dyn LinesMut + '_>)>;
}

impl dyn LinesMut + '_ {
    /// Stores row `y` after adding `offset`. Returns the number of samples that were clamped.
    pub fn write<W: Sample>(&mut self, y: usize, row: &[W], offset: f64) -> u64 {
        match W::DOUBLE {
            true => self.write_doubles(y, bytemuck::cast_slice(row), offset),
            false => self.write_singles(y, bytemuck::cast_slice(row), offset),
        }
    }

    /// Returns the rows, if they are contiguous and their samples have the type `W`.
    pub fn rows_of<W: Sample>(&mut self) -> Option<Vec<&mut [W]>> {
        let rows = self.stored_type().is::<W>().then(|| self.row_bytes())??;
        Some(rows.into_iter().map(bytemuck::cast_slice_mut).collect())
    }

    /// Returns the whole plane, if it is contiguous and its samples have the type `T`.
    pub fn contiguous<T: Stored>(&mut self) -> Option<ArrayViewMut2<'_, T>> {
        let [width, height] = self.size();
        let bytes = (self.stored_type() == T::TYPE).then(|| self.bytes())??;
        ArrayViewMut2::from_shape((height, width), bytemuck::cast_slice_mut(bytes)).ok()
    }

    /// Splits the plane into full-width bands of `height` rows.
    pub fn bands(&mut self, height: usize) -> Vec<(Tile, Box<dyn LinesMut + '_>)> {
        let [width, rows] = self.size();
        self.split(&runs(rows, height), width)
    }

    /// Stores a plane of the same size. Returns the number of samples that were clamped.
    pub fn write_plane<T: Sample>(&mut self, plane: &Array2<T>) -> u64 {
        let bands = self.bands(SAMPLES_PER_TASK.div_ceil(plane.ncols().max(1)));
        let counts = bands.into_par_iter().map(|(tile, mut band)| {
            let rows = plane.slice(s![tile.rows(), ..]);
            let write = |y| band.write(y, rows.row(y).as_slice().expect("planes have contiguous rows"), 0.0);
            (0..tile.height).map(write).sum::<u64>()
        });
        counts.sum()
    }
}

/// Calls `work` with the index and the samples of each row of a plane. A large plane is shared among the threads.
pub fn for_each_row<T: Sample>(plane: &mut Array2<T>, work: impl Fn(usize, &mut [T]) + Sync) {
    if !plane.is_standard_layout() {
        *plane = plane.as_standard_layout().into_owned();
    }
    let width = plane.ncols().max(1);
    for_each_run(plane.as_slice_mut().expect("it has the standard layout"), width, &work);
}

/// Does the work of [`for_each_row`]. It is not generic over `work`, so rayon's machinery is compiled only once.
fn for_each_run<T: Sample>(samples: &mut [T], width: usize, work: &(dyn Fn(usize, &mut [T]) + Sync)) {
    let rows = samples.par_chunks_mut(width).enumerate().with_min_len(SAMPLES_PER_TASK.div_ceil(width));
    rows.for_each(|(y, row)| work(y, row));
}

/// Cuts `0..count` into runs of `length`, of which the last may be shorter.
pub fn runs(count: usize, length: usize) -> Vec<Range<usize>> {
    (0..count).step_by(length).map(|first| first..count.min(first + length)).collect()
}

impl<B: Stored> LinesMut for ArrayViewMut2<'_, B> {
    fn size(&self) -> [usize; 2] {
        [self.ncols(), self.nrows()]
    }

    fn stored_type(&self) -> StoredType {
        B::TYPE
    }

    fn write_singles(&mut self, y: usize, row: &[f32], offset: f64) -> u64 {
        narrow(row, offset, self.row_mut(y))
    }

    fn write_doubles(&mut self, y: usize, row: &[f64], offset: f64) -> u64 {
        narrow(row, offset, self.row_mut(y))
    }

    fn row_bytes(&mut self) -> Option<Vec<&mut [u8]>> {
        let mut rows = Vec::with_capacity(self.nrows());
        for row in self.outer_iter_mut() {
            rows.push(bytemuck::cast_slice_mut(row.into_slice()?));
        }
        Some(rows)
    }

    fn bytes(&mut self) -> Option<&mut [u8]> {
        self.as_slice_mut().map(bytemuck::cast_slice_mut)
    }

    fn split(&mut self, bands: &[Range<usize>], width: usize) -> Vec<(Tile, Box<dyn LinesMut + '_>)> {
        let mut tiles: Vec<(Tile, Box<dyn LinesMut>)> = Vec::new();
        let mut below = self.view_mut();
        for rows in bands {
            let mut band;
            (band, below) = below.split_at(Axis(0), rows.len());
            for columns in runs(band.ncols(), width.max(1)) {
                let view;
                (view, band) = band.split_at(Axis(1), columns.len());
                let tile = Tile { x: columns.start, y: rows.start, width: columns.len(), height: rows.len() };
                tiles.push((tile, Box::new(view)));
            }
        }
        tiles
    }
}
