//! Tests of the restoring filters that `spectrum` designs from a degraded picture.
//!
//! The limits on rms errors are regression limits, in 8-bit levels. Each test gives the error before filtering.

use std::f64::consts::PI;

use ndarray::Array2;

use crate::plain::{clouds, multiplied, plane, rms};
use crate::shell::{Shell, number};

/// Applies the reference filter: a Gaussian notch with σ = 0.006 at this frequency and at its mirror image.
fn gaussian_notch(image: &Array2<f64>, [notch_x, notch_y]: [f64; 2]) -> Array2<f64> {
    multiplied(image, |[fx, fy]| {
        let dip = |sign: f64| (-((fx - sign * notch_x).hypot(fy - sign * notch_y) / 0.006).powi(2) / 2.0).exp();
        (1.0 - dip(1.0)) * (1.0 - dip(-1.0))
    })
}

#[test]
fn the_automatic_notch_leaves_no_more_error_than_a_gaussian_one() {
    let shell = Shell::new();
    let scene = clouds(512, 2);
    for (period, degrees, amplitude) in
        [(7.0, 40.0, 10.0), (13.0, 170.0, 10.0), (24.0, 102.0, 10.0), (48.0, 102.0, 15.0), (56.0, 63.0, 15.0)]
    {
        let (sine, cosine) = f64::to_radians(degrees).sin_cos();
        let f = [2.0 / period * cosine, 2.0 / period * sine];
        let striped = plane([512, 512], |x, y| amplitude * (PI * (f[0] * x + f[1] * y)).sin()) + &scene;
        shell.write_plane("in.npy", &striped);
        let found = shell.ok("spectrum in.npy --notch notch.json");
        assert_eq!(found["peaks"].as_array().unwrap().len(), 1, "{period}: {found}");
        let error = rms(&(shell.applied("notch.json in.npy") - &scene));
        let allowed = rms(&(gaussian_notch(&striped, f) - &scene));
        assert!(error <= allowed, "{period}: {error} against {allowed}");
    }
}

/// The columns alternate by ±8 under noise, for which 0.05 is allowed.
#[test]
fn a_peak_at_nyquist_has_its_true_amplitude() {
    let found = Shell::new().ok("spectrum @faults/columns.npy");
    assert!((number(&found["peaks"][0]["amplitude"]) - 8.0).abs() < 0.05, "{found}");
}

#[test]
fn one_huge_value_hides_no_peak() {
    let shell = Shell::new();
    let mut image = shell.read_plane("@faults/columns.npy");
    image[[30, 30]] = -1e7;
    shell.write_plane("in.npy", &image);
    assert!((number(&shell.says("spectrum in.npy", "left out")["peaks"][0]["amplitude"]) - 8.0).abs() < 0.05);
}

/// Filters the picture `degraded` with the design that `spectrum` makes from it with `options`. Returns the rms error
/// from the picture `clean`.
fn error_after(shell: &Shell, options: &str, degraded: &str, clean: &str) -> f64 {
    shell.ok(&format!("spectrum @faults/{degraded}.png {options} d.json"));
    shell.ok(&format!("apply d.json @faults/{degraded}.png -o out.png"));
    rms(&(shell.read_picture("out.png") - shell.read_picture(&format!("@faults/{clean}.png"))))
}

/// The pattern has the frequency (0.31, 0.17), and gives an rms error of 10.6.
#[test]
fn a_pattern_that_cancels_in_grey_is_found_in_the_colours() {
    let shell = Shell::new();
    let found = shell.ok("spectrum @faults/colour_moire.png");
    let [fx, fy] = [0, 1].map(|axis| number(&found["peaks"][0]["frequency"][axis]));
    assert!((fx - 0.31).hypot(fy - 0.17) < 0.002, "{found}");
    let error = error_after(&shell, "--notch", "colour_moire", "clean_rgb");
    assert!(error < 2.0, "{error}");
}

/// The offsets give an rms error of 9.6.
#[test]
fn random_column_offsets_are_found_and_removed() {
    let shell = Shell::new();
    assert_eq!(shell.ok("spectrum @faults/column_gain.png")["ridges"][0]["angle"], 0.0);
    let error = error_after(&shell, "--notch", "column_gain", "clean_grey");
    assert!(error < 4.85, "{error}");
}

/// The noise has a variance of 398, which is an rms error of 19.9. Its estimate must be within 10 %.
#[test]
fn noise_is_measured_in_each_colour() {
    let shell = Shell::new();
    let found = shell.ok("spectrum @faults/noisy_rgb.png --wiener d.json");
    for channel in 0..3 {
        assert!((number(&found["noise"][channel]["variance"]) / 398.0 - 1.0).abs() < 0.1, "{found}");
    }
    let error = error_after(&shell, "--wiener", "noisy_rgb", "clean_rgb");
    assert!(error < 8.95, "{error}");
}

/// The blur gives an rms error of 20.8.
#[test]
fn a_given_point_spread_function_is_undone_and_a_poor_fit_is_reported() {
    let shell = Shell::new();
    let error = error_after(&shell, "--psf @faults/psf_L.csv --deblur", "shake_L", "clean_grey");
    assert!(error < 8.4, "{error}");
    assert_eq!(shell.ok("spectrum @faults/shake_L.png --deblur d.json --psf @faults/psf_L.csv")["blur"]["fit"], "good");
    assert_eq!(shell.says("spectrum @faults/shake_L.png --deblur d.json", "poor fit")["blur"]["fit"], "poor");
    shell.says("spectrum @faults/clean_grey.png --deblur d.json --psf @faults/psf_L.csv", "poor fit");
}
