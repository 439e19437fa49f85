//! Tests of the results of `apply`.
//!
//! Unless a test says otherwise, limits of 1e-5 and 1e-4 are the documented accuracy in f32 for FIR and other filters
//! (docs/filtering.md).

use ndarray::{Array2, s};
use serde_json::{Value, json};

use crate::plain::peak;
use crate::shell::{Shell, noise};

#[test]
fn streaming_equals_the_result_in_memory() {
    let shell = Shell::new();
    shell.write_array("in.npy", [700, 1500], |x, y| noise(x, y) + 0.001 * y as f32);
    shell.ok("design @cases/lowpass-wide.json --method prony --size 4 --denominator-size 4 -o parallel.json");
    shell.ok("apply [1] in.npy -o in.tif");
    let filters = [
        "@filters/fir-even-asymmetric.json",
        "@filters/recursive-zero-phase.json",
        "@filters/recursive-stable.json",
        "@filters/rotated-cascade.json",
        "noncausal-lowpass",
        "parallel.json",
    ];
    for (filter, border) in filters.into_iter().zip(["wrap", "reflect", "zero", "odd", "mirror", "nearest"]) {
        assert_eq!(shell.ok(&format!("apply {filter} in.npy -o whole.npy --border {border}"))["streamed"], false);
        assert_eq!(
            shell.ok(&format!("apply {filter} in.tif -o strips.tif --border {border} --memory 6"))["streamed"],
            true
        );
        shell.ok("apply [1] strips.tif -o strips.npy --memory 2");
        let whole = shell.read_array("whole.npy");
        let strips = shell.read_array("strips.npy");
        assert!(
            whole.len() == strips.len() && whole.iter().zip(&strips).all(|(a, b)| (a - b).abs() < 1e-4),
            "{filter}"
        );
    }
}

/// The limit of 2e-3 is the accuracy of 1e-4 times the largest output, which is 20.
#[test]
fn holes_never_spread() {
    let shell = Shell::new();
    let is_hole = |x: usize, y: usize| (10..25).contains(&x) && y < 9;
    shell.write_array("in.npy", [40, 30], |x, y| if is_hole(x, y) { f32::NAN } else { 5.0 });
    for (filter, gain) in [
        ("[0.25,0.5,0.25]", 1.0),
        ("@filters/recursive-stable.json", 4.0),
        ("noncausal-lowpass", 1.0),
        ("noncausal-lowpass --boundary neumann", 1.0),
    ] {
        shell.ok(&format!("apply {filter} in.npy -o out.npy"));
        assert!(
            shell.read_array("out.npy").iter().enumerate().all(|(i, v)| if is_hole(i % 40, i / 40) {
                v.is_nan()
            } else {
                (v - 5.0 * gain).abs() < 2e-3
            }),
            "{filter}"
        );
    }
}

#[test]
fn transparent_pixels_contribute_no_colour() {
    let shell = Shell::new();
    let picture =
        image::RgbaImage::from_fn(16, 4, |x, _| image::Rgba(if x < 8 { [0, 90, 0, 255] } else { [255, 0, 0, 0] }));
    picture.save(shell.path("in.png")).unwrap();
    for option in ["", "--linear-light", "--homomorphic"] {
        shell.ok(&format!("apply [0.25,0.5,0.25] in.png -o out.png {option}"));
        assert_eq!(image::load_from_memory(&shell.read("out.png")).unwrap().into_rgba8(), picture);
    }
}

/// The gain at DC is exact, so both limits allow only for f32 round-off: 5e-6 of 200, and 1e-6 of 50,000.
#[test]
fn a_flat_image_comes_out_at_its_bands_gain() {
    let shell = Shell::new();
    shell.write_array("flat.npy", [64, 64], |_, _| 200.0);
    for (preset, level) in [("lowpass", 200.0), ("highpass", 0.0), ("bandstop", 200.0)] {
        shell.ok(&format!("apply {preset} flat.npy -o out.npy"));
        assert!(shell.read_array("out.npy").iter().all(|sample| (sample - level).abs() < 0.001), "{preset}");
    }
    // This is a small anomaly on a large background, as in a magnetic survey.
    shell.write_array("field.npy", [64, 64], |x, y| if (x, y) == (32, 32) { 50_040.0 } else { 50_000.0 });
    shell.ok("apply highpass field.npy -o out.npy");
    assert!(shell.read_array("out.npy")[..64].iter().all(|sample| sample.abs() < 0.05));
}

