//! Medians of values of any type. A tile's values are sorted once, and the window is then a bit set of their ranks. The
//! window snakes over the tile, so that each move changes only one row or column of it (Huang, Yang and Tang, 1979).
//! NaN marks a hole, which is left out of every window.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};

use crate::engine::steps::operations::parts::windows::valid_counts;

/// A tile's side in output pixels, unless the window's side is longer. The value is empirical: a larger tile sorts its
/// margins less often, but has a longer bit set to search.
const TILE: usize = 48;

/// The set of ranks in the window, with one bit per rank.
struct Window {
    words: Vec<u64>,
    /// The index of the word that contained the last median.
    word: usize,
    /// The number of set bits in the words before that one.
    before: usize,
}

impl Window {
    fn add(&mut self, rank: u32) {
        self.words[rank as usize / 64] |= 1 << (rank % 64);
        self.before += usize::from(rank as usize / 64 < self.word);
    }

    fn remove(&mut self, rank: u32) {
        self.words[rank as usize / 64] &= !(1 << (rank % 64));
        self.before -= usize::from(rank as usize / 64 < self.word);
    }

    /// Returns the rank of the window's member that has `place` smaller members.
    fn at(&mut self, place: usize) -> usize {
        while self.before > place {
            self.word -= 1;
            self.before -= self.words[self.word].count_ones() as usize;
        }
        while self.before + self.words[self.word].count_ones() as usize <= place {
            self.before += self.words[self.word].count_ones() as usize;
            self.word += 1;
        }
        let mut bits = self.words[self.word];
        for _ in self.before..place {
            bits &= bits - 1;
        }
        64 * self.word + bits.trailing_zeros() as usize
    }
}

fn of_tile<T: Copy + Into<f64>>(tile: ArrayView2<T>, [width, height]: [usize; 2], mut output: ArrayViewMut2<T>) {
    let mut sorted: Vec<(T, u32)> = tile.iter().copied().zip(0..).collect();
    // Holes sort last, whatever the sign of their NaN.
    let key = |value: T| if value.into().is_nan() { f64::NAN } else { value.into() };
    sorted.sort_unstable_by(|a, b| key(a.0).total_cmp(&key(b.0)));
    let has_holes = sorted.last().is_some_and(|(value, _)| key(*value).is_nan());
    let counts = has_holes.then(|| valid_counts(tile.mapv(Into::into).view(), [width, height]));
    let mut ranks = vec![0; sorted.len()];
    for (rank, (_, place)) in (0..).zip(&sorted) {
        ranks[*place as usize] = rank;
    }
    let ranks = Array2::from_shape_vec(tile.dim(), ranks).expect("one for each value");

    let mut window = Window { words: vec![0; sorted.len().div_ceil(64)], word: 0, before: 0 };
    for rank in ranks.slice(s![..height - 1, ..width]) {
        window.add(*rank);
    }
    let mut x = 0;
    for y in 0..output.nrows() {
        for column in x..x + width {
            window.add(ranks[[y + height - 1, column]]);
        }
        for done in 1..=output.ncols() {
            let count = counts.as_ref().map_or(width * height, |counts| counts[[y, x]] as usize);
            output[[y, x]] = sorted[window.at(count / 2)].0;
            if done == output.ncols() {
                break;
            }
            let [leaving, entering] = if y % 2 == 0 { [x, x + width] } else { [x + width - 1, x - 1] };
            for row in y..y + height {
                window.remove(ranks[[row, leaving]]);
                window.add(ranks[[row, entering]]);
            }
            x = if y % 2 == 0 { x + 1 } else { x - 1 };
        }
        for column in x..x + width {
            window.remove(ranks[[y, column]]);
        }
    }
}

pub fn run<T: Copy + Into<f64>>(plane: ArrayView2<T>, size: [usize; 2], mut output: ArrayViewMut2<T>) {
    let [across, down] = size.map(|side| side.max(TILE));
    for (row, mut band) in output.axis_chunks_iter_mut(Axis(0), down).enumerate() {
        for (column, output) in band.axis_chunks_iter_mut(Axis(1), across).enumerate() {
            let corner = plane.slice(s![row * down.., column * across..]);
            of_tile(corner.slice(s![..output.nrows() + size[1] - 1, ..output.ncols() + size[0] - 1]), size, output);
        }
    }
}
