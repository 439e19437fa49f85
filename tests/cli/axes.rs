//! Tests of labelled axes, `--axes`, saved options and writing to the standard output.

use ndarray::{Array2, s};

use crate::plain::{peak, rms};
use crate::shell::{Shell, noise, number};

/// Measures the amplitude of the wave with these cycles per sample along x and y, away from the edges.
fn amplitude(values: &Array2<f64>, [across, down]: [f64; 2]) -> f64 {
    let (height, width) = values.dim();
    let inner = values.slice(s![height / 4..3 * height / 4, width / 4..3 * width / 4]);
    let phasor = |(y, x): (usize, usize)| {
        num_complex::Complex64::cis(std::f64::consts::TAU * (across * x as f64 + down * y as f64))
    };
    let sum: num_complex::Complex64 = inner.indexed_iter().map(|(place, value)| phasor(place) * value).sum();
    2.0 * sum.norm() / inner.len() as f64
}

/// The grid rises northward by 100 per row, so with north up its slope along +y is −100. The limit is the documented
/// accuracy in f32 (1e-4) times that slope.
#[test]
fn north_is_put_up_and_depth_down() {
    let shell = Shell::new();
    shell.says("apply derivative @faults/rising_y.nc --profile angle=90 --border odd -o slope.npy", "north up");
    assert!(peak((shell.read_plane("slope.npy") + 100.0).view()) < 0.01);
    let section = shell.applied("[1] @faults/depth.nc");
    assert_eq!([section[[0, 0]], section[[39, 0]]], [0.0, 3900.0]);
}

/// The preset's tolerances are 0.05 and 0.02. The limit of 0.1 is a looser regression limit, which catches swapped axes
/// and wrong units.
#[test]
fn time_is_found_whatever_its_place_and_its_units() {
    let shell = Shell::new();
    // Each file contains a fast wave and a slow one, both with an amplitude of 1.
    let sections = [
        ("das_datetime", [5.0, 0.001], 40.0, [3000.0, 600.0]),
        ("das_distance_first", [4.0, 0.004], 25.0, [4000.0, 400.0]),
    ];
    for (name, [metres, seconds], hertz, [fast, slow]) in sections {
        let result = shell.applied(&format!("ground-roll @faults/{name}.nc"));
        let remaining = |speed: f64| amplitude(&result, [-hertz * metres / speed, hertz * seconds]);
        assert!(
            (remaining(fast) - 1.0).abs() < 0.1 && remaining(slow) < 0.1,
            "{name}: {} {}",
            remaining(fast),
            remaining(slow)
        );
    }
}

/// 92.6 is the value that Python gives for the same grid, and swapping x and y gives 63.5. Smoothing along time must
/// bring the alternating pages from 0.5 away from their mean to within 0.2, which is a regression limit.
#[test]
fn a_map_is_found_in_any_order_of_dimensions() {
    let shell = Shell::new();
    let profile = "--profile inclination=50 --profile declination=20";
    let at_the_pole = shell.applied(&format!("reduction-to-pole @faults/tmi_east_first.nc {profile}"));
    assert!((at_the_pole[[63, 64]] - 92.6).abs() < 0.1);
    // This grid alternates between 0 and 1 in time, and is flat in space.
    let pages = shell.applied("lowpass @faults/lat_lon_time.nc");
    assert!(peak(pages.slice(s![..1, ..])) < 1e-5 && peak((&pages.slice(s![1..2, ..]) - 1.0).view()) < 1e-5);
    let along_time = shell.applied("lowpass @faults/lat_lon_time.nc --axes time,lon");
    assert!(rms(&(along_time - 0.5)) < 0.2);
    shell.refuses("apply lowpass @faults/lat_lon_time.nc --axes lon,height -o x.nc", 1, "lat, lon, time");
    shell.refuses("apply ground-roll @faults/rising_y.nc -o x.nc", 1, "--axes");
}

/// One grid has a spacing of 0.5° and crosses the date line. The other is in kilometres, with its left edge at −1012.5
/// km.
#[test]
fn coordinates_are_converted_and_unwrapped() {
    let shell = Shell::new();
    let across = shell.ok("apply [1] @faults/dateline.nc -o x.npy");
    assert_eq!(number(&across["sampling"]["x"]["step"]), 0.5);
    shell.ok("apply [1] @faults/km.nc -o x.tif");
    let left_edge = (-1_012_500f64).to_le_bytes();
    assert!(shell.read("x.tif").windows(8).any(|bytes| bytes == left_edge));
}

#[test]
fn the_axes_of_a_bare_array_can_be_swapped() {
    let shell = Shell::new();
    shell.write_array("in.npy", [9, 7], noise);
    shell.write("row.txt", "1 2 4\n");
    shell.write("column.txt", "1\n2\n4\n");
    assert!(peak((shell.applied("row.txt in.npy --axes 0,1") - shell.applied("column.txt in.npy")).view()) < 1e-5);
    assert_eq!(shell.applied("row.txt in.npy --axes -1,-2"), shell.applied("row.txt in.npy"));
}

/// As measurements, the array keeps its own range of 1003 to 2998. As a picture, it fills the range of 16 bits.
#[test]
fn a_note_says_whether_an_integer_array_is_treated_as_a_picture() {
    let shell = Shell::new();
    let ends = |flag: &str| {
        let result = shell.applied(&format!("[1] @faults/u16.npy --step equalize --type f32 {flag}"));
        [result.fold(f64::MAX, |a, b| a.min(*b)), peak(result.view())]
    };
    assert_eq!([ends(""), ends("--levels picture")], [[1003.0, 2998.0], [0.0, 65535.0]]);
    shell.says("apply [1] @faults/u16.npy --step equalize -o x.npy", "--levels picture");
}

#[test]
fn a_flag_overrides_a_saved_option() {
    let shell = Shell::new();
    shell.write_array("in.npy", [9, 7], noise);
    let taps = r#""system": {"kind": "fir", "taps": {"origin": {"row": 0, "column": 1}, "rows": [[1, 2, 4]]}}"#;
    let bands = r#""bands": [{"gain": 4, "tolerance": 4}]"#;
    shell.write("plain.json", format!("{{{taps}}}"));
    shell.write("new.json", format!(r#"{{{taps}, "design": {{{bands}, "options": {{"border": "wrap"}}}}}}"#));
    let released = r#""workbench": {"image": {"border": "wrap"}}"#;
    shell.write("old.json", format!(r#"{{{taps}, "design": {{{bands}, {released}}}}}"#));
    let [reflected, wrapped] = ["", "--border wrap"].map(|flag| shell.applied(&format!("plain.json in.npy {flag}")));
    assert_ne!(reflected, wrapped);
    assert_eq!(shell.applied("new.json in.npy"), wrapped);
    assert_eq!(shell.applied("new.json in.npy --border reflect"), reflected);
    assert_eq!(shell.applied("old.json in.npy"), reflected);
    shell.says("apply old.json in.npy -o x.npy", "--border wrap");
}

#[cfg(unix)]
#[test]
fn the_result_can_go_to_the_standard_output() {
    let shell = Shell::new();
    shell.ok("apply lowpass @faults/noisy_rgb.png -o file.png");
    let ran = shell.script("cat @faults/noisy_rgb.png | filterplane apply lowpass - -o - | cat > piped.png");
    assert!(ran.status == 0 && ran.errors.contains("160×160"), "{}", ran.errors);
    assert_eq!(shell.read("piped.png"), shell.read("file.png"));
}