/// A smooth transition must not invert a wave. The upper limit is the pass band's gain plus its tolerance of 0.05.
#[test]
fn a_wave_in_the_transition_keeps_its_polarity() {
    let shell = Shell::new();
    // These are waves of 20 Hz at 2000, 1333 and 1000 m/s, with traces 5 m apart and samples 4 ms apart.
    for fx in [0.1, 0.15, 0.2] {
        let wave =
            |x: usize, y: usize| (std::f32::consts::PI * (fx * (x as f32 - 48.0) + 0.16 * (y as f32 - 48.0))).cos();
        shell.write_array("wave.npy", [96, 96], wave);
        shell.ok("apply ground-roll wave.npy -o out.npy");
        let crest = shell.read_array("out.npy")[48 * 96 + 48];
        assert!((0.0..=1.05).contains(&crest), "{fx}: {crest}");
    }
}

#[test]
fn image_options_that_the_window_saved_are_named_where_they_are_not_used() {
    let shell = Shell::new();
    let mut design: Value = serde_json::from_str(include_str!("../cases/lowpass-wide.json")).unwrap();
    design["workbench"] = json!({"image": {"border": "wrap", "tone": "linear-light"}});
    shell.write("d.json", design.to_string());
    shell.write_array("in.npy", [8, 8], noise);
    assert!(shell.run("apply d.json in.npy -o out.npy").errors.contains("add --border wrap --linear-light"));
    assert_eq!(shell.run("apply d.json in.npy -o out.npy --border zero --linear-light").errors, "");
}

#[test]
fn a_slow_wave_in_the_transition_is_not_inverted() {
    let crest = Shell::new().applied("ground-roll @faults/wave_20hz_1000ms.npy")[[48, 48]];
    assert!((0.0..=1.0).contains(&crest), "{crest}");
}

/// An opaque red pixel lies between two green ones whose opacity is 1/255, so it takes only one level of green.
#[test]
fn colour_is_weighted_by_opacity() {
    let shell = Shell::new();
    shell.ok("apply [0.25,0.5,0.25] @faults/alpha.png -o out.png");
    assert_eq!(shell.read_picture("out.png").as_slice().unwrap()[4..8], [254.0, 1.0, 0.0, 255.0]);
}

#[test]
fn one_huge_value_affects_nothing_beyond_the_kernels_support() {
    let shell = Shell::new();
    let direct = shell.applied("lowpass @faults/sentinel.tif --algorithm direct");
    let tagged = shell.applied("lowpass @faults/sentinel.tif --no-data=-3.4028235e38");
    for options in ["", "--algorithm fft", "--memory 2"] {
        shell.says(&format!("apply lowpass @faults/sentinel.tif -o out.npy {options}"), "--no-data");
        // The huge value is at (5, 5) and the kernel's radius is 13, so rows and columns from 19 on must be unaffected.
        let result = shell.read_plane("out.npy");
        for other in [&direct, &tagged] {
            let difference = &result - other;
            assert!(peak(difference.slice(s![19.., ..])).max(peak(difference.slice(s![.., 19..]))) < 1e-5, "{options}");
        }
    }
    // A taper has infinite support, so the value must be treated as no data. The other samples lie between 1 and 2.
    shell.says("apply gaussian @faults/sentinel.tif -o out.npy", "no data");
    assert!(peak(shell.read_plane("out.npy").slice(s![6.., ..])) < 3.0);
}

/// The largest value is 1e12, so its round-off in an f32 FFT would swamp the noise. 1e-3 is a regression limit.
#[test]
fn huge_values_of_many_sizes_affect_no_distant_cell() {
    let shell = Shell::new();
    shell.write_array("in.npy", [128, 128], |x, y| if y == 0 && x < 5 { 1e3f32.powi(x as i32) } else { noise(x, y) });
    let difference =
        shell.applied("lowpass in.npy --algorithm fft") - shell.applied("lowpass in.npy --algorithm direct");
    assert!(peak(difference.slice(s![20.., ..])) < 1e-3);
}

/// The input's left side is over 4.2 times as bright as its right. 1.6 is a regression limit on what remains of that
/// shading.
#[test]
fn homomorphic_filtering_does_not_depend_on_the_scale() {
    let shell = Shell::new();
    let shading = |image: &Array2<f64>| image.slice(s![.., ..48]).sum() / image.slice(s![.., 80..]).sum();
    let shaded = shell.read_plane("@faults/shaded01.npy");
    shell.ok("design @faults/hom.json -o f.json");
    let result = shell.applied("f.json @faults/shaded01.npy --homomorphic");
    assert!(shading(&shaded) > 4.2 && shading(&result) < 1.6, "{} to {}", shading(&shaded), shading(&result));
    assert!(result.iter().all(|value| *value > 0.0));
    for scale in [1e-6, 65535.0] {
        shell.write_plane("scaled.npy", &(&shaded * scale));
        assert!(peak((shell.applied("f.json scaled.npy --homomorphic") / scale - &result).view()) < 1e-5, "{scale}");
    }
}
