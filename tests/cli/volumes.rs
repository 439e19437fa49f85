//! Tests of `--volume` against a plain three-dimensional FFT. Limits of 1e-5 allow for f32 round-off on samples of up
//! to 1.

use std::f64::consts::PI;

use ndarray::{Array3, Axis, s};
use num_complex::Complex64;
use rustfft::{FftDirection, FftPlanner};

use crate::shell::{Shell, noise};

/// The volume's lengths along z, y and x. They are both odd and even, and none is a power of two.
const SHAPE: (usize, usize, usize) = (13, 22, 35);
const PAGE: [usize; 2] = [SHAPE.2, SHAPE.1];
const BLUR: &str = "gaussian --profile sigma=3um";

fn random_volume() -> Array3<f64> {
    Array3::from_shape_fn(SHAPE, |(z, y, x)| noise(x, 100 * z + y).into())
}

fn transformed(mut values: Array3<Complex64>, direction: FftDirection) -> Array3<Complex64> {
    for axis in (0..3).map(Axis) {
        let transform = FftPlanner::new().plan_fft(values.len_of(axis), direction);
        for mut lane in values.lanes_mut(axis) {
            let mut line = lane.to_vec();
            transform.process(&mut line);
            lane.assign(&ndarray::aview1(&line));
        }
    }
    values
}

/// Returns each frequency's distance from DC in cycles per unit, for these `spacings` along z, y and x.
fn radii(shape: (usize, usize, usize), spacings: [f64; 3]) -> Array3<f64> {
    let along =
        |index: usize, length: usize, spacing: f64| index.min(length - index) as f64 / (length as f64 * spacing);
    Array3::from_shape_fn(shape, |(z, y, x)| {
        along(z, shape.0, spacings[0]).hypot(along(y, shape.1, spacings[1])).hypot(along(x, shape.2, spacings[2]))
    })
}

/// Blurs a periodic volume with a Gaussian whose σ is 3 units.
fn blurred(volume: &Array3<f64>, spacings: [f64; 3]) -> Array3<f64> {
    let gains = radii(volume.dim(), spacings).mapv(|radius| (-2.0 * (3.0 * PI * radius).powi(2)).exp());
    let spectrum = transformed(volume.mapv(Complex64::from), FftDirection::Forward) * gains;
    transformed(spectrum, FftDirection::Inverse).mapv(|value| value.re / volume.len() as f64)
}

/// Returns one period of the volume as the border rule extends it.
fn period(volume: &Array3<f64>, border: &str) -> Array3<f64> {
    (0..3).map(Axis).fold(volume.clone(), |volume, axis| {
        let length = volume.len_of(axis);
        let back = match border {
            "reflect" => 0..length,
            "mirror" => 1..length - 1,
            _ => 0..0,
        };
        volume.select(axis, &(0..length).chain(back.rev()).collect::<Vec<_>>())
    })
}

fn largest_difference(a: &Array3<f64>, b: &Array3<f64>) -> f64 {
    (a - b).iter().map(|value| value.abs()).max_by(f64::total_cmp).unwrap()
}

#[test]
fn oblong_voxels_equal_a_plain_transform_under_each_periodic_border() {
    let shell = Shell::new();
    shell.write_stack("in.npy", &random_volume());
    for border in ["wrap", "reflect", "mirror"] {
        let arguments = format!("{BLUR} in.npy --volume --sampling 1um,1.5um,4um --border {border}");
        let wanted = blurred(&period(&random_volume(), border), [4.0, 1.5, 1.0]);
        let wanted = wanted.slice(s![..SHAPE.0, ..SHAPE.1, ..SHAPE.2]).to_owned();
        assert!(largest_difference(&shell.applied_to_stack(&arguments, PAGE), &wanted) < 1e-5, "{border}");
    }
}

#[test]
fn a_zero_border_equals_a_transform_of_the_padded_volume() {
    let shell = Shell::new();
    shell.write_stack("in.npy", &random_volume());
    let inside = s![..SHAPE.0, ..SHAPE.1, ..SHAPE.2];
    let mut padded = Array3::zeros((48, 64, 64));
    padded.slice_mut(inside).assign(&random_volume());
    let result = shell.applied_to_stack(&format!("{BLUR} in.npy --volume --sampling 1um --border zero"), PAGE);
    assert!(largest_difference(&result, &blurred(&padded, [1.0; 3]).slice(inside).to_owned()) < 1e-5);
}

/// Filtering page by page leaves 71 % of the power beyond the stop edge at 8 Å. Filtering the volume leaves only
/// round-off.
#[test]
fn a_map_keeps_no_power_beyond_the_stop_edge_and_page_by_page_it_names_the_flag() {
    let shell = Shell::new();
    let arguments = "lowpass @faults/volume.mrc --edges 12angstrom,8angstrom --border wrap";
    shell.says(&format!("apply {arguments} -o out.mrc"), "--volume");
    let fraction_beyond = |arguments: &str| {
        let map = shell.applied_to_stack(arguments, [28, 28]);
        let centred = map.mapv(|value| Complex64::from(value - map.mean().unwrap()));
        let power = transformed(centred, FftDirection::Forward).mapv(|value| value.norm_sqr());
        let beyond = radii(map.dim(), [SPACING; 3]).mapv(|radius| f64::from(radius > 1.0 / 8.0));
        (&power * &beyond).sum() / power.sum()
    };
    /// The map's voxel size, in ångströms.
    const SPACING: f64 = 1.0;
    assert!(fraction_beyond(arguments) > 0.5);
    assert!(fraction_beyond(&format!("{arguments} --volume")) < 1e-10);
}

#[test]
fn a_volume_in_a_temporary_file_gives_the_same_result() {
    let shell = Shell::new();
    shell.write_stack("in.npy", &Array3::from_shape_fn((96, 90, 100), |(z, y, x)| noise(x, 100 * z + y).into()));
    let arguments = "lowpass in.npy --volume --sampling 1,1,2";
    assert_eq!(shell.ok(&format!("apply {arguments} -o out.npy --memory 2"))["streamed"], true);
    assert_eq!(shell.read_plane("out.npy"), shell.applied(arguments));
}

#[test]
fn the_residual_adds_up_and_holes_stay_holes() {
    let shell = Shell::new();
    let mut volume = random_volume() + 100.0;
    volume[[4, 5, 6]] = f64::NAN;
    volume.slice_mut(s![8, .., ..]).fill(f64::NAN);
    shell.write_stack("in.npy", &volume);
    let smooth = shell.applied_to_stack("lowpass in.npy --volume", PAGE);
    assert_eq!(smooth.mapv(f64::is_nan), volume.mapv(f64::is_nan));
    assert!(smooth.iter().all(|value| value.is_nan() || (100.0..101.0).contains(value)));
    let sum = shell.applied_to_stack("lowpass in.npy --volume --step residual", PAGE) + smooth;
    assert!((sum - volume).iter().all(|error| error.is_nan() || error.abs() < 1e-4));
}

#[test]
fn what_has_no_meaning_in_three_dimensions_is_refused() {
    let shell = Shell::new();
    shell.write_stack("in.npy", &random_volume());
    let cases = [
        ("fan", "no sphere"),
        ("derivative", "no meaning in three dimensions"),
        ("lowpass --step resample:down=2", "page by page"),
        ("lowpass --sampling 1um,1um,2s", "cannot be compared"),
        ("[1,2,1]", "bands"),
    ];
    for (start, words) in cases {
        shell.refuses(&format!("apply {start} in.npy -o out.npy --volume"), 1, words);
    }
    shell.says("apply lowpass @faults/grav.npy -o out.npy --volume", "only one page");
}
