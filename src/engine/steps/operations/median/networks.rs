//! Medians of squares and lines of 3 and 5 by comparisons alone, which run on whole registers. With its columns and its
//! rows sorted, a square's median is that of its three middle antidiagonals' nearest entries (Kolte, Smith and Su,
//! 1999). A column of five is sorted once for all the windows that hold it. Three take less time to sort again than to
//! store.

use ndarray::ArrayViewMut2;
use pulp::{Arch, Simd, WithSimd};

/// Outputs at a time, whose sorted columns stay in the first cache.
const RUN: usize = 512;
const WIDEST: usize = 5;
/// A run with its margins, where up to three colours lie side by side.
const SPAN: usize = RUN + 3 * WIDEST;

/// The columns of a run, sorted.
type Ranks<T> = [[T; SPAN]; WIDEST];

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

/// Here and below, a sample's neighbours lie `COLOURS` places from it.
#[inline(always)]
fn of_three_rows<T: Copy + PartialOrd, const COLOURS: usize>(rows: [&[T]; 3], output: &mut [T]) {
    let length = output.len();
    let shifted = |y: usize| [&rows[y][..length], &rows[y][COLOURS..][..length], &rows[y][2 * COLOURS..][..length]];
    let [above, level, below] = [shifted(0), shifted(1), shifted(2)];
    for (x, output) in output.iter_mut().enumerate() {
        let sorted = |row: [&[T]; 3]| three([row[0][x], row[1][x], row[2][x]]);
        let [a, b, c] = [sorted(above), sorted(level), sorted(below)];
        *output = three([three([a[0], b[0], c[0]])[2], three([a[1], b[1], c[1]])[1], three([a[2], b[2], c[2]])[0]])[1];
    }
}

#[inline(always)]
fn five_from<T: Copy + PartialOrd>(rank: &[T; SPAN], x: usize, step: usize) -> [T; 5] {
    five([rank[x], rank[x + step], rank[x + 2 * step], rank[x + 3 * step], rank[x + 4 * step]])
}

#[inline(always)]
fn of_five_rows<T: Copy + PartialOrd, const COLOURS: usize>(rows: [&[T]; 5], ranks: &mut Ranks<T>, output: &mut [T]) {
    let length = output.len().min(RUN) + 4 * COLOURS;
    let [a, b, c, d, e] =
        [&rows[0][..length], &rows[1][..length], &rows[2][..length], &rows[3][..length], &rows[4][..length]];
    for x in 0..length {
        [ranks[0][x], ranks[1][x], ranks[2][x], ranks[3][x], ranks[4][x]] = five([a[x], b[x], c[x], d[x], e[x]]);
    }
    for x in 0..output.len().min(RUN) {
        let [a, b, c] =
            [five_from(&ranks[0], x, COLOURS), five_from(&ranks[1], x, COLOURS), five_from(&ranks[2], x, COLOURS)];
        let [d, e] = [five_from(&ranks[3], x, COLOURS), five_from(&ranks[4], x, COLOURS)];
        let before = greater(greater(a[3], b[2]), greater(c[1], d[0]));
        let after = lesser(lesser(b[4], c[3]), lesser(d[2], e[1]));
        output[x] = three([before, five([a[4], b[3], c[2], d[1], e[0]])[2], after])[1];
    }
}

struct Run<'a, 'b, T, const COLOURS: usize> {
    rows: &'a [&'a [T]],
    output: ArrayViewMut2<'b, T>,
}

impl<T: Copy + Default + PartialOrd, const COLOURS: usize> WithSimd for Run<'_, '_, T, COLOURS> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) {
        let rows = self.rows;
        let is_small = rows.len() - self.output.nrows() == 2;
        let mut ranks = [[T::default(); SPAN]; WIDEST];
        for (y, output) in self.output.outer_iter_mut().enumerate() {
            let output = output.into_slice().expect("rows are contiguous");
            if is_small {
                of_three_rows::<T, COLOURS>([rows[y], rows[y + 1], rows[y + 2]], output);
                continue;
            }
            for (run, output) in output.chunks_mut(RUN).enumerate() {
                let row = |down: usize| &rows[y + down][run * RUN..];
                of_five_rows::<T, COLOURS>([row(0), row(1), row(2), row(3), row(4)], &mut ranks, output);
            }
        }
    }
}

struct Lines<'a, 'b, T> {
    rows: &'a [&'a [T]],
    size: [usize; 2],
    output: ArrayViewMut2<'b, T>,
}

impl<T: Copy + PartialOrd> WithSimd for Lines<'_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) {
        let [width, height] = self.size;
        for (y, output) in self.output.outer_iter_mut().enumerate() {
            let output = output.into_slice().expect("rows are contiguous");
            let length = output.len();
            // One side is 1, so the index moves along the other. A line of three does not use its last two.
            let member = |index: usize| &self.rows[y + index % height][index % width..][..length];
            let [a, b, c, d, e] = [member(0), member(1), member(2), member(3), member(4)];
            if width * height == 3 {
                for x in 0..length {
                    output[x] = three([a[x], b[x], c[x]])[1];
                }
            } else {
                for x in 0..length {
                    output[x] = five([a[x], b[x], c[x], d[x], e[x]])[2];
                }
            }
        }
    }
}

pub fn takes_line(size: [usize; 2]) -> bool {
    matches!(size, [1, 3 | 5] | [3 | 5, 1])
}

pub fn run_line<T: Copy + PartialOrd>(rows: &[&[T]], size: [usize; 2], output: ArrayViewMut2<T>) {
    Arch::new().dispatch(Lines { rows, size, output });
}

pub fn takes_square(size: [usize; 2]) -> bool {
    matches!(size, [3, 3] | [5, 5])
}

/// The window is as much larger than a pixel as the input's `rows` are than `output`.
pub fn run<T: Copy + Default + PartialOrd, const COLOURS: usize>(rows: &[&[T]], output: ArrayViewMut2<T>) {
    Arch::new().dispatch(Run::<T, COLOURS> { rows, output });
}
