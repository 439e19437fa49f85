//! Medians of bytes in constant time (Perreault and Hébert, 2007). Each column keeps a histogram of its rows in the
//! window, in two tiers of 16 bins. The window's own follows by adding one column's and taking one away. Here the bins
//! hold running totals, so that a few comparisons find a rank.

use ndarray::{ArrayView2, ArrayViewMut2, Axis, s};
use pulp::{Arch, Simd, WithSimd};

const BINS: usize = 16;
/// Outputs across at a time, whose columns' histograms stay in the second cache.
const STRIPE: usize = 512;

/// Up to this width, adding all of a window's columns takes less time than the branches that would spare most of them.
const SUMMED_AFRESH: usize = 24;

/// Four totals of 16 bits to a word. None ever overflows into the next.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Totals([u64; 4]);

/// What one value in each bin adds.
const ONE_IN: [Totals; BINS] = {
    let mut all = [Totals([0; 4]); BINS];
    let mut cell = 0;
    while cell < BINS * BINS {
        let [bin, total] = [cell / BINS, cell % BINS];
        all[bin].0[total / 4] |= ((total >= bin) as u64) << (16 * (total % 4));
        cell += 1;
    }
    all
};

impl Totals {
    #[inline(always)]
    fn add(&mut self, other: &Self) {
        let [[a, b, c, d], [e, f, g, h]] = [self.0, other.0];
        self.0 = [a.wrapping_add(e), b.wrapping_add(f), c.wrapping_add(g), d.wrapping_add(h)];
    }

    #[inline(always)]
    fn subtract(&mut self, other: &Self) {
        let [[a, b, c, d], [e, f, g, h]] = [self.0, other.0];
        self.0 = [a.wrapping_sub(e), b.wrapping_sub(f), c.wrapping_sub(g), d.wrapping_sub(h)];
    }

    #[inline(always)]
    fn sum(columns: &[Self]) -> Self {
        let mut sum = Self::default();
        for column in columns {
            sum.add(column);
        }
        sum
    }

    /// The bin that holds the value with `rank` others before it, and how many lie in the bins before.
    #[inline(always)]
    fn bin_of(&self, rank: u16) -> (usize, u16) {
        let total = |bin: usize| (self.0[bin / 4 % 4] >> (16 * (bin % 4))) as u16;
        let word = usize::from(total(3) <= rank) + usize::from(total(7) <= rank) + usize::from(total(11) <= rank);
        let is_before = |place: usize| usize::from((self.0[word] >> (16 * place)) as u16 <= rank);
        let bin = 4 * word + is_before(0) + is_before(1) + is_before(2);
        (bin, total(bin + BINS - 1) * u16::from(bin > 0))
    }
}

struct Columns {
    coarse: Vec<Totals>,
    /// For each coarse bin in turn, that of each column.
    fine: Vec<Totals>,
}

impl Columns {
    #[inline(always)]
    fn change<const ADDS: bool>(&mut self, row: &[u8]) {
        let count = self.coarse.len();
        for (x, (value, coarse)) in row.iter().zip(&mut self.coarse).enumerate() {
            let [high, low] = [usize::from(value >> 4), usize::from(value & 15)];
            let fine = &mut self.fine[high * count + x];
            if ADDS {
                coarse.add(&ONE_IN[high]);
                fine.add(&ONE_IN[low]);
            } else {
                coarse.subtract(&ONE_IN[high]);
                fine.subtract(&ONE_IN[low]);
            }
        }
    }

    #[inline(always)]
    fn medians<T: From<u8>>(&self, width: usize, rank: u16, output: &mut [T]) {
        let count = self.coarse.len();
        let mut coarse = Totals::sum(&self.coarse[..width - 1]);
        // Each fine tier is brought up to date only when the median lies in it. It holds the columns before its end.
        let mut fine = [(Totals::default(), 0); BINS];
        for (x, median) in output.iter_mut().enumerate() {
            coarse.add(&self.coarse[x + width - 1]);
            let (high, before) = coarse.bin_of(rank);
            let columns = &self.fine[high * count..][..count];
            let (totals, end) = &mut fine[high];
            if width <= SUMMED_AFRESH || 2 * (x + width - *end) >= width {
                *totals = Totals::sum(&columns[x..x + width]);
            } else {
                for next in *end..x + width {
                    totals.subtract(&columns[next - width]);
                    totals.add(&columns[next]);
                }
            }
            *end = x + width;
            *median = T::from((BINS * high + totals.bin_of(rank - before).0) as u8);
            coarse.subtract(&self.coarse[x]);
        }
    }
}

struct Stripe<'a, 'b, T> {
    plane: ArrayView2<'a, u8>,
    size: [usize; 2],
    output: ArrayViewMut2<'b, T>,
}

impl<T: From<u8>> WithSimd for Stripe<'_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) {
        let [width, height] = self.size;
        let rows: Vec<&[u8]> =
            self.plane.outer_iter().map(|row| row.to_slice().expect("rows are contiguous")).collect();
        let count = self.plane.ncols();
        let mut columns =
            Columns { coarse: vec![Totals::default(); count], fine: vec![Totals::default(); BINS * count] };
        for row in &rows[..height - 1] {
            columns.change::<true>(row);
        }
        for (y, output) in self.output.outer_iter_mut().enumerate() {
            columns.change::<true>(rows[y + height - 1]);
            columns.medians(width, (width * height / 2) as u16, output.into_slice().expect("rows are contiguous"));
            columns.change::<false>(rows[y]);
        }
    }
}

/// The window holds under 65536 values.
pub fn run<T: From<u8>>(plane: ArrayView2<u8>, size: [usize; 2], mut output: ArrayViewMut2<T>) {
    for (index, output) in output.axis_chunks_iter_mut(Axis(1), STRIPE).enumerate() {
        let plane = plane.slice(s![.., index * STRIPE..index * STRIPE + output.ncols() + size[0] - 1]);
        Arch::new().dispatch(Stripe { plane, size, output });
    }
}
