//! How many pixels have each value, in bounded memory. Whole numbers of 16 bits are counted exactly, and so are other
//! values up to a million. Beyond that a random share of them stands for all.

use ndarray::Array2;

const WHOLE_NUMBERS: std::ops::RangeInclusive<i32> = i16::MIN as i32..=u16::MAX as i32;
const MOST_OTHERS: usize = 1 << 20;
/// Where a share stands for all, so many even steps of it are finer than its own error, and fit in the cache.
const STEPS: u64 = 1 << 14;

pub struct Tally {
    /// From the first of [`WHOLE_NUMBERS`].
    whole: Vec<u64>,
    others: Vec<f64>,
    /// How many pixels each of the others stands for. It is a power of two.
    weight: u64,
    /// The least and the greatest of the others, which chance must not lose.
    ends: [f64; 2],
    random: fastrand::Rng,
}

impl Default for Tally {
    fn default() -> Self {
        Self {
            whole: vec![0; WHOLE_NUMBERS.count()],
            others: Vec::new(),
            weight: 1,
            ends: [f64::INFINITY, f64::NEG_INFINITY],
            random: fastrand::Rng::with_seed(0),
        }
    }
}

impl Tally {
    pub fn add(&mut self, plane: &Array2<f64>) {
        for &value in plane.iter().filter(|value| value.is_finite()) {
            let nearest = value as i32;
            if f64::from(nearest) == value && WHOLE_NUMBERS.contains(&nearest) {
                self.whole[(nearest - WHOLE_NUMBERS.start()) as usize] += 1;
            } else {
                self.add_other(value);
            }
        }
    }

    fn add_other(&mut self, value: f64) {
        self.ends = [self.ends[0].min(value), self.ends[1].max(value)];
        if self.random.u64(..) & (self.weight - 1) == 0 {
            self.others.push(value);
        }
        if self.others.len() > MOST_OTHERS {
            self.others.retain(|_| self.random.bool());
            self.weight *= 2;
        }
    }

    /// Distinct values in order, each with the number of pixels up to and at it.
    pub fn running_totals(self) -> Vec<(f64, u64)> {
        let is_exact = self.weight == 1;
        let whole = WHOLE_NUMBERS.map(f64::from).zip(self.whole).filter(|(_, count)| *count > 0);
        let mut counts: Vec<(f64, u64)> = whole.collect();
        counts.extend(self.others.iter().map(|value| (*value, self.weight)));
        if !is_exact {
            counts.extend(self.ends.map(|end| (end, 1)));
        }
        counts.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut totals = Vec::new();
        let mut total = 0;
        for run in counts.chunk_by(|a, b| a.0 == b.0) {
            total += run.iter().map(|(_, count)| count).sum::<u64>();
            totals.push((run[0].0, total));
        }
        if is_exact { totals } else { thinned(&totals, total / STEPS) }
    }
}

/// Without the values whose neighbours, of those that stay, are no more than `step` pixels apart.
fn thinned(totals: &[(f64, u64)], step: u64) -> Vec<(f64, u64)> {
    let mut kept = vec![totals[0]];
    for (index, entry) in totals.iter().enumerate().skip(1) {
        let (_, last_kept) = kept[kept.len() - 1];
        if totals.get(index + 1).is_none_or(|(_, next)| next - last_kept > step) {
            kept.push(*entry);
        }
    }
    kept
}
