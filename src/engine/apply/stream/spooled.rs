//! Arrays that are stored on disk between two passes.

use std::io::{Read, Seek, SeekFrom, Write};
use std::marker::PhantomData;
use std::ops::Range;

use bytemuck::Pod;
use ndarray::{Array2, ArrayView2, s};

use crate::engine::Result;

/// Temporary storage for the rows between two passes.
pub trait Spool: Read + Write + Seek + Send {}

impl<T: Read + Write + Seek + Send> Spool for T {}

fn put<V: Pod>(spool: &mut dyn Spool, offset: usize, values: ArrayView2<V>) -> Result<()> {
    spool.seek(SeekFrom::Start(offset as u64 * size_of::<V>() as u64))?;
    let values = values.as_standard_layout();
    Ok(spool.write_all(bytemuck::cast_slice(values.as_slice().expect("that layout is contiguous")))?)
}

fn get<V: Pod>(spool: &mut dyn Spool, offset: usize, shape: (usize, usize)) -> Result<Array2<V>> {
    let mut values: Vec<V> = bytemuck::zeroed_vec(shape.0 * shape.1);
    spool.seek(SeekFrom::Start(offset as u64 * size_of::<V>() as u64))?;
    spool.read_exact(bytemuck::cast_slice_mut(&mut values))?;
    Ok(Array2::from_shape_vec(shape, values).expect("one value for each cell"))
}

/// Planes of equal width on disk, which can be written and read by rows in any order.
pub struct SpooledRows<V> {
    spool: Box<dyn Spool>,
    width: usize,
    count: usize,
    values: PhantomData<V>,
}

impl<V: Pod> SpooledRows<V> {
    pub fn new(spool: Box<dyn Spool>, width: usize, count: usize) -> Self {
        Self { spool, width, count, values: PhantomData }
    }

    pub fn write(&mut self, first: usize, planes: &[Array2<V>]) -> Result<()> {
        let views: Vec<_> = planes.iter().map(|plane| plane.view()).collect();
        let side_by_side = ndarray::concatenate(ndarray::Axis(1), &views).expect("the planes have one height");
        put(&mut self.spool, first * self.count * self.width, side_by_side.view())
    }

    pub fn read(&mut self, rows: Range<usize>) -> Result<Vec<Array2<V>>> {
        let line = self.count * self.width;
        let side_by_side: Array2<V> = get(&mut self.spool, rows.start * line, (rows.len(), line))?;
        Ok(side_by_side.axis_chunks_iter(ndarray::Axis(1), self.width).map(|plane| plane.to_owned()).collect())
    }
}

/// One array on disk, stored in bands of columns so that both a strip of rows and a whole band are quick to access.
pub struct SpooledBands<V> {
    spool: Box<dyn Spool>,
    size: [usize; 2],
    band_width: usize,
    values: PhantomData<V>,
}

impl<V: Pod> SpooledBands<V> {
    pub fn new(spool: Box<dyn Spool>, size: [usize; 2], band_width: usize) -> Self {
        Self { spool, size, band_width, values: PhantomData }
    }

    /// Returns the range of columns of each band.
    pub fn bands(&self) -> Vec<Range<usize>> {
        (0..self.size[0])
            .step_by(self.band_width)
            .map(|first| first..self.size[0].min(first + self.band_width))
            .collect()
    }

    fn offset(&self, band: &Range<usize>, row: usize) -> usize {
        band.start * self.size[1] + row * band.len()
    }

    pub fn write_band(&mut self, band: &Range<usize>, first_row: usize, values: ArrayView2<V>) -> Result<()> {
        let offset = self.offset(band, first_row);
        put(&mut self.spool, offset, values)
    }

    pub fn read_band(&mut self, band: &Range<usize>, rows: &Range<usize>) -> Result<Array2<V>> {
        let offset = self.offset(band, rows.start);
        get(&mut self.spool, offset, (rows.len(), band.len()))
    }

    pub fn write_rows(&mut self, first: usize, rows: ArrayView2<V>) -> Result<()> {
        for band in self.bands() {
            self.write_band(&band, first, rows.slice(s![.., band.clone()]))?;
        }
        Ok(())
    }

    pub fn read_rows(&mut self, rows: Range<usize>) -> Result<Array2<V>> {
        let mut values = Array2::from_elem((rows.len(), self.size[0]), V::zeroed());
        for band in self.bands() {
            values.slice_mut(s![.., band.clone()]).assign(&self.read_band(&band, &rows)?);
        }
        Ok(values)
    }
}
