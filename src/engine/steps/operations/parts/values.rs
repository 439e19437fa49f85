//! A long list of numbers in bounded memory. Values that do not fit are spooled to disk in runs, and are sorted by an
//! external merge sort.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::SeekFrom;
use std::ops::Range;

use crate::engine::Result;
use crate::engine::apply::Spool;

/// The shortest run. With shorter ones, the buffers for merging a million values would take more memory than the runs
/// save.
const SHORTEST_RUN: usize = 1 << 12;
/// The number of values that the merge reads from a run at a time.
const MERGE_BUFFER: usize = 512;

/// The memory and the temporary files that an estimate may use.
#[derive(Clone, Copy)]
pub struct Scratch<'a> {
    pub bytes: usize,
    pub spool: &'a dyn Fn() -> Result<Box<dyn Spool>>,
}

impl Scratch<'_> {
    /// Returns one of `count` equal shares of the memory.
    pub fn share(self, count: usize) -> Self {
        Self { bytes: self.bytes / count, ..self }
    }
}

pub struct Values<'a> {
    scratch: Scratch<'a>,
    /// The earlier values on disk, as `runs` complete runs.
    stored: Option<Box<dyn Spool>>,
    runs: usize,
    latest: Vec<f64>,
}

/// Maps a float's bits to an integer that sorts in the same order as the float. The mapping is its own inverse.
fn sort_key(bits: i64) -> i64 {
    bits ^ (((bits >> 63) as u64) >> 1) as i64
}

fn read(spool: &mut dyn Spool, places: Range<usize>) -> Result<Vec<f64>> {
    let mut values = vec![0f64; places.len()];
    spool.seek(SeekFrom::Start((places.start * size_of::<f64>()) as u64))?;
    spool.read_exact(bytemuck::cast_slice_mut(&mut values))?;
    Ok(values)
}

fn write(spool: &mut dyn Spool, place: usize, values: &[f64]) -> Result<()> {
    spool.seek(SeekFrom::Start((place * size_of::<f64>()) as u64))?;
    Ok(spool.write_all(bytemuck::cast_slice(values))?)
}

impl<'a> Values<'a> {
    pub fn new(scratch: Scratch<'a>) -> Self {
        Self { scratch, stored: None, runs: 0, latest: Vec::new() }
    }

    /// Returns the number of values in a run, which takes a quarter of the memory. Two runs are sometimes in memory at
    /// once, and a growing vector may take twice its length.
    fn run_length(&self) -> usize {
        (self.scratch.bytes / (4 * size_of::<f64>())).max(SHORTEST_RUN)
    }

    fn places_of(&self, run: usize) -> Range<usize> {
        run * self.run_length()..(run + 1) * self.run_length()
    }

    pub fn len(&self) -> usize {
        self.runs * self.run_length() + self.latest.len()
    }

    pub fn push(&mut self, value: f64) -> Result<()> {
        self.latest.push(value);
        if self.latest.len() == self.run_length() {
            let place = self.places_of(self.runs).start;
            let spool = self.stored.take().map_or_else(self.scratch.spool, Ok)?;
            write(self.stored.insert(spool), place, &self.latest)?;
            self.runs += 1;
            self.latest.clear();
        }
        Ok(())
    }

    /// Adds the values that are finite.
    pub fn extend(&mut self, values: impl IntoIterator<Item = f64>) -> Result<()> {
        values.into_iter().filter(|value| value.is_finite()).try_for_each(|value| self.push(value))
    }

    /// Keeps the values for which `keeps` returns true. It is called once per value, in the order in which they were
    /// added.
    pub fn retain(&mut self, mut keeps: impl FnMut() -> bool) -> Result<()> {
        let mut old = std::mem::replace(self, Self::new(self.scratch));
        if let Some(mut spool) = old.stored.take() {
            for run in 0..old.runs {
                self.extend(read(&mut spool, old.places_of(run))?.into_iter().filter(|_| keeps()))?;
            }
        }
        self.extend(old.latest.into_iter().filter(|_| keeps()))
    }

    /// Passes every value to `take`, in ascending order.
    pub fn in_order(mut self, mut take: impl FnMut(f64)) -> Result<()> {
        self.latest.sort_unstable_by(f64::total_cmp);
        let Some(mut spool) = self.stored.take() else {
            self.latest.into_iter().for_each(take);
            return Ok(());
        };
        // Each run has a range of positions that are still on disk, and a buffer of values that have been read.
        let mut runs = Vec::new();
        for places in (0..self.runs).map(|run| self.places_of(run)) {
            let mut values = read(&mut spool, places.clone())?;
            values.sort_unstable_by(f64::total_cmp);
            write(&mut spool, places.start, &values)?;
            runs.push((places, Vec::new().into_iter()));
        }
        runs.push((0..0, self.latest.into_iter()));
        let count = runs.len();
        let mut next_of = |run: usize| -> Result<Option<Reverse<(i64, usize)>>> {
            let (unread, values) = &mut runs[run];
            if values.len() == 0 {
                let end = unread.end.min(unread.start + MERGE_BUFFER);
                *values = read(&mut spool, unread.start..end)?.into_iter();
                unread.start = end;
            }
            Ok(values.next().map(|value| Reverse((sort_key(value.to_bits() as i64), run))))
        };
        let mut heads = BinaryHeap::new();
        for run in 0..count {
            heads.extend(next_of(run)?);
        }
        while let Some(Reverse((key, run))) = heads.pop() {
            take(f64::from_bits(sort_key(key) as u64));
            heads.extend(next_of(run)?);
        }
        Ok(())
    }

    /// Returns the values with these ranks, where the least has rank 0. A rank beyond the last gives 0.
    pub fn at_ranks<const N: usize>(self, ranks: [usize; N]) -> Result<[f64; N]> {
        let mut found = [0.0; N];
        let mut rank = 0;
        self.in_order(|value| {
            for index in (0..N).filter(|index| ranks[*index] == rank) {
                found[index] = value;
            }
            rank += 1;
        })?;
        Ok(found)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_on_disk_are_thinned_and_sorted_as_in_memory() {
        let spool = &|| Ok(Box::new(std::io::Cursor::new(Vec::new())) as Box<dyn Spool>);
        let mut random = fastrand::Rng::with_seed(1);
        let mut plain: Vec<f64> = (0..30_000).map(|_| f64::from(random.i32(-900..900)) / 7.0).collect();
        let mut values = Values::new(Scratch { bytes: 0, spool });
        values.extend(plain.iter().copied().chain([f64::NAN])).unwrap();
        let mut twin = random.clone();
        values.retain(|| random.bool()).unwrap();
        plain.retain(|_| twin.bool());
        plain.sort_by(f64::total_cmp);
        assert!(values.runs > 1 && values.len() == plain.len());
        let mut merged = Vec::new();
        values.in_order(|value| merged.push(value)).unwrap();
        assert_eq!(merged, plain);
    }
}
