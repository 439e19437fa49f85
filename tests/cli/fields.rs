//! Tests of the filters for potential fields and for texture, against closed-form results.

use std::f64::consts::PI;

use ndarray::{Array2, s};
use tiff::encoder::TiffEncoder;
use tiff::encoder::colortype::Gray32Float;
use tiff::tags::Tag;

use crate::plain::{peak, plane};
use crate::shell::{Shell, noise};

/// Returns the total-field anomaly of an induced dipole under the centre of a 256×256 grid, with north at the top.
fn dipole([spacing_x, spacing_y]: [f64; 2], depth: f64, inclination: f64, declination: f64) -> Array2<f64> {
    let (down, horizontal) = inclination.to_radians().sin_cos();
    let (east, north) = declination.to_radians().sin_cos();
    plane([256, 256], |x, y| {
        let offset = [(x - 128.0) * spacing_x, (128.0 - y) * spacing_y, -depth];
        let distance = offset.iter().map(|part| part * part).sum::<f64>().sqrt();
        let cosine = (horizontal * (east * offset[0] + north * offset[1]) + down * offset[2]) / distance;
        1e9 * (3.0 * cosine * cosine - 1.0) / distance.powi(3)
    })
}

/// Returns the largest error away from the edges, as a fraction of the expected peak. The grid truncates the dipole's
/// field, so the error cannot vanish. The limits of 1 % and 2 % on it are regression limits.
fn error(result: &Array2<f64>, expected: &Array2<f64>) -> f64 {
    peak((result - expected).slice(s![48..208, 48..208])) / peak(expected.view())
}

#[test]
fn continuation_gives_the_field_at_another_height() {
    let shell = Shell::new();
    for (spacing, height) in [([50.0, 50.0], 300.0), ([50.0, 80.0], 150.0), ([50.0, 50.0], -100.0)] {
        shell.write_plane("in.npy", &dipole(spacing, 400.0, 55.0, 20.0));
        let options =
            format!("--profile height={height}m --profile cap=100 --sampling {}m,{}m", spacing[0], spacing[1]);
        let result = shell.applied(&format!("continuation in.npy {options}"));
        let error = error(&result, &dipole(spacing, 400.0 + height, 55.0, 20.0));
        assert!(error < 0.01, "{height} m: {error}");
    }
}

#[test]
fn reduction_to_the_pole_gives_the_field_of_a_vertical_dipole() {
    let shell = Shell::new();
    for (spacing, inclination, declination) in
        [([50.0, 50.0], 60.0, 0.0), ([50.0, 50.0], -45.0, 25.0), ([40.0, 60.0], 30.0, -70.0)]
    {
        shell.write_plane("in.npy", &dipole(spacing, 300.0, inclination, declination));
        let field = format!("--profile inclination={inclination} --profile declination={declination}");
        let result =
            shell.applied(&format!("reduction-to-pole in.npy {field} --sampling {}m,{}m", spacing[0], spacing[1]));
        let error = error(&result, &dipole(spacing, 300.0, 90.0, 0.0));
        assert!(error < 0.02, "{inclination}°, {declination}°: {error}");
    }
}

#[test]
fn reduction_to_the_pole_follows_a_grid_with_south_at_the_top() {
    let shell = Shell::new();
    let flipped: Vec<f32> =
        dipole([50.0; 2], 300.0, -35.0, 25.0).slice(s![..;-1, ..]).iter().map(|v| *v as f32).collect();
    let mut encoder = TiffEncoder::new(std::fs::File::create(shell.path("in.tif")).unwrap()).unwrap();
    let mut page = encoder.new_image::<Gray32Float>(256, 256).unwrap();
    page.encoder().write_tag(Tag::ModelPixelScaleTag, &[50.0, -50.0, 0.0][..]).unwrap();
    page.write_data(&flipped).unwrap();
    let field = "--profile inclination=-35 --profile declination=25";
    let result = shell.applied(&format!("reduction-to-pole in.tif {field}"));
    assert!(error(&result.slice(s![..;-1, ..]).to_owned(), &dipole([50.0; 2], 300.0, 90.0, 0.0)) < 0.02);

    shell.ok("design reduction-to-pole -o f.json");
    shell.says("apply f.json in.tif -o out.npy", "north at the top");
    shell.says("apply f.json in.tif -o out.npy --sampling 50m,150m", "square cells");
    shell.says("apply reduction-to-pole in.tif -o out.npy --profile inclination=12", "cap of 10");
}

