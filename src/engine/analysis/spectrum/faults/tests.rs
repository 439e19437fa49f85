//! Tests of the detectors, on synthetic scenes with known faults.

use std::f64::consts::PI;
use std::slice::from_ref;

use ndarray::Array2;

use super::noise::Noise;
use super::{peaks, ridges};
use crate::engine::numeric::{Point, point};
use crate::engine::raster::Tile;
use crate::engine::raster::scenes::{Scene, normal};

fn scene(scene: Scene) -> Array2<f64> {
    scene.raster().grey(Tile::whole([512, 512]))
}

/// Returns the dead-leaves scene plus a function of the pixel's position.
fn leaves_with(added: impl Fn(Point) -> f64) -> Array2<f64> {
    scene(Scene::DeadLeaves) + Array2::from_shape_fn((512, 512), |(y, x)| added(point(x as f64, y as f64)))
}

/// The limits are regression limits: about an eighth of a bin (2 / 512) in frequency, and 7.5 % in amplitude.
#[test]
fn a_peak_has_its_true_amplitude_from_near_dc_to_nyquist() {
    for f in
        [point(0.02, 0.025), point(-0.3, 0.11), point(0.97, 0.4), point(1.0, 0.0), point(0.0, 1.0), point(1.0, 1.0)]
    {
        let found = peaks::find(&[leaves_with(|p| 20.0 * (PI * f.dot(p)).cos())]);
        assert_eq!(found.len(), 1, "{f}: {found:?}");
        let missed_by = (found[0].frequency - f).wrapped().length();
        assert!(missed_by < 5e-4 && (found[0].amplitude - 20.0).abs() < 1.5, "{f}: {found:?}");
    }
}

#[test]
fn a_pattern_that_wanders_has_a_wider_peak() {
    let peak_of = |wander: f64| {
        let image = leaves_with(|p| 20.0 * (PI * 0.4 * p.x + wander * (p.y / 25.0).sin()).cos());
        peaks::find(&[image])[0]
    };
    assert_eq!(peak_of(0.0).spread.radii, Point::ZERO);
    // The phase changes by up to 1.5 / 25 radians per row, which is 0.019 of Nyquist. The spread must cover most of
    // that.
    let wandering = peak_of(1.5);
    assert!(wandering.spread.radii.max_norm() > 0.015, "{wandering:?}");
}

/// The true rms is 8. The limits on it and on the angle are regression limits, and a bin is about 0.2° here.
#[test]
fn streaks_are_found_at_their_angle_with_their_strength() {
    let mut random = fastrand::Rng::with_seed(5);
    let offsets: Vec<f64> = (0..2048).map(|_| 8.0 * normal(&mut random)).collect();
    for angle in [0.0, 90.0, 20.0, 133.0] {
        let image = leaves_with(|p| offsets[(p.dot(Point::toward(angle)) + 1024.0).round() as usize]);
        let found = ridges::find(from_ref(&image));
        assert!((found[0].angle - angle).abs() < 0.1 && (5.5..10.0).contains(&found[0].rms), "{angle}: {found:?}");
        // Oblique streaks that are rounded to whole pixels make periodic patterns of their own, so only check the axes.
        assert!(angle % 90.0 != 0.0 || peaks::find(&[image]).is_empty(), "{angle}");
    }
}

#[test]
fn a_scene_and_its_straight_edges_are_not_streaks() {
    assert_eq!(ridges::find(&[scene(Scene::DeadLeaves)]), []);
    assert_eq!(ridges::find(&[leaves_with(|p| if p.x + 0.3 * p.y > 140.0 { 120.0 } else { 0.0 })]), []);
    let hill = |(y, x): (usize, usize)| (point(x as f64 - 64.0, y as f64 - 64.0).length().hypot(6.0)).powi(-3);
    assert_eq!(ridges::find(&[Array2::from_shape_fn((128, 128), hill)]), []);
    assert_eq!(ridges::find(&[Array2::from_elem((200, 200), 3.0)]), []);
}

/// The true variance is 64. The limits are regression limits, looser for the JPEG since its noise must be separated
/// from the scene in the middle ring.
#[test]
fn noise_is_measured_after_jpeg_has_dropped_its_highest_frequencies() {
    let mut random = fastrand::Rng::with_seed(7);
    let noisy = scene(Scene::Soft).mapv(|value| (value + 8.0 * normal(&mut random)).round());
    let whole = Noise::of(&noisy);
    assert!((whole.variance / 64.0 - 1.0).abs() < 0.05 && !whole.lacks_high_frequencies, "{whole:?}");

    for margin in [f64::NAN, 0.0, 100.0] {
        let mut masked = noisy.clone();
        masked.slice_mut(ndarray::s![.., ..200]).fill(margin);
        assert!((Noise::of(&masked).variance / 64.0 - 1.0).abs() < 0.05, "{margin}");
    }

    let bytes: Vec<u8> = noisy.iter().map(|value| *value as u8).collect();
    let mut jpeg = Vec::new();
    let mut encoder = image::codecs::jpeg::JpegEncoder::new_with_quality(&mut jpeg, 75);
    encoder.encode(&bytes, 512, 512, image::ExtendedColorType::L8).unwrap();
    let decoded = image::load_from_memory(&jpeg).unwrap().into_bytes().into_iter().map(f64::from).collect();
    let compressed = Noise::of(&Array2::from_shape_vec((512, 512), decoded).unwrap());
    assert!((compressed.variance / 64.0 - 1.0).abs() < 0.2 && compressed.lacks_high_frequencies, "{compressed:?}");
}

/// Sums of 2×2 samples of variance 25 have the variance 100 and a cos² spectrum. The limits are regression limits,
/// which allow for the scatter of an estimate from 32×32 blocks.
#[test]
fn fine_grain_has_its_true_spectrum() {
    let mut random = fastrand::Rng::with_seed(7);
    let white = Array2::from_shape_simple_fn((513, 513), || 5.0 * normal(&mut random));
    let grain = ndarray::Zip::from(white.windows((2, 2))).map_collect(|window| window.sum());
    let noise = Noise::of(&(grain + 100.0));
    assert!((noise.variance / 100.0 - 1.0).abs() < 0.1, "{noise:?}");
    for f in [point(0.2, 0.0), point(0.0, 0.5), point(0.5, 0.5)] {
        let level = 400.0 * ((0.5 * PI * f.x).cos() * (0.5 * PI * f.y).cos()).powi(2);
        assert!((noise.at(f) / level - 1.0).abs() < 0.2, "{f}: {}", noise.at(f));
    }
}
