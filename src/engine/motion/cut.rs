//! Detects a cut between two scenes, as distinct from motion or noise.

use ndarray::Array2;

use super::field::Field;
use super::pyramid::Pyramid;

/// The frames are compared on the finest level that has at most this many pixels. Smoothing has removed most of the
/// noise there.
const MOST_PIXELS: usize = 64 * 64;
/// Two frames show the same scene if their gradients correlate by at least this after motion compensation. On
/// photographs the correlation is at least 0.6 within a scene, even at an SNR of 0 dB, and at most 0.25 across a cut.
const LEAST_CORRELATION: f32 = 0.4;
/// A frame shows a scene if its coarsest level keeps more than this fraction of its variance. Pure noise keeps far
/// less.
const LEAST_SCENE_VARIANCE: f32 = 0.25;

/// Returns the correlation between the two planes' gradients, over the pixels that came from inside the earlier frame.
fn gradient_correlation(warped: &Array2<f32>, later: &Array2<f32>, field: &Field) -> f32 {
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

/// Returns whether a scene cut lies between two frames, given the motion that was estimated between them.
pub fn is_between(earlier: &Pyramid, later: &Pyramid, field: &Field) -> bool {
    let shows_a_scene = |pyramid: &Pyramid| {
        let coarsest = pyramid.levels[pyramid.levels.len() - 1].plane();
        pyramid.levels.len() > 1 && coarsest.pow2().mean().is_some_and(|variance| variance > LEAST_SCENE_VARIANCE)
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
    gradient_correlation(&warped, &later.levels[level].plane().to_owned(), &coarse) < LEAST_CORRELATION
}
