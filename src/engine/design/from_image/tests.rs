//! Tests that designs derived from a degraded image restore it.

use std::sync::Arc;

use super::*;
use crate::engine::Control;
use crate::engine::analysis::spectrum::faults::{motion, peaks};
use crate::engine::apply::degrade::{Degradation, nmse};
use crate::engine::apply::{Filtering, Options};
use crate::engine::design::{Design, Session, run};
use crate::engine::numeric::point;
use crate::engine::raster::scenes::Scene;
use crate::engine::raster::{Raster, Tile};
use ndarray::Array2;

/// Returns the improvement in signal-to-noise ratio, in decibels, from a design that sees only the degraded image.
fn improvement(degradation: &Degradation, design: impl Fn(&Array2<f64>) -> Design) -> f64 {
    let control = Control::default();
    let whole = Tile::whole([512, 512]);
    let clean = Raster::new(vec![Scene::Soft.raster().grey(whole)], Default::default());
    let degraded = degradation.apply(&clean, 0, &control).unwrap();
    let outcome = run(&design(&degraded.grey(whole)), Session::default(), &control).unwrap();
    assert_eq!(outcome.report.met, Some(true));
    let restored = Filtering::new(
        Arc::new(outcome.proposal.system),
        Options { continue_patterns: true, ..Options::default() },
        &control,
    )
    .unwrap()
    .run(&degraded, whole, &control)
    .unwrap();
    10.0 * (nmse(&clean, &degraded) / nmse(&clean, &restored)).log10()
}

/// The limits are regression limits. They guard the accuracy of the estimated blur, and that deblurring clearly
/// improves the image.
#[test]
fn motion_blur_is_found_and_undone() {
    use crate::engine::spec::Blur;
    let blur = Some(Blur::Motion { length: 13.0, angle: 25.0 });
    let gain = improvement(&Degradation { blur, noise_snr: Some(40.0), ..Degradation::default() }, |image| {
        let Ok(Blur::Motion { length, angle }) = motion::find(image) else { panic!("no blur was found") };
        assert!((length - 13.0).abs() < 0.7 && (angle - 25.0).abs() < 3.0, "{length} at {angle}");
        Deblurring::of(image, None).unwrap().design()
    });
    assert!(gain > 3.0, "{gain} dB");
    assert!(motion::find(&Scene::DeadLeaves.raster().grey(Tile::whole([512, 512]))).is_err());
}

/// The limits are regression limits. They guard that the notch removes nearly all of the stripes, and that the Wiener
/// filter removes most of the noise.
#[test]
fn the_automatic_notch_and_the_wiener_design_restore_an_image() {
    let notches = |image: &Array2<f64>| with_notches(notchable(), &peaks::find(std::slice::from_ref(image)), &[]);
    let stripes =
        improvement(&Degradation { stripes: Some((point(0.43, -0.27), 1.0)), ..Degradation::default() }, notches);
    let noise = improvement(&Degradation { noise_snr: Some(7.0), ..Degradation::default() }, |image| {
        Denoising::of(std::slice::from_ref(image), &Control::default()).unwrap().design(&Control::default()).unwrap()
    });
    assert!(stripes > 30.0 && noise > 7.0, "{stripes} dB and {noise} dB");
}

/// The gain at DC is 1 / (1 + noise / signal), and the signal there is set at least 50 dB above the noise.
#[test]
fn denoising_keeps_the_brightness_of_an_image_with_no_slow_detail() {
    let mut random = fastrand::Rng::with_seed(4);
    let flat = ndarray::Array2::from_shape_simple_fn((128, 128), || 400.0 + 10.0 * random.f64());
    let found = super::Denoising::of(&[flat], &Default::default()).unwrap();
    assert!(found.profile.at(Default::default()).re > 0.9999);
}
