//! How many pixels have each value, in bounded memory. Whole numbers of 16 bits are counted exactly, and so are other
//! values up to a million. Beyond that a random share of them stands for all.

use ndarray::Array2;

use super::{Scratch, Values};
use crate::engine::Result;

const WHOLE_NUMBERS: std::ops::RangeInclusive<i32> = i16::MIN as i32..=u16::MAX as i32;
const MOST_OTHERS: usize = 1 << 20;
/// Where a share stands for all, so many even steps of it are finer than its own error, and fit in the cache.
const STEPS: u64 = 1 << 14;
/// However short memory is, this many running totals are kept.
const FEWEST_TOTALS: usize = 1 << 17;

pub struct Tally<'a> {
    /// From the first of [`WHOLE_NUMBERS`].
    whole: Vec<u64>,
    others: Values<'a>,
    /// How many pixels each of the others stands for. It is a power of two.
    weight: u64,
    /// The least and the greatest of the others, which chance must not lose.
    ends: [f64; 2],
    random: fastrand::Rng,
    /// How many of the running totals fit in memory.
    most_totals: usize,
}

/// Distinct values in order, each with the number of pixels up to and at it.
#[derive(Default)]
pub struct Totals {
    pub entries: Vec<(f64, u64)>,
    /// An entry is left out if its neighbours are then no more than this many pixels apart.
    step: u64,
    /// Whether entries were left out only to save memory.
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

    /// Decides on the entry before the last, once the last is complete.
    fn thin(&mut self) {
        if matches!(self.entries[..], [.., (_, before), _, (_, after)] if after - before <= self.step) {
            self.entries.remove(self.entries.len() - 2);
        }
    }
}

impl<'a> Tally<'a> {
    pub fn new(scratch: Scratch<'a>) -> Self {
        Self {
            whole: vec![0; WHOLE_NUMBERS.count()],
            others: Values::new(scratch),
            weight: 1,
            ends: [f64::INFINITY, f64::NEG_INFINITY],
            random: fastrand::Rng::with_seed(0),
            most_totals: (scratch.bytes / size_of::<(f64, u64)>()).max(FEWEST_TOTALS),
        }
    }

    pub fn add(&mut self, plane: &Array2<f64>) -> Result<()> {
        for &value in plane.iter().filter(|value| value.is_finite()) {
            let nearest = value as i32;
            if f64::from(nearest) == value && WHOLE_NUMBERS.contains(&nearest) {
                self.whole[(nearest - WHOLE_NUMBERS.start()) as usize] += 1;
            } else {
                self.add_other(value)?;
            }
        }
        Ok(())
    }

    fn add_other(&mut self, value: f64) -> Result<()> {
        self.ends = [self.ends[0].min(value), self.ends[1].max(value)];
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
        let whole = WHOLE_NUMBERS.map(f64::from).zip(self.whole).filter(|(_, count)| *count > 0);
        let mut counted: Vec<(f64, u64)> = whole.collect();
        if !is_exact {
            counted.extend(self.ends.map(|end| (end, 1)));
            counted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        }
        let pixels = counted.iter().map(|(_, count)| count).sum::<u64>() + self.others.len() as u64 * self.weight;
        let are_coarsened = is_exact && self.others.len() > self.most_totals;
        let step = match (is_exact, are_coarsened) {
            (true, false) => 0,
            (true, true) => (2 * pixels).div_ceil(self.most_totals as u64),
            (false, _) => pixels / STEPS,
        };
        let mut totals = Totals { step, are_coarsened, ..Totals::default() };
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
