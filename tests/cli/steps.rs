//! Tests of the steps around the filter. `scripts/check_steps.py` also has other programs read resampled files.

use ndarray::{Array2, s};

use crate::shell::{Shell, noise};

fn with_input() -> Shell {
    let shell = Shell::new();
    shell.write_plane("in.npy", &Array2::from_shape_fn((400, 300), |(y, x)| (255.0 * noise(x, y)).round().into()));
    shell
}

#[test]
fn the_filter_runs_last_unless_a_step_uses_it() {
    let shell = with_input();
    let blur = "[1,2,1]/4";
    shell.ok("apply [1] in.npy -o median.npy --step median");
    shell.ok(&format!("apply {blur} in.npy -o blurred.npy"));
    assert_eq!(shell.applied(&format!("{blur} in.npy --step median")), shell.applied(&format!("{blur} median.npy")));
    assert_eq!(
        shell.applied(&format!("{blur} in.npy --step filter --step median")),
        shell.applied("[1] blurred.npy --step median")
    );
    let residual = shell.applied(&format!("{blur} in.npy --step residual"));
    assert_eq!(residual + shell.read_plane("blurred.npy"), shell.read_plane("in.npy"));
    let halved = shell.applied(&format!("{blur} in.npy --step resample:down=2"));
    assert_eq!(halved, shell.read_plane("blurred.npy").slice(s![..;2, ..;2]));
}

#[test]
fn a_designs_steps_are_saved_in_its_filter_file_and_the_flag_overrides_them() {
    let shell = with_input();
    shell.write("design.json", include_str!("../formats/v1/steps.json"));
    shell.ok("design design.json -o filter.json");
    let ran = shell.says("apply filter.json in.npy -o out.npy", "the noise's variance is taken to be");
    assert_eq!(ran["steps"], serde_json::json!(["median", "adaptive-wiener", "resample"]));
    assert_eq!(ran["size"], serde_json::json!([150, 400]));
    assert_eq!(
        shell.ok("apply filter.json in.npy -o out.npy --step equalize")["steps"],
        serde_json::json!(["equalize", "filter"])
    );
    assert!(shell.ok("export filter.json -o taps.csv")["notes"][0].as_str().unwrap().contains("the filter alone"));
}

#[test]
fn a_pictures_median_is_the_same_by_bytes_by_floats_and_streamed() {
    let shell = with_input();
    shell.ok("apply [1] in.npy -o in.tif --type u8");
    for step in ["median", "median:size=5", "median:size=8x15"] {
        let wanted = shell.applied(&format!("[1] in.npy --step {step}"));
        shell.ok(&format!("apply [1] in.tif -o out.png --step {step}"));
        assert_eq!(shell.read_picture("out.png"), wanted);
        assert_eq!(shell.ok(&format!("apply [1] in.npy -o out.npy --step {step} --memory 2"))["streamed"], true);
        assert_eq!(shell.read_plane("out.npy"), wanted);
    }
}

#[test]
fn a_wrong_step_is_refused_with_the_fix() {
    let shell = with_input();
    let cases = [
        ("lowpass --step meadian", "did you mean `median`"),
        ("lowpass --step median:sise=3", "did you mean `size`"),
        ("lowpass --step median:3", "median:size=5"),
        ("lowpass --step median:size=0", "from 1 to 255"),
        ("lowpass --step adaptive-wiener:size=4", "must be odd"),
        ("lowpass --step pyramid:levels=1,gains=[1,2,3]", "too many"),
        ("highpass --step pyramid", "start from lowpass"),
        ("lowpass --step pyramid --memory 2", "whole raster in memory"),
    ];
    for (arguments, fix) in cases {
        shell.refuses(&format!("apply -o out.npy {}", arguments.replacen(' ', " in.npy ", 1)), 1, fix);
    }
    shell.says("apply lowpass in.npy -o out.npy --step resample:down=8", "false patterns");
    shell.says("apply [1] in.npy -o out.npy --step resample:up=2", "start from lowpass");
}

#[test]
fn the_median_of_interleaved_colours_equals_that_of_each_channel() {
    let shell = Shell::new();
    let pixels: Vec<u8> = (0..3 * 300 * 70).map(|at| (255.0 * noise(at, 0)) as u8).collect();
    shell.write("in.ppm", [&b"P6 300 70 255\n"[..], &pixels].concat());
    for kind in ["u8", "u16", "f32"] {
        shell.ok(&format!("apply [1] in.ppm -o {kind}.npy --type {kind}"));
    }
    for options in ["median", "median:size=5 --border zero", "median:size=5 --border wrap", "median:size=7"] {
        shell.ok(&format!("apply [1] f32.npy -o wanted.npy --step {options}"));
        for kind in ["u8", "u16"] {
            shell.ok(&format!("apply [1] {kind}.npy -o own.npy --step {options}"));
            shell.ok("apply [1] own.npy -o floats.npy --type f32");
            assert!(shell.read_array("floats.npy") == shell.read_array("wanted.npy"), "{kind} {options}");
        }
    }
}

/// Only the 3 km wave passes. The limit of 1 % of its amplitude is a regression limit.
#[test]
fn a_wavelength_keeps_its_meaning_on_the_grid_that_the_filter_runs_on() {
    let shell = Shell::new();
    let wave = |metres: f64, wavelength: f64| (std::f64::consts::TAU * metres / wavelength).cos();
    let at = |x: usize| 100.0 * x as f64;
    shell.write_plane("in.npy", &Array2::from_shape_fn((8, 120), |(_, x)| wave(at(x), 1000.0) + wave(at(x), 3000.0)));
    let bands = "lowpass in.npy --sampling 100m --edges 2km,1.5km --border wrap";
    let finer = shell.applied(&format!("{bands} --step resample:up=4"));
    assert!(finer.indexed_iter().all(|((_, x), value)| (value - wave(at(x) / 4.0, 3000.0)).abs() < 0.01));
    shell.says(&format!("apply {bands} -o out.npy --step resample:down=2 --step filter"), "at a spacing of 200 m");
    shell.says("apply lowpass in.npy -o out.npy --sampling 100m --edges 40km,30km --step resample:up=2", "too far");
}