#[test]
fn a_vertical_derivative_is_per_metre() {
    let shell = Shell::new();
    // A point mass at a depth of 300 m gives 111.1 directly above it. That falls by 2 / 300 of itself per metre of
    // height, which is 0.741. The limit allows for the finite grid.
    let result = shell.applied("vertical-derivative @faults/grav.npy --sampling 50m");
    assert!((result[[64, 64]] - 0.741).abs() < 0.002, "{}", result[[64, 64]]);
}

/// The profile's two points lie on |k| for a spacing of 50 m, so the result is the vertical derivative of the test
/// above.
#[test]
fn straight_joins_make_a_ramp_of_two_points() {
    let shell = Shell::new();
    let eased = String::from_utf8(shell.read("@faults/ramp2.json")).unwrap();
    shell.write("ramp.json", eased.replace(r#""radial","#, r#""radial", "join": "straight","#));
    let result = shell.applied("ramp.json @faults/grav.npy --method taper");
    assert!((result[[64, 64]] - 0.741).abs() < 0.002, "{}", result[[64, 64]]);
}

/// The grid has an anomaly of 40 on a background of 50,000. The gain at DC is exactly 0, so the limit allows only for
/// f32 round-off: 1e-6 of the background.
#[test]
fn a_high_pass_leaves_no_background_under_an_anomaly() {
    let result = Shell::new().applied("highpass @faults/tmi.npy");
    assert!(peak(result.slice(s![..4, ..])) < 0.05);
}

/// SciPy's `uniform_filter` gives 47.66 with the same borders, and 25.0 if y wraps too.
#[test]
fn a_globe_wraps_along_x_alone() {
    let shell = Shell::new();
    shell.write("mean.csv", "0.04,0.04,0.04,0.04,0.04\n".repeat(5));
    let result = shell.applied("mean.csv @faults/globe.npy --border wrap,reflect");
    assert!((result[[0, 18]] - 47.66).abs() < 0.01, "{}", result[[0, 18]]);

    // With wrapping, two of the five columns in the first column's window are the last two, so its mean is 4.
    shell.write_array("edge.npy", [80, 80], |x, _| if x >= 78 { 10.0 } else { 0.0 });
    assert!((shell.applied("mean.csv edge.npy --border wrap,reflect")[[40, 0]] - 4.0).abs() < 1e-5);
}

#[test]
fn a_complex_kernel_gives_either_part_or_the_magnitude() {
    let shell = Shell::new();
    let kernel = shell.read_plane("@faults/gabor.npy");
    let real = kernel.slice(s![.., ..;2]).to_owned();
    let imaginary = kernel.slice(s![.., 1..;2]).to_owned();
    let magnitude = (real.pow2() + imaginary.pow2()).sqrt();
    shell.write_array("impulse.npy", [15, 15], |x, y| f32::from((x, y) == (7, 7)));
    for (part, expected) in [("real", real), ("imaginary", imaginary), ("magnitude", magnitude)] {
        let result = shell.applied(&format!("@faults/gabor.npy impulse.npy --border zero --part {part}"));
        assert!(peak((result - expected).view()) < 1e-6, "{part}");
    }
    shell.says("apply @faults/gabor.npy impulse.npy -o out.npy", "magnitude");
}

#[test]
fn a_gabor_filter_is_a_gaussian_around_its_frequency() {
    let shell = Shell::new();
    shell.write_array("in.npy", [64, 64], noise);
    let with_phase = |phase: &str| shell.applied(&format!("gabor in.npy --profile phase={phase} --border wrap"));
    let envelope = (with_phase("even").pow2() + with_phase("odd").pow2()).sqrt();
    assert!(peak((with_phase("magnitude") - envelope).view()) < 1e-6);

    // The preset is centred at 0.25 along x, with a sigma of 4 samples.
    for offset in [0.0, 0.0625] {
        shell.write_plane("in.npy", &plane([64, 64], |x, y| (PI * (0.25 * x + offset * y)).cos()));
        let gain = (-(4.0 * PI * offset).powi(2) / 2.0).exp();
        assert!(peak((with_phase("magnitude") - gain).view()) < 1e-5, "{offset}");
    }
}
