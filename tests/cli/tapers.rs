//! Tests of the taper, which has no coefficients and is applied by FFT.
//!
//! Limits of 1e-4 are its documented accuracy in f32 (docs/filtering.md). Limits of 1e-5 hold it to that of an FIR
//! filter.

use std::f64::consts::PI;

use ndarray::{Array2, s};
use serde_json::{Value, json};

use crate::plain::{clouds, frequency, multiplied, peak, plane, spectrum};
use crate::shell::{Shell, noise, number};

/// Returns the angle in degrees between a frequency and the line through DC at `angle`.
fn angle_from(angle: f64, [fx, fy]: [f64; 2]) -> f64 {
    ((fy.atan2(fx).to_degrees() - angle + 90.0).rem_euclid(180.0) - 90.0).abs()
}

/// Returns whether a frequency is in the pass band of a test case, and whether it is in its stop band.
fn bands_of(case: &str, f: [f64; 2]) -> [bool; 2] {
    let radius = f[0].hypot(f[1]);
    let from_notch = (f[0] - 0.3).hypot(f[1] - 0.11).min((f[0] + 0.3).hypot(f[1] + 0.11));
    match case {
        "background" => [radius >= 0.02, radius <= 0.005],
        "regional" => [radius <= 0.01, radius >= 0.02],
        "narrow-notch" => [from_notch >= 0.03, from_notch <= 0.004],
        "streaks" => [angle_from(20.0, f) >= 12.0, angle_from(20.0, f) <= 2.0 && radius >= 0.05],
        _ => [angle_from(90.0, f) <= 30.0, angle_from(0.0, f) <= 45.0],
    }
}

#[test]
fn a_filtered_impulse_shows_that_narrow_and_touching_bands_are_met() {
    let shell = Shell::new();
    shell.write_array("impulse.npy", [1024, 1024], |x, y| f32::from(x + y == 0));
    for case in ["background", "regional", "narrow-notch", "streaks", "plain-fan"] {
        assert_eq!(shell.ok(&format!("design @cases/{case}.json -o f.json"))["met"], true, "{case}");
        let file: Value = serde_json::from_slice(&shell.read("f.json")).unwrap();
        assert_eq!(file["system"]["kind"], "response");
        let gains = spectrum(&shell.applied("f.json impulse.npy --border wrap"));
        let mut counts = [0, 0];
        for (index, gain) in gains.indexed_iter() {
            let f = frequency(index, gains.dim());
            assert!((-1e-4..=1.0001).contains(&gain.re) && gain.im.abs() < 1e-4, "{case}: {gain} at {f:?}");
            // Where bands touch, at DC or across the plane's edge, the gain cannot match both, so those points are
            // skipped.
            let may_touch = f.contains(&-1.0) || (case == "plain-fan" && f == [0.0; 2]);
            for (band, wanted) in [1.0, 0.0].into_iter().enumerate() {
                if bands_of(case, f)[band] && !may_touch {
                    assert!((gain.re - wanted).abs() < 1e-4, "{case}: {gain} at {f:?}");
                    counts[band] += 1;
                }
            }
        }
        assert!(counts.iter().all(|count| *count > 8), "{case}: {counts:?}");
    }
}

/// The limit allows for f32 round-off on a scene with values of a few hundred.
#[test]
fn between_two_rings_the_gain_is_a_raised_cosine() {
    let shell = Shell::new();
    let scene = clouds(200, 1);
    shell.write_plane("in.npy", &scene);
    let expected = multiplied(&scene, |[fx, fy]| {
        let fraction = ((fx.hypot(fy) - 0.05) / 0.05).clamp(0.0, 1.0);
        (1.0 - (PI * fraction).cos()) / 2.0
    });
    for edges in ["0.05,0.1", "20px,40px", "1km,500m --sampling 25m"] {
        let result = shell.applied(&format!("highpass in.npy --border wrap --edges {edges}"));
        assert!(peak((result - &expected).view()) < 1e-3, "{edges}");
    }
}

/// Returns a sampled Gaussian kernel as JSON. It extends to 7σ, so at the σ used here its response equals the
/// continuous Gaussian's to within round-off.
fn gaussian_kernel(sigma: f64) -> String {
    let radius = (7.0 * sigma) as i32;
    let tap = |x: i32, y: i32| (-f64::from(x * x + y * y) / (2.0 * sigma * sigma)).exp() / (2.0 * PI * sigma * sigma);
    json!((-radius..=radius).map(|y| (-radius..=radius).map(|x| tap(x, y)).collect()).collect::<Vec<Vec<f64>>>())
        .to_string()
}

#[test]
fn a_taper_keeps_every_border_rule_as_its_kernel_does() {
    let shell = Shell::new();
    shell.write("kernel.json", gaussian_kernel(5.0));
    shell.write_array("in.npy", [47, 30], |x, y| noise(x, y) + 0.05 * x as f32 - 0.03 * y as f32);
    for border in ["zero", "nearest", "reflect", "mirror", "wrap", "odd", "wrap,nearest", "zero,reflect"] {
        let tapered = shell.applied(&format!("gaussian in.npy --profile sigma=5px --border {border}"));
        let direct = shell.applied(&format!("kernel.json in.npy --algorithm direct --border {border}"));
        assert!(peak((tapered - direct).view()) < 1e-5, "{border}");
    }
}

