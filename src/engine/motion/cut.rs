//! Tells a cut between two scenes from motion and from noise.

use ndarray::Array2;

use super::field::Field;
use super::pyramid::Pyramid;

/// The frames are compared on the finest level that has at most this many pixels, where noise is weak.
const MOST_PIXELS: usize = 64 * 64;
/// After motion compensation, the slopes of one scene correlate by more than this. On photographs it is at least 0.6 at
/// an SNR of 0 dB, and at most 0.25 across a cut.
const LEAST_CORRELATION: f32 = 0.4;
/// A frame shows a scene if the coarsest level keeps this share of its variance. Noise alone keeps far less.
const SCENE_SHARE: f32 = 0.25;

fn slope_correlation(warped: &Array2<f32>, later: &Array2<f32>, field: &Field) -> f32 {
    let [mut product, mut squares] = [0.0; 2];
    for ((y, x), _) in later.indexed_iter().filter(|((y, x), _)| field.is_from_inside(*x, *y)) {
        for before in [[y, x.saturating_sub(2)], [y.saturating_sub(2), x]] {
            let [a, b] = [warped, later].map(|plane| plane[[y, x]] - plane[before]);
            product += 2.0 * a * b;
            squares += a * a + b * b;
        }
    }
    product / squares.max(f32::MIN_POSITIVE)
}

pub fn is_between(earlier: &Pyramid, later: &Pyramid, field: &Field) -> bool {
    let shows_a_scene = |pyramid: &Pyramid| {
        let coarsest = pyramid.levels[pyramid.levels.len() - 1].plane();
        pyramid.levels.len() > 1 && coarsest.pow2().mean().is_some_and(|variance| variance > SCENE_SHARE)
    };
    if !shows_a_scene(earlier) && !shows_a_scene(later) {
        return false;
    }
    let level = later.level_within(MOST_PIXELS).max(1);
    let factor = (1 << level) as f32;
    let [width, height] = later.levels[level].size();
    let coarse = Field(Array2::from_shape_fn((height, width), |(y, x)| field.0[[y << level, x << level]]))
        .scaled(factor.recip());
    let warped = earlier.levels[level].warped(&coarse);
    slope_correlation(&warped, &later.levels[level].plane().to_owned(), &coarse) < LEAST_CORRELATION
}
