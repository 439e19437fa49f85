//! Tests that the steps' estimates are right however large the raster is, and wherever its data lies.

use ndarray::{Array2, s};
use serde_json::{Value, json};

use super::{alone, chain, identity, is_near};
use crate::engine::Control;
use crate::engine::apply::Border;
use crate::engine::apply::degrade::Degradation;
use crate::engine::raster::Tile;
use crate::engine::raster::scenes::{Scene, normal};
use crate::engine::spec::Blur;

/// A shape so large that the steps estimate from a sample of it.
const LARGE: (usize, usize) = (1300, 1500);

fn noise(shape: (usize, usize), deviation: f64) -> Array2<f64> {
    let mut random = fastrand::Rng::with_seed(1);
    Array2::from_shape_simple_fn(shape, || deviation * normal(&mut random))
}

/// Runs `step`, and returns its notes followed by its warnings.
fn messages(step: Value, plane: &Array2<f64>) -> String {
    let mut chain = chain(&json!([step]), identity(), Border::Reflect);
    chain.run_colours(vec![plane.clone()], None, &Control::default()).unwrap();
    [chain.take_notes(), chain.filtering.warnings].concat().join("\n")
}

fn estimate(step: Value, plane: &Array2<f64>) -> f64 {
    let messages = messages(step, plane);
    messages.rsplit(' ').next().unwrap().parse().expect(&messages)
}

fn in_a_corner(data: &Array2<f64>, around: f64) -> Array2<f64> {
    let mut plane = Array2::from_elem(LARGE, around);
    plane.slice_mut(s![..data.nrows(), ..data.ncols()]).assign(data);
    plane
}

/// The ramp's gradient is 5, and the default threshold is twice the RMS gradient. The regression limit of 3 % guards
/// against the seams between sampled tiles counting as edges.
#[test]
fn seams_between_sampled_tiles_do_not_count_as_edges() {
    for shape in [LARGE, (30, 50_000), (50_000, 30)] {
        let ramp = Array2::from_shape_fn(shape, |(y, x)| (3 * x + 4 * y) as f64);
        let threshold = estimate(json!({"op": "edges"}), &ramp);
        assert!((threshold - 10.0).abs() < 0.3, "{shape:?}: {threshold}");
    }
}

/// The true variance is 9. The limit of 10 % is a regression limit, which allows for the scatter of an estimate from
/// few samples.
#[test]
fn noise_is_measured_in_a_corner_and_among_holes_or_the_failure_is_reported() {
    let step = json!({"op": "adaptive-wiener"});
    let mut random = fastrand::Rng::with_seed(2);
    let mut holed =
        |fraction: f64| noise((300, 300), 3.0).mapv(|value| if random.f64() < fraction { f64::NAN } else { value });
    for plane in [in_a_corner(&noise((200, 200), 3.0), f64::NAN), holed(0.03), holed(0.3)] {
        let variance = estimate(step.clone(), &plane);
        assert!((variance / 9.0 - 1.0).abs() < 0.1, "{variance}");
    }
    assert!(messages(step, &holed(0.9)).contains("no noise could be measured"));
}

#[test]
fn a_blur_is_found_where_the_detail_is() {
    let blurring =
        Degradation { blur: Some(Blur::Gaussian { sigma: 1.5 }), noise_snr: Some(40.0), ..Default::default() };
    let blurred = blurring.apply(&Scene::DeadLeaves.raster(), 0, &Control::default()).unwrap();
    let blurred = blurred.grey(Tile::whole(blurred.size()));
    let step = json!({"op": "deconvolve"});
    for around in [f64::NAN, 0.0] {
        assert_eq!(messages(step.clone(), &in_a_corner(&blurred, around)), messages(step.clone(), &blurred));
    }
    assert!(messages(step, &Array2::ones((100, 100))).contains("no detail"));
}

/// These are regression limits. Fewer than 10 good pixels may change, and nothing may remain above 120, which is more
/// than six standard deviations above the field.
#[test]
fn hot_pixels_are_removed_from_a_flat_field_and_its_noise_is_kept() {
    let field = 100.0 + noise((100, 100), 3.0);
    let mut hot = field.clone();
    hot.slice_mut(s![..;3, ..;3]).fill(4000.0);
    let cleaned = alone(json!({"op": "outliers"}), &hot);
    let changed = cleaned.iter().zip(&hot).filter(|(after, before)| after != before && **before < 4000.0).count();
    assert!(changed < 10, "{changed}");
    assert!(cleaned.slice(s![1..99, 1..99]).iter().all(|value| *value < 120.0));
}

/// Integers are ranked exactly. The limit for floats, 0.3 % of the range, is a regression limit on their approximate
/// ranks.
#[test]
fn a_large_raster_is_equalized_by_the_ranks_of_all_its_values() {
    let mut floats = noise(LARGE, 30.0) + Array2::from_shape_fn(LARGE, |(y, x)| (x * y % 700) as f64 / 3.0);
    floats[[70, 70]] = 5000.5;
    for (plane, tolerance) in [(floats.mapv(f64::round), 1e-12), (floats, 3e-3)] {
        let mut sorted: Vec<f64> = plane.iter().copied().collect();
        sorted.sort_by(f64::total_cmp);
        let [low, high] = [sorted[0], sorted[sorted.len() - 1]];
        let above_the_least = |value: f64| {
            (sorted.partition_point(|other| *other <= value) - sorted.partition_point(|other| *other <= low)) as f64
        };
        let wanted = plane.mapv(|value| low + (high - low) * above_the_least(value) / above_the_least(high));
        let found = alone(json!({"op": "equalize"}), &plane);
        assert!(is_near(&found, &wanted, tolerance * (high - low)));
        assert!((found[[70, 70]] - high).abs() < 1e-9);
    }
}
