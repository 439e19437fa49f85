//! Tests of the response's sign, tolerances in decibels, and conditions on the taps.

use ndarray::s;

use crate::shell::{Shell, noise, number};

/// The ramp rises by 6 per sample, and its samples are 30 m apart. The slope is exact at DC, so the limit allows only
/// for f32 round-off.
#[test]
fn the_slope_of_a_survey_is_per_sample_or_per_metre() {
    let shell = Shell::new();
    for (options, slope) in [("", 6.0), ("--profile per=unit", 0.2)] {
        let result = shell.applied(&format!("derivative @faults/ramp.tif {options}"));
        assert!(result.slice(s![.., 20..44]).iter().all(|value| (value - slope).abs() < 1e-4 * slope), "{options}");
    }
}

#[test]
fn a_saved_derivative_with_the_reversed_sign_opens_with_a_warning() {
    let shell = Shell::new();
    let checked = shell.run("check @filters/reversed-derivative.json");
    assert!(checked.status == 3 && checked.json["met"] == false && checked.errors.contains("sign is reversed"));
    let applied = shell.run("apply @filters/reversed-derivative.json @faults/ramp.tif -o slope.npy");
    assert!(applied.errors.contains("sign is reversed") && shell.read_plane("slope.npy")[[32, 32]] < 0.0);
}

#[test]
fn a_pass_band_of_minus_one_is_reported_as_inverted() {
    let shell = Shell::new();
    shell.write("all.json", r#"{"bands": [{"gain": 1, "tolerance": 0.1}]}"#);
    assert_eq!(shell.says("check [-1] --against all.json", "inverted")["inverted"], true);
    assert_eq!(shell.ok("check [1] --against all.json")["inverted"], false);
}

/// The floor of 0.03 dB is a regression limit. It catches a conversion that makes the tolerance far too tight.
#[test]
fn tolerances_in_decibels_are_met_and_reported_in_decibels() {
    let shell = Shell::new();
    let report = shell.ok("design lowpass --edges 0.2,0.6 --tolerance 0.1dB,60dB -o filter.json");
    let [pass, stop] = [0, 1].map(|index| &report["bands"][index]);
    assert!((0.03..=0.1).contains(&number(&pass["ripple_db"])) && number(&stop["attenuation_db"]) >= 60.0);
    assert!((number(&stop["attenuation_db"]) + 20.0 * number(&stop["error"]).log10()).abs() < 1e-9);
    shell.refuses("design lowpass --tolerance 0dB,60dB -o filter.json", 2, "dB");
}

/// The limit is the preset's tolerance of 0.01 for each of the scene's two unit waves.
#[test]
fn a_delay_moves_the_picture_right_and_down() {
    let shell = Shell::new();
    let scene = |x: f64, y: f64| (0.5 * x).sin() + (0.3 * y).cos();
    shell.write_array("scene.npy", [48, 48], |x, y| scene(x as f64, y as f64) as f32);
    for (design, [dx, dy]) in [("half-pixel-shift", [0.5, 0.5]), ("half-pixel-shift --delay -1.3,0.2", [-1.3, 0.2])] {
        let moved = shell.applied(&format!("{design} scene.npy"));
        for (x, y) in [(20, 20), (23, 27), (28, 22)] {
            assert!((moved[[y, x]] - scene(x as f64 - dx, y as f64 - dy)).abs() < 0.02, "{design}");
        }
    }
}

#[test]
fn the_interpolator_keeps_the_original_samples() {
    let shell = Shell::new();
    shell.write_array("noise.npy", [24, 20], noise);
    let doubled = shell.applied("interpolator noise.npy");
    let kept = &doubled.slice(s![..;2, ..;2]) - &shell.read_plane("noise.npy");
    assert!(doubled.dim() == (40, 48) && kept.iter().all(|difference| difference.abs() < 1e-6));
}

#[test]
fn advice_names_a_word_length_at_which_the_filter_is_stable() {
    let shell = Shell::new();
    let ran = shell.run("design @faults/unstable_when_rounded.json -o filter.json");
    let advice = ran.json["advice"].as_str().unwrap();
    let enough = advice.strip_prefix("4 bits make it unstable, and ").unwrap().split(' ').next().unwrap();
    let again = shell.run(&format!("design @faults/unstable_when_rounded.json --bits {enough} -o filter.json"));
    assert!(ran.status == 3 && again.json["stability"] == "stable");
}
