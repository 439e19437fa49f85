//! Tests of `project` and `back-project`, on blobs whose projections are known in closed form.

use std::f64::consts::{PI, TAU};

use ndarray::Array2;

use crate::shell::{Shell, noise};

const SIDE: usize = 128;
const ANGLES: usize = 180;
/// Each Gaussian's x and y relative to the centre of the image, and its standard deviation.
const BLOBS: [(f64, f64, f64); 3] = [(20.0, -12.0, 4.0), (-25.0, 5.0, 6.0), (4.0, 10.0, 13.0)];

fn from_the_middle(index: usize) -> f64 {
    index as f64 - (SIDE / 2) as f64
}

fn gaussian(distance: f64, sigma: f64) -> f64 {
    (-0.5 * (distance / sigma).powi(2)).exp()
}

fn image() -> Array2<f64> {
    Array2::from_shape_fn((SIDE, SIDE), |(row, column)| {
        let [x, y] = [column, row].map(from_the_middle);
        BLOBS.iter().map(|(cx, cy, sigma)| gaussian((x - cx).hypot(y - cy), *sigma)).sum()
    })
}

/// Returns the blobs' exact projections. The angle runs from +x toward the top of the image, as in scikit-image.
fn sinogram() -> Array2<f64> {
    Array2::from_shape_fn((ANGLES, SIDE), |(angle, column)| {
        let (sine, cosine) = (PI * angle as f64 / ANGLES as f64).sin_cos();
        let projection = |(cx, cy, sigma): &(f64, f64, f64)| {
            TAU.sqrt() * sigma * gaussian(from_the_middle(column) - (cx * cosine - cy * sine), *sigma)
        };
        BLOBS.iter().map(projection).sum()
    })
}

/// Returns the largest error as a fraction of the expected peak.
fn largest_error(found: &Array2<f64>, wanted: &Array2<f64>) -> f64 {
    let peak = |values: &Array2<f64>| values.iter().fold(0.0, |peak: f64, value| peak.max(value.abs()));
    peak(&(found - wanted)) / peak(wanted)
}

#[test]
fn projections_are_the_line_integrals_and_back_projection_gives_the_image_again() {
    let shell = Shell::new();
    shell.write_plane("image.npy", &image());
    shell.write_plane("sinogram.npy", &sinogram());
    // Linear interpolation lowers the narrowest peak by about 1 / (6 σ²), which is 1 %.
    assert!(largest_error(&shell.applied("[1] image.npy --step project"), &sinogram()) < 0.01);
    assert!(largest_error(&shell.applied("[1] sinogram.npy --step back-project"), &image()) < 0.01);
    assert_eq!(shell.applied("[1] image.npy --step project:angles=7").dim(), (7, SIDE));
}

#[test]
fn a_low_pass_before_the_ramp_reduces_the_noise() {
    let shell = Shell::new();
    let mut random = fastrand::Rng::with_seed(1);
    shell.write_plane("noise.npy", &Array2::from_shape_simple_fn((ANGLES, SIDE), || random.f64() - 0.5));
    let [plain, smooth] =
        ["[1]", "[0.25,0.5,0.25]"].map(|filter| shell.applied(&format!("{filter} noise.npy --step back-project")));
    // This kernel is a Hann window on the ramp filter. It keeps 9 % of the power of ramp-filtered white noise, or 14 %
    // once the linear interpolation of back-projection is included.
    let fraction = smooth.pow2().sum() / plain.pow2().sum();
    assert!((0.11..0.17).contains(&fraction), "{fraction}");
}

/// The detector gains vary by ±3 %. Removing 60 % of the resulting error is a regression limit.
#[test]
fn a_notch_on_the_stripes_removes_the_rings() {
    let shell = Shell::new();
    let exact = sinogram();
    shell.write_array("striped.npy", [SIDE, ANGLES], |x, y| exact[[y, x]] as f32 * (0.97 + 0.06 * noise(x, 0)));
    let error = |arguments: &str| (shell.applied(arguments) - image()).pow2().sum().sqrt();
    assert!(error("rings striped.npy") < 0.4 * error("[1] striped.npy --step back-project"));
}

#[test]
fn what_lies_outside_the_circle_gets_a_warning() {
    let shell = Shell::new();
    shell.write_array("flat.npy", [16, 16], |_, _| 1.0);
    shell.says("apply [1] flat.npy -o out.npy --step project", "outside its inscribed circle");
    shell.refuses("apply [1] flat.npy -o out.npy --step project:angles=0", 1, "angles");
}
