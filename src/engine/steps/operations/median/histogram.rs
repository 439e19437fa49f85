//! Medians of bytes in constant time per pixel (Perreault and Hébert, 2007).
//!
//! Each column keeps a histogram of its samples within the window's rows, in a coarse and a fine tier of 16 bins each.
//! The window's histogram is updated by adding one column's and subtracting another's. The histograms here are
//! cumulative, so that a few comparisons find a rank.

use ndarray::{ArrayView2, ArrayViewMut2, Axis, s};
use pulp::{Arch, Simd, WithSimd};

const BINS: usize = 16;
/// The number of output columns that are processed together, so that their histograms stay in the L2 cache.
const STRIPE: usize = 512;

/// Up to this window width, a fine histogram is summed from all its columns each time. That is faster than the branches
/// of an incremental update.
const WIDEST_RESUMMED: usize = 24;

/// A cumulative histogram of 16 bins, packed as four 16-bit totals per word. No total ever overflows into the next.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Totals([u64; 4]);

/// For each bin, the cumulative histogram of a single value in that bin.
const UNIT_HISTOGRAMS: [Totals; BINS] = {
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

    /// Returns the bin that contains the value of this `rank`, counted from 0, and the number of values in the bins
    /// before it.
    #[inline(always)]
    fn bin_of(&self, rank: u16) -> (usize, u16) {
        let total = |bin: usize| (self.0[bin / 4 % 4] >> (16 * (bin % 4))) as u16;
        let word = usize::from(total(3) <= rank) + usize::from(total(7) <= rank) + usize::from(total(11) <= rank);
        let is_before = |place: usize| usize::from((self.0[word] >> (16 * place)) as u16 <= rank);
        let bin = 4 * word + is_before(0) + is_before(1) + is_before(2);
        (bin, total(bin + BINS - 1) * u16::from(bin > 0))
    }
}

/// The histograms of every column in a stripe.
struct Columns {
    coarse: Vec<Totals>,
    /// The fine histograms, indexed by coarse bin and then by column.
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
                coarse.add(&UNIT_HISTOGRAMS[high]);
                fine.add(&UNIT_HISTOGRAMS[low]);
            } else {
                coarse.subtract(&UNIT_HISTOGRAMS[high]);
                fine.subtract(&UNIT_HISTOGRAMS[low]);
            }
        }
    }

    #[inline(always)]
    fn medians<T: From<u8>>(&self, width: usize, rank: u16, output: &mut [T]) {
        let count = self.coarse.len();
        let mut coarse = Totals::sum(&self.coarse[..width - 1]);
        // A fine histogram is updated only when the median lies in its coarse bin. Each is stored with the end of the
        // range of columns that it covers.
        let mut fine = [(Totals::default(), 0); BINS];
        for (x, median) in output.iter_mut().enumerate() {
            coarse.add(&self.coarse[x + width - 1]);
            let (high, before) = coarse.bin_of(rank);
            let columns = &self.fine[high * count..][..count];
            let (totals, end) = &mut fine[high];
            if width <= WIDEST_RESUMMED || 2 * (x + width - *end) >= width {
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

/// Writes the median of each window into `output`. The window must contain fewer than 65536 values.
pub fn run<T: From<u8>>(plane: ArrayView2<u8>, size: [usize; 2], mut output: ArrayViewMut2<T>) {
    for (index, output) in output.axis_chunks_iter_mut(Axis(1), STRIPE).enumerate() {
        let plane = plane.slice(s![.., index * STRIPE..index * STRIPE + output.ncols() + size[0] - 1]);
        Arch::new().dispatch(Stripe { plane, size, output });
    }
}
