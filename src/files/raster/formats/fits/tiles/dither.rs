//! The pseudo-random numbers that were added to floats before they were quantised.

use std::sync::LazyLock;

const COUNT: usize = 10_000;
/// A tile starts among the first this many numbers.
const STARTS: f32 = 500.0;

/// From Park and Miller's generator, rounded to f32 as the standard says.
static NUMBERS: LazyLock<Vec<f32>> = LazyLock::new(|| {
    const MODULUS: u64 = 2_147_483_647;
    let seeds = std::iter::successors(Some(1), |seed| Some(seed * 16_807 % MODULUS));
    seeds.skip(1).take(COUNT).map(|seed| (seed as f64 / MODULUS as f64) as f32).collect()
});

/// The number for each pixel of a tile, which is counted from 0. `seed` is the image's ZDITHER0.
pub fn of_tile(tile: usize, seed: usize) -> impl Iterator<Item = f64> {
    let first = (tile % COUNT + seed % COUNT + COUNT - 1) % COUNT;
    let run = |index: usize| &NUMBERS[(f64::from(NUMBERS[index % COUNT]) * f64::from(STARTS)) as usize..];
    (first..).flat_map(run).map(|number| f64::from(*number))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_number_is_the_one_that_the_standard_gives() {
        assert_eq!(NUMBERS[COUNT - 1], (1_043_618_065.0 / 2_147_483_647.0f64) as f32);
    }
}
