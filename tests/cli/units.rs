//! Tests of edges in physical units, and of designs that keep their meaning on data with a different spacing.

use std::f64::consts::{PI, TAU};

use ndarray::{Array2, s};

use crate::plain::{peak, plane, rms};
use crate::shell::{Shell, noise};

/// Returns a section in which a 30 Hz Ricker wavelet crosses 160 traces, 5 m apart, at this velocity. `interval` is the
/// time between samples.
fn event(velocity: f64, interval: f64) -> Array2<f64> {
    plane([160, (1.6 / interval) as usize], |trace, sample| {
        let phase = (PI * 30.0 * (sample * interval - 0.8 - (trace - 80.0) * 5.0 / velocity)).powi(2);
        (1.0 - 2.0 * phase) * (-phase).exp()
    })
}

/// Encodes a section as SEG-Y with IEEE floats, and with offsets 5 m apart in the trace headers.
fn segy(section: &Array2<f64>, interval: f64) -> Vec<u8> {
    segy_with(section, interval, |index| vec![(37, 5 * index)])
}

/// Encodes a section as SEG-Y. `fields` maps a trace's index to its four-byte header fields, each as its first byte
/// (counted from 1) and its value.
fn segy_with(section: &Array2<f64>, interval: f64, fields: impl Fn(i32) -> Vec<(usize, i32)>) -> Vec<u8> {
    let mut bytes = vec![0; 3600];
    for (at, value) in [(3216, (interval * 1e6).round() as u16), (3220, section.nrows() as u16), (3224, 5)] {
        bytes[at..at + 2].copy_from_slice(&value.to_be_bytes());
    }
    for (index, trace) in section.columns().into_iter().enumerate() {
        let mut header = [0; 240];
        for (byte, value) in fields(index as i32) {
            header[byte - 1..][..4].copy_from_slice(&value.to_be_bytes());
        }
        bytes.extend(header);
        bytes.extend(trace.iter().flat_map(|value| (*value as f32).to_be_bytes()));
    }
    bytes
}

fn gain_on_the_middle_traces(result: &Array2<f64>, input: &Array2<f64>) -> f64 {
    let middle = |section: &Array2<f64>| rms(&section.slice(s![.., 70..90]).to_owned());
    middle(result) / middle(input)
}

/// The preset's tolerances are 0.05 and 0.02. The margins of 0.1 are looser regression limits, since a wavelet also has
/// energy outside the bands.
#[test]
fn ground_roll_keeps_its_velocities_at_any_rate() {
    let shell = Shell::new();
    for interval in [0.001, 0.002, 0.004] {
        for (velocity, gains) in [(2000.0, 0.9..1.1), (500.0, 0.0..0.1)] {
            let section = event(velocity, interval);
            shell.write("shot.sgy", segy(&section, interval));
            let gain = gain_on_the_middle_traces(&shell.applied("ground-roll shot.sgy"), &section);
            assert!(gains.contains(&gain), "{velocity} m/s at {interval} s: {gain}");
        }
    }
}

#[test]
fn a_design_is_rescaled_with_a_note_and_a_finished_filter_is_not() {
    let shell = Shell::new();
    shell.write("shot.sgy", segy(&event(2000.0, 0.001), 0.001));
    shell.says("apply ground-roll shot.sgy -o out.npy", "keep their physical meaning");
    shell.ok("design ground-roll -o f.json");
    shell.says("apply f.json shot.sgy -o out.npy", "applied as it is");
    shell.ok("apply [1] shot.sgy -o bare.npy");
    assert_eq!(shell.read_plane("out.npy"), shell.applied("f.json bare.npy"));
}

/// The margins are regression limits, which allow for the ends of the spread.
#[test]
fn a_fan_passes_what_is_faster_than_its_edges() {
    let shell = Shell::new();
    for (velocity, gains) in [(2600.0, 0.95..1.05), (-2600.0, 0.95..1.05), (900.0, 0.0..0.1)] {
        let section = event(velocity, 0.002);
        shell.write_plane("shot.npy", &section);
        let result = shell.applied("fan shot.npy --edges 1500m/s,2km/s --sampling 5m,2ms");
        let gain = gain_on_the_middle_traces(&result, &section);
        assert!(gains.contains(&gain), "{velocity} m/s: {gain}");
    }
}

#[test]
fn a_wavelength_is_the_same_along_both_axes_of_oblong_cells() {
    let shell = Shell::new();
    // The cells are 100 m by 250 m.
    for (wavelength, gain) in [(4000.0, 0.0), (1000.0, 1.0), (2000.0, 0.0), (800.0, 1.0)] {
        let waves = plane([80, 32], |x, y| (TAU * 100.0 * x / wavelength).cos() + (TAU * 250.0 * y / wavelength).sin());
        shell.write_plane("in.npy", &waves);
        let result = shell.applied("highpass in.npy --edges 2km,1000m --sampling 100m,0.25km --border wrap");
        assert!(peak((result - waves * gain).view()) < 1e-5, "{wavelength}");
    }
}

#[test]
fn a_spacing_in_degrees_allows_for_the_latitude() {
    let shell = Shell::new();
    // At a latitude of 60°, 0.01° is 558 m eastward and 1114 m northward. The two waves are thus 8.9 km and 17.8 km
    // long.
    let eastward = plane([64, 64], |x, _| (TAU * x / 16.0).cos());
    let northward = eastward.t().to_owned();
    shell.write_plane("in.npy", &(&eastward + &northward));
    let result = shell.applied("highpass in.npy --edges 17km,9km --sampling 0.01deg --latitude 60 --border wrap");
    assert!(peak((result - eastward).view()) < 1e-5);
    shell.says("apply highpass @faults/degrees.tif -o out.tif --edges 20km,10km", "on the ground");
}

