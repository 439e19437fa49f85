//! The pseudo-random dither that was added to floats before they were quantised.

use std::sync::LazyLock;

/// The length of the dither sequence, which the FITS standard fixes.
const COUNT: usize = 10_000;
/// Each run of dither values starts at an index below this, as the standard specifies.
const STARTS: f32 = 500.0;

/// The dither sequence, from Park and Miller's generator, rounded to f32 as the standard specifies.
static NUMBERS: LazyLock<Vec<f32>> = LazyLock::new(|| {
    const MODULUS: u64 = 2_147_483_647;
    let seeds = std::iter::successors(Some(1), |seed| Some(seed * 16_807 % MODULUS));
    seeds.skip(1).take(COUNT).map(|seed| (seed as f64 / MODULUS as f64) as f32).collect()
});

/// Returns the dither for each pixel of a tile. Tiles are numbered from 0, and `seed` is the image's ZDITHER0.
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
