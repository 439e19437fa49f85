//! Medians of squares and lines with a side of 3 or 5, by sorting networks, which vectorise well.
//!
//! Once a square's columns and rows are sorted, its median is the median of three values: the middle antidiagonal's
//! median, the maximum of the antidiagonal before it, and the minimum of the one after it (Kolte, Smith and Su, 1999).
//! A column of five is sorted once for all the windows that contain it. Three values are faster to sort again than to
//! store.

use ndarray::ArrayViewMut2;
use pulp::{Arch, Simd, WithSimd};

/// The number of outputs that are computed together, so that their sorted columns stay in the L1 cache.
const RUN: usize = 512;
const WIDEST: usize = 5;
/// The length of a run with its margins, for up to three interleaved colours.
const SPAN: usize = RUN + 3 * WIDEST;

/// The sorted columns of a run, indexed by rank and then by column.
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
fn sort3<T: Copy + PartialOrd>(values: [T; 3]) -> [T; 3] {
    sorted!(values; 0 1, 1 2, 0 1)
}

#[inline(always)]
fn sort5<T: Copy + PartialOrd>(values: [T; 5]) -> [T; 5] {
    sorted!(values; 0 1, 3 4, 2 4, 2 3, 0 3, 0 2, 1 4, 1 3, 1 2)
}

/// Computes one row of 3×3 medians. Here and below, `COLOURS` is the number of interleaved colours, and so the distance
/// between neighbouring samples.
#[inline(always)]
fn of_three_rows<T: Copy + PartialOrd, const COLOURS: usize>(rows: [&[T]; 3], output: &mut [T]) {
    let length = output.len();
    let shifted = |y: usize| [&rows[y][..length], &rows[y][COLOURS..][..length], &rows[y][2 * COLOURS..][..length]];
    let [above, middle, below] = [shifted(0), shifted(1), shifted(2)];
    for (x, output) in output.iter_mut().enumerate() {
        let sorted = |row: [&[T]; 3]| sort3([row[0][x], row[1][x], row[2][x]]);
        let [a, b, c] = [sorted(above), sorted(middle), sorted(below)];
        *output = sort3([sort3([a[0], b[0], c[0]])[2], sort3([a[1], b[1], c[1]])[1], sort3([a[2], b[2], c[2]])[0]])[1];
    }
}

#[inline(always)]
fn sort5_from<T: Copy + PartialOrd>(rank: &[T; SPAN], x: usize, stride: usize) -> [T; 5] {
    sort5([rank[x], rank[x + stride], rank[x + 2 * stride], rank[x + 3 * stride], rank[x + 4 * stride]])
}

/// Computes one run of 5×5 medians. `ranks` is scratch space.
#[inline(always)]
fn of_five_rows<T: Copy + PartialOrd, const COLOURS: usize>(rows: [&[T]; 5], ranks: &mut Ranks<T>, output: &mut [T]) {
    let length = output.len().min(RUN) + 4 * COLOURS;
    let [a, b, c, d, e] =
        [&rows[0][..length], &rows[1][..length], &rows[2][..length], &rows[3][..length], &rows[4][..length]];
    for x in 0..length {
        [ranks[0][x], ranks[1][x], ranks[2][x], ranks[3][x], ranks[4][x]] = sort5([a[x], b[x], c[x], d[x], e[x]]);
    }
    for x in 0..output.len().min(RUN) {
        let [a, b, c] =
            [sort5_from(&ranks[0], x, COLOURS), sort5_from(&ranks[1], x, COLOURS), sort5_from(&ranks[2], x, COLOURS)];
        let [d, e] = [sort5_from(&ranks[3], x, COLOURS), sort5_from(&ranks[4], x, COLOURS)];
        let before = greater(greater(a[3], b[2]), greater(c[1], d[0]));
        let after = lesser(lesser(b[4], c[3]), lesser(d[2], e[1]));
        output[x] = sort3([before, sort5([a[4], b[3], c[2], d[1], e[0]])[2], after])[1];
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
            // One side of the window is 1, so the index moves along the other. A line of three ignores `d` and `e`.
            let member = |index: usize| &self.rows[y + index % height][index % width..][..length];
            let [a, b, c, d, e] = [member(0), member(1), member(2), member(3), member(4)];
            if width * height == 3 {
                for x in 0..length {
                    output[x] = sort3([a[x], b[x], c[x]])[1];
                }
            } else {
                for x in 0..length {
                    output[x] = sort5([a[x], b[x], c[x], d[x], e[x]])[2];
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

/// Computes 3×3 or 5×5 medians. The window's size follows from how many more `rows` there are than output rows.
pub fn run<T: Copy + Default + PartialOrd, const COLOURS: usize>(rows: &[&[T]], output: ArrayViewMut2<T>) {
    Arch::new().dispatch(Run::<T, COLOURS> { rows, output });
}