#[test]
fn a_gaussian_may_be_wider_than_the_image() {
    let shell = Shell::new();
    let wave = plane([64, 8], |x, _| (PI * (x + 0.5) / 64.0).cos());
    shell.write_plane("in.npy", &(&wave + 3.0));
    for sigma in [0.5, 20.0, 300.0] {
        let gain = (-(sigma * PI / 64.0).powi(2) / 2.0).exp();
        let result = shell.applied(&format!("gaussian in.npy --profile sigma={sigma}"));
        assert!(peak((result - (&wave * gain + 3.0)).view()) < 1e-5, "{sigma}");
    }
}

#[test]
fn a_streamed_taper_equals_the_one_in_memory_holes_and_all() {
    let shell = Shell::new();
    let is_hole = |x: usize, y: usize| (100..180).contains(&x) && (500..640).contains(&y);
    shell.write_array(
        "in.npy",
        [600, 1300],
        |x, y| if is_hole(x, y) { f32::NAN } else { noise(x, y) + 0.001 * y as f32 },
    );
    for (filter, border) in [("background", "reflect"), ("@cases/plain-fan.json", "wrap"), ("gabor", "nearest")] {
        let whole = shell.applied(&format!("{filter} in.npy --border {border}"));
        let ran = shell.ok(&format!("apply {filter} in.npy -o strips.npy --border {border} --memory 6"));
        assert_eq!(ran["streamed"], true);
        for ((y, x), streamed) in shell.read_plane("strips.npy").indexed_iter() {
            let is_right = if is_hole(x, y) { streamed.is_nan() } else { (streamed - whole[[y, x]]).abs() < 1e-4 };
            assert!(is_right && whole[[y, x]].is_nan() == is_hole(x, y), "{filter} at {x}, {y}");
        }
    }
}

/// The limits are regression limits on spots of amplitude 20. The Butterworth filter's is looser, because its gradual
/// transition takes about 6 % off the spots.
#[test]
fn a_smooth_background_is_removed_and_small_features_stay() {
    let shell = Shell::new();
    let spots = plane([512, 512], |x, y| 20.0 * (0.4 * x).sin() * (0.3 * y).sin());
    let shading =
        plane([512, 512], |x, y| 1000.0 + 200.0 * (PI * (x + 0.5) / 512.0).cos() * (PI * (y + 0.5) / 512.0).cos());
    shell.write_plane("in.npy", &(&spots + &shading));
    for (preset, allowed) in [("background", 1.0), ("butterworth-highpass", 4.0)] {
        let error = shell.applied(&format!("{preset} in.npy")) - &spots;
        assert!(peak(error.slice(s![64..448, 64..448])) < allowed, "{preset}");
    }
}

#[test]
fn the_taper_is_suggested_for_bands_that_a_kernel_cannot_meet() {
    let shell = Shell::new();
    shell.refuses("design @cases/plain-fan.json --method minimax", 1, "taper");
    let missed = shell.run("design @cases/background.json --method minimax");
    assert!(missed.status == 3 && missed.json["advice"].as_str().unwrap().contains("taper"), "{}", missed.json);
    shell.refuses("design background --method taper --size 9", 1, "no size");
}

#[test]
fn a_tapers_verdict_is_measured() {
    let shell = Shell::new();
    shell.ok("design lowpass --method taper --edges 0.3,0.5 -o f.json");
    // At 0.4, the edge of the other design's pass band, the raised cosine has fallen to 0.5.
    let checked = shell.run("check f.json --against @cases/lowpass.json");
    assert!(checked.status == 3 && (number(&checked.json["bands"][0]["error"]) - 0.5).abs() < 1e-6);
}

#[test]
fn exporting_a_taper_as_a_kernel_designs_one_and_says_what_it_costs() {
    let shell = Shell::new();
    shell.ok("design @cases/lowpass.json --method taper -o f.json");
    for (filter, against) in [("f.json", "@cases/lowpass.json"), ("gaussian", "gaussian")] {
        let exported = shell.ok(&format!("export {filter} -o k.npy"));
        let kernel: Array2<f64> = shell.read_plane("k.npy");
        let size = format!("{}×{}", kernel.ncols(), kernel.nrows());
        assert!(exported["notes"].to_string().contains(&size), "{exported}");
        let checked = shell.ok(&format!("check k.npy --against {against}"));
        assert_eq!((&checked["met"], &checked["multiplies"]), (&json!(true), &exported["multiplies"]));
    }
    let small = shell.run("export background -o k.npy --size 15");
    assert!(small.status == 3 && shell.read_plane("k.npy").dim() == (15, 15));
}
