//! Medians of 3×3 and 5×5 by comparisons alone, which run on whole registers. Each column is sorted once for all the
//! windows that hold it. With its rows sorted too, a window's median is that of its three middle antidiagonals' nearest
//! entries (Kolte, Smith and Su, 1999).

use ndarray::ArrayViewMut2;
use pulp::{Arch, Simd, WithSimd};

/// Outputs at a time, whose sorted columns stay in the first cache.
const RUN: usize = 512;
const WIDEST: usize = 5;

#[inline(always)]
fn lesser<T: Copy + PartialOrd>(a: T, b: T) -> T {
    if a < b { a } else { b }
}

#[inline(always)]
fn greater<T: Copy + PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

macro_rules! sorted {
    ($values:expr; $($low:literal $high:literal),*) => {{
        let mut values = $values;
        $((values[$low], values[$high]) = (lesser(values[$low], values[$high]), greater(values[$low], values[$high]));)*
        values
    }};
}

#[inline(always)]
fn three<T: Copy + PartialOrd>(values: [T; 3]) -> [T; 3] {
    sorted!(values; 0 1, 1 2, 0 1)
}

#[inline(always)]
fn five<T: Copy + PartialOrd>(values: [T; 5]) -> [T; 5] {
    sorted!(values; 0 1, 3 4, 2 4, 2 3, 0 3, 0 2, 1 4, 1 3, 1 2)
}

#[inline(always)]
fn of_three_rows<T: Copy + PartialOrd>(rows: [&[T]; 3], ranks: &mut [[T; RUN + WIDEST]; WIDEST], output: &mut [T]) {
    let [a, b, c] = [&rows[0][..output.len() + 2], &rows[1][..output.len() + 2], &rows[2][..output.len() + 2]];
    let [low, middle, high, ..] = ranks;
    for x in 0..a.len().min(RUN + 2) {
        [low[x], middle[x], high[x]] = three([a[x], b[x], c[x]]);
    }
    for x in 0..output.len().min(RUN) {
        let across = |rank: &[T; RUN + WIDEST]| three([rank[x], rank[x + 1], rank[x + 2]]);
        output[x] = three([across(low)[2], across(middle)[1], across(high)[0]])[1];
    }
}

#[inline(always)]
fn five_from<T: Copy + PartialOrd>(rank: &[T; RUN + WIDEST], x: usize) -> [T; 5] {
    five([rank[x], rank[x + 1], rank[x + 2], rank[x + 3], rank[x + 4]])
}

#[inline(always)]
fn of_five_rows<T: Copy + PartialOrd>(rows: [&[T]; 5], ranks: &mut [[T; RUN + WIDEST]; WIDEST], output: &mut [T]) {
    let length = output.len().min(RUN) + 4;
    let [a, b, c, d, e] =
        [&rows[0][..length], &rows[1][..length], &rows[2][..length], &rows[3][..length], &rows[4][..length]];
    for x in 0..length {
        [ranks[0][x], ranks[1][x], ranks[2][x], ranks[3][x], ranks[4][x]] = five([a[x], b[x], c[x], d[x], e[x]]);
    }
    for x in 0..output.len().min(RUN) {
        let [a, b, c] = [five_from(&ranks[0], x), five_from(&ranks[1], x), five_from(&ranks[2], x)];
        let [d, e] = [five_from(&ranks[3], x), five_from(&ranks[4], x)];
        let before = greater(greater(a[3], b[2]), greater(c[1], d[0]));
        let after = lesser(lesser(b[4], c[3]), lesser(d[2], e[1]));
        output[x] = three([before, five([a[4], b[3], c[2], d[1], e[0]])[2], after])[1];
    }
}

struct Run<'a, 'b, T> {
    rows: &'a [&'a [T]],
    output: ArrayViewMut2<'b, T>,
}

impl<T: Copy + Default + PartialOrd> WithSimd for Run<'_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) {
        let rows = self.rows;
        let is_small = rows.len() - self.output.nrows() == 2;
        let mut ranks = [[T::default(); RUN + WIDEST]; WIDEST];
        for (y, output) in self.output.outer_iter_mut().enumerate() {
            for (run, output) in output.into_slice().expect("rows are contiguous").chunks_mut(RUN).enumerate() {
                let row = |down: usize| &rows[y + down][run * RUN..];
                if is_small {
                    of_three_rows([row(0), row(1), row(2)], &mut ranks, output);
                } else {
                    of_five_rows([row(0), row(1), row(2), row(3), row(4)], &mut ranks, output);
                }
            }
        }
    }
}

pub fn takes(size: [usize; 2]) -> bool {
    matches!(size, [3, 3] | [5, 5])
}

/// The window is as much larger than a pixel as the input's `rows` are than `output`.
pub fn run<T: Copy + Default + PartialOrd>(rows: &[&[T]], output: ArrayViewMut2<T>) {
    Arch::new().dispatch(Run { rows, output });
}
