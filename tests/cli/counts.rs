//! Tests of deconvolution, hot pixels and noise in images of detector counts.

use crate::shell::{Shell, number};

/// The blurred image has an rms error of 262. Deconvolution gives about 193 once the bead's offset of 100 is removed,
/// and 532 if it is not.
#[test]
fn the_offset_under_a_point_spread_function_is_found_and_removed() {
    let shell = Shell::new();
    let sharp = shell.applied("[1] @faults/discs_sharp.npy");
    for method in ["landweber", "richardson-lucy"] {
        let step = format!("deconvolve:psf=@faults/bead_offset.tif,method={method}");
        shell.says(&format!("apply [1] @faults/discs_blurred.npy --step {step} -o out.npy"), "is taken to be 100");
        assert!((shell.read_plane("out.npy") - &sharp).std(0.0) < 195.0, "{method}");
    }
}

/// Richardson–Lucy deconvolution conserves the total light, and gives no negative values. The 0.5 % on the total and
/// the threefold peak are regression limits.
#[test]
fn deconvolved_counts_keep_their_total_and_stay_non_negative() {
    let shell = Shell::new();
    let blurred = shell.applied("[1] @faults/spots.tif");
    let sharpened = shell.applied("[1] @faults/spots.tif --step deconvolve:psf=@faults/bead_clean.tif");
    let peak = |plane: &ndarray::Array2<f64>| plane.fold(0.0, |peak: f64, value| peak.max(*value));
    assert!((sharpened.sum() / blurred.sum() - 1.0).abs() < 0.005 && peak(&sharpened) > 3.0 * peak(&blurred));
    assert!(sharpened.iter().all(|value| *value >= 0.0));
}

/// The image has 52 hot pixels, and a star whose peak is 46304.
#[test]
fn outliers_can_spare_stars() {
    let shell = Shell::new();
    let input = shell.applied("[1] @faults/hot_pixels.tif");
    let cleaned = shell.applied("[1] @faults/hot_pixels.tif --step outliers:spare_stars=true");
    assert_eq!(input.iter().zip(&cleaned).filter(|(old, new)| old != new).count(), 52);
    assert!(cleaned.iter().any(|value| *value == 46_304.0));
}

/// The image is grain with a variance of 14, which an estimator for white noise puts at 0.14. Both limits of 1 are
/// regression limits.
#[test]
fn the_full_variance_of_camera_grain_is_estimated() {
    let shell = Shell::new();
    let noise = &shell.ok("spectrum @faults/grain.jpg --wiener w.json")["noise"][0];
    assert!((number(&noise["variance"]) - 14.0).abs() < 1.0 && noise["coloured"] == true, "{noise}");
    assert!(shell.applied("w.json @faults/grain.jpg").var(0.0) < 1.0);
}

#[test]
fn a_flag_sets_a_blurs_kind_and_fields() {
    let shell = Shell::new();
    shell.ok("design deblur --method taper --profile blur=defocus --profile radius=3um --sampling 1um -o out.json");
    let saved: serde_json::Value = serde_json::from_slice(&shell.read("out.json")).unwrap();
    assert_eq!(saved["design"]["bands"][0]["profile"]["blur"], serde_json::json!({"kind": "defocus", "radius": 3.0}));
    shell.refuses("design deblur --profile sigma=2 -o out.json", 1, "expected `length` or `angle`");
}
