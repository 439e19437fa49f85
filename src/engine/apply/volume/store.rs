//! Storage for pages of equal size, in memory or on disk.

use std::io::SeekFrom;
use std::ops::Range;

use rayon::prelude::*;

use crate::engine::Result;
use crate::engine::apply::stream::Spool;
use crate::engine::raster::{Sample, zeroed_vec};

enum Storage<T> {
    Memory(Vec<T>),
    Disk(Box<dyn Spool>),
}

pub struct Store<T> {
    storage: Storage<T>,
    /// The size of a page: the number of values per row, and the number of rows.
    size: [usize; 2],
    /// The most values that may be read from the disk at a time.
    budget: usize,
}

fn transfer<T: Sample>(spool: &mut dyn Spool, first: usize, values: &mut [T], is_writing: bool) -> Result<()> {
    spool.seek(SeekFrom::Start(first as u64 * size_of::<T>() as u64))?;
    let bytes = bytemuck::cast_slice_mut(values);
    Ok(if is_writing { spool.write_all(bytes) } else { spool.read_exact(bytes) }?)
}

impl<T: Sample> Store<T> {
    /// Creates a store for `pages` pages. It is on disk if they would take more than `budget` bytes.
    pub fn new(
        size: [usize; 2],
        pages: usize,
        budget: usize,
        spool: &dyn Fn() -> Result<Box<dyn Spool>>,
    ) -> Result<Self> {
        let budget = budget / size_of::<T>();
        let values = (size[0] * size[1]).saturating_mul(pages);
        let storage = if values <= budget { Storage::Memory(zeroed_vec(values)) } else { Storage::Disk(spool()?) };
        Ok(Self { storage, size, budget })
    }

    pub fn is_on_disk(&self) -> bool {
        matches!(self.storage, Storage::Disk(_))
    }

    fn page_length(&self) -> usize {
        self.size[0] * self.size[1]
    }

    /// Calls `work` in parallel to fill each of `pages`. It receives the page's index within that range.
    pub fn fill(&mut self, pages: Range<usize>, work: impl Fn(usize, &mut [T]) + Sync) -> Result<()> {
        let length = self.page_length();
        let each_page = |values: &mut [T]| {
            values.par_chunks_exact_mut(length).enumerate().for_each(|(index, page)| work(index, page));
        };
        match &mut self.storage {
            Storage::Memory(values) => each_page(&mut values[pages.start * length..pages.end * length]),
            Storage::Disk(spool) => {
                let mut values = vec![T::zero(); pages.len() * length];
                each_page(&mut values);
                transfer(spool, pages.start * length, &mut values, true)?;
            }
        }
        Ok(())
    }

    /// Calls `take` on each of `pages` in parallel, and returns the results.
    pub fn read<R: Send>(&mut self, pages: Range<usize>, take: impl Fn(&[T]) -> R + Sync) -> Result<Vec<R>> {
        let length = self.page_length();
        let each_page = |values: &[T]| values.par_chunks_exact(length).map(&take).collect();
        match &mut self.storage {
            Storage::Memory(values) => Ok(each_page(&values[pages.start * length..pages.end * length])),
            Storage::Disk(spool) => {
                let mut values = vec![T::zero(); pages.len() * length];
                transfer(spool, pages.start * length, &mut values, false).map(|()| each_page(&values))
            }
        }
    }

    /// Calls `work` in parallel for each row index, with that row of each of `pages`, and stores the changes. `pages`
    /// must be in ascending order.
    pub fn update_along_z(
        &mut self,
        pages: &[usize],
        work: impl Fn(usize, &mut [&mut [T]]) -> Result<()> + Sync,
    ) -> Result<()> {
        let [width, height] = self.size;
        let each_row = |first: usize, count: usize, parts: Vec<&mut [T]>| {
            let mut slices: Vec<Vec<&mut [T]>> = (0..count).map(|_| Vec::with_capacity(pages.len())).collect();
            for part in parts {
                slices.iter_mut().zip(part.chunks_exact_mut(width)).for_each(|(slice, row)| slice.push(row));
            }
            slices.into_par_iter().enumerate().try_for_each(|(y, mut rows)| work(first + y, &mut rows))
        };
        let spool = match &mut self.storage {
            Storage::Disk(spool) => spool,
            Storage::Memory(values) => {
                let all = values.chunks_exact_mut(width * height).enumerate();
                let wanted = all.filter(|(page, _)| pages.binary_search(page).is_ok());
                return each_row(0, height, wanted.map(|(_, page)| page).collect());
            }
        };
        let rows_per_batch = (self.budget / (width * pages.len())).clamp(1, height);
        let mut values = vec![T::zero(); rows_per_batch * width * pages.len()];
        for first in (0..height).step_by(rows_per_batch) {
            let count = rows_per_batch.min(height - first);
            let mut transfer_all = |values: &mut [T], is_writing: bool| {
                let mut parts = values.chunks_exact_mut(count * width).zip(pages);
                parts.try_for_each(|(part, page)| transfer(spool, (page * height + first) * width, part, is_writing))
            };
            transfer_all(&mut values, false)?;
            each_row(first, count, values.chunks_exact_mut(count * width).take(pages.len()).collect())?;
            transfer_all(&mut values, true)?;
        }
        Ok(())
    }
}