#[test]
fn a_grid_with_no_unit_is_taken_for_metres_unless_it_could_be_in_degrees() {
    let shell = Shell::new();
    let grid = |south: f64, step: f64| {
        format!("ncols 2\nnrows 2\nxllcorner 9\nyllcorner {south}\ncellsize {step}\n1 2\n3 4\n")
    };
    shell.write("metres.asc", grid(6.2e6, 100.0));
    shell.says("apply highpass metres.asc -o out.asc --edges 2km,1km", "assumed to be in metres");
    shell.write("degrees.asc", grid(56.0, 0.25));
    shell.refuses("apply highpass degrees.asc -o out.asc --edges 200km,100km", 1, "0.25deg");
}

#[test]
fn bad_edges_get_one_message_that_says_what_to_type() {
    let shell = Shell::new();
    shell.write_array("in.npy", [8, 8], noise);
    let refusals = [
        ("highpass --edges 20km,10km", 1, "--sampling 1km"),
        ("highpass --edges 20furlongs,10furlongs", 1, "km"),
        ("highpass --edges 40,20", 1, "write 40px"),
        ("highpass --edges 0.1", 1, "as in 0.1,0.2"),
        ("bandpass --edges 0.1,0.2", 1, "4 edges"),
        ("lowpass --edges -0.1,0.2", 1, "above 0"),
        ("lowpass --edges 3px,1px", 1, "2px"),
        ("lowpass --edges 2km,1km --sampling 25m,4ms", 1, "does not convert to a spacing"),
        ("lowpass --edges 2km,1km --sampling 0.01deg", 1, "--latitude"),
        ("lowpass --edges 1500m/s,2000m/s", 1, "fan"),
        ("lowpass --edges a,b", 2, "write it as"),
        ("fan --edges 1500m/s,2000m/s", 1, "--sampling 25m,4ms"),
        ("fan --edges 1500,2000", 1, "write 1500m/s"),
        ("diamond --edges 0.1,0.2", 1, "start from lowpass"),
        ("lowpass --sampling 0m", 2, "above 0"),
        ("lowpass --tolerance 0", 2, "above 0"),
        ("butterworth-highpass --profile cutoff=40", 1, "write 40px"),
        ("lowpass --edges 20km,10km --sampling 1um", 1, "check its unit"),
        ("reduction-to-pole --profile inclination=120", 1, "from -90 to 90"),
        ("gaussian --profile sgima=3", 1, "sigma"),
    ];
    for (arguments, status, words) in refusals {
        shell.refuses(&format!("apply {arguments} in.npy -o out.npy"), status, words);
    }
    assert!(!shell.path("out.npy").exists());
}

#[test]
fn shots_stay_whole_though_their_traces_are_binned() {
    let shell = Shell::new();
    for (traces_per_bin, has_coordinates) in [(2, false), (2, true), (5, true)] {
        let fields = |index: i32| {
            let (shot, channel) = (index / 40, index % 40);
            let mut fields =
                vec![(9, 1 + shot), (37, 5 * channel), (189, 1), (193, (20 * shot + channel) / traces_per_bin)];
            fields.extend([(73, 50 * shot), (81, 50 * shot + 5 * channel)].into_iter().filter(|_| has_coordinates));
            fields
        };
        shell.write("shots.sgy", segy_with(&event(2000.0, 0.004), 0.004, fields));
        shell.says("apply [1] shots.sgy -o out.sgy", "4 shots of up to 40 traces");
    }
}

#[test]
fn the_trace_spacing_is_not_rounded_with_the_offsets_and_a_gap_is_named() {
    let shell = Shell::new();
    let offset = |index: i32| (12.5 * f64::from(index + i32::from(index > 100))).round() as i32;
    shell.write("shot.sgy", segy_with(&event(2000.0, 0.004), 0.004, |index| vec![(37, offset(index))]));
    let ran = shell.says("apply [1] shot.sgy -o out.sgy", "unevenly spaced at 1 of 159 steps");
    assert_eq!(ran["sampling"]["x"]["step"], 12.5);
}

#[test]
fn a_common_no_data_value_that_the_file_does_not_declare_gets_a_warning() {
    let shell = Shell::new();
    shell.write_array("grid.npy", [90, 80], |x, y| if x < 20 && y < 20 { -9999.0 } else { 70.0 + noise(x, y) });
    for filter in ["highpass --edges 40px,20px", "[1,2,1]/4"] {
        shell.says(&format!("apply -o out.npy {filter} grid.npy"), "--no-data=-9999");
    }
}

#[test]
fn no_gather_is_lost_where_only_some_change_their_width() {
    let shell = Shell::new();
    let shot = |index: i32| vec![(9, i32::from(index >= 8) + i32::from(index >= 15))];
    shell.write("shots.sgy", segy_with(&Array2::ones((10, 23)), 0.004, shot));
    let steps = "--step resample:down=2x1 --step resample:up=2x1";
    shell.ok(&format!("apply [1,2,1]/4 shots.sgy -o out.npy {steps}"));
    let values = shell.read_array("out.npy");
    assert!(values.len() == 3 * 10 * 8 && values.iter().all(|value| (value - 1.0).abs() < 1e-5));
}
