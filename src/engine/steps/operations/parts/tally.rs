//! A histogram of pixel values in bounded memory. 16-bit integers are always counted exactly, and so are up to a
//! million other values. Beyond that, a random sample of the other values represents them all.

use ndarray::Array2;

use super::{Scratch, Values};
use crate::engine::Result;

const INTEGERS: std::ops::RangeInclusive<i32> = i16::MIN as i32..=u16::MAX as i32;
/// The most other values that are stored. When there are more, a random half is dropped.
const MOST_OTHERS: usize = 1 << 20;
/// The number of quantiles that are kept of a random sample. They are finer than the sampling error, and fit in the
/// cache.
const QUANTILES: u64 = 1 << 14;
/// The cumulative histogram may have this many entries, however short memory is.
const FEWEST_TOTALS: usize = 1 << 17;

pub struct Tally<'a> {
    /// The count of each of [`INTEGERS`], from the lowest.
    integers: Vec<u64>,
    others: Values<'a>,
    /// The number of pixels that each value in `others` represents. It is a power of two.
    weight: u64,
    /// The least and the greatest of the other values, which random sampling must not lose.
    extremes: [f64; 2],
    random: fastrand::Rng,
    /// The number of cumulative histogram entries that fit in memory.
    most_totals: usize,
}

/// A cumulative histogram: distinct values in ascending order, each with the number of pixels at or below it.
#[derive(Default)]
pub struct Totals {
    pub entries: Vec<(f64, u64)>,
    /// An entry is dropped if the totals of its two neighbours differ by no more than this.
    resolution: u64,
    /// Whether entries were dropped only to save memory.
    pub are_coarsened: bool,
}

impl Totals {
    fn add(&mut self, value: f64, count: u64) {
        if let Some((_, total)) = self.entries.last_mut().filter(|(last, _)| *last == value) {
            *total += count;
            return;
        }
        self.thin();
        self.entries.push((value, self.entries.last().map_or(0, |(_, total)| *total) + count));
    }

    /// Drops the last entry but one if its neighbours are close enough. The last entry must be complete.
    fn thin(&mut self) {
        if matches!(self.entries[..], [.., (_, before), _, (_, after)] if after - before <= self.resolution) {
            self.entries.remove(self.entries.len() - 2);
        }
    }
}

impl<'a> Tally<'a> {
    pub fn new(scratch: Scratch<'a>) -> Self {
        Self {
            integers: vec![0; INTEGERS.count()],
            others: Values::new(scratch),
            weight: 1,
            extremes: [f64::INFINITY, f64::NEG_INFINITY],
            random: fastrand::Rng::with_seed(0),
            most_totals: (scratch.bytes / size_of::<(f64, u64)>()).max(FEWEST_TOTALS),
        }
    }

    pub fn add(&mut self, plane: &Array2<f64>) -> Result<()> {
        for &value in plane.iter().filter(|value| value.is_finite()) {
            let nearest = value as i32;
            if f64::from(nearest) == value && INTEGERS.contains(&nearest) {
                self.integers[(nearest - INTEGERS.start()) as usize] += 1;
            } else {
                self.add_other(value)?;
            }
        }
        Ok(())
    }

    fn add_other(&mut self, value: f64) -> Result<()> {
        self.extremes = [self.extremes[0].min(value), self.extremes[1].max(value)];
        if self.random.u64(..) & (self.weight - 1) == 0 {
            self.others.push(value)?;
        }
        if self.others.len() > MOST_OTHERS {
            self.others.retain(|| self.random.bool())?;
            self.weight *= 2;
        }
        Ok(())
    }

    pub fn running_totals(self) -> Result<Totals> {
        let is_exact = self.weight == 1;
        let integers = INTEGERS.map(f64::from).zip(self.integers).filter(|(_, count)| *count > 0);
        let mut counted: Vec<(f64, u64)> = integers.collect();
        if !is_exact {
            counted.extend(self.extremes.map(|end| (end, 1)));
            counted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        }
        let pixels = counted.iter().map(|(_, count)| count).sum::<u64>() + self.others.len() as u64 * self.weight;
        let are_coarsened = is_exact && self.others.len() > self.most_totals;
        let resolution = match (is_exact, are_coarsened) {
            (true, false) => 0,
            (true, true) => (2 * pixels).div_ceil(self.most_totals as u64),
            (false, _) => pixels / QUANTILES,
        };
        let mut totals = Totals { resolution, are_coarsened, ..Totals::default() };
        let mut counted = counted.into_iter().peekable();
        self.others.in_order(|other| {
            while let Some((value, count)) = counted.next_if(|(value, _)| *value <= other) {
                totals.add(value, count);
            }
            totals.add(other, self.weight);
        })?;
        counted.for_each(|(value, count)| totals.add(value, count));
        totals.thin();
        Ok(totals)
    }
}
