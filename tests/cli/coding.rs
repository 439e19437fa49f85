//! Tests of the `code` step. Its report is checked against the picture that it writes.

use image::codecs::jpeg::JpegEncoder;
use ndarray::{Array2, Array3};

use crate::shell::{Shell, noise, number};

const CODERS: [&str; 9] = ["pcm", "delta", "dpcm", "two-channel", "pyramid", "dct", "hybrid", "vector", "interframe"];
const SIDE: usize = 192;

/// A test scene with smooth shading, a disc and a patch of texture.
fn scene(x: f64, y: f64) -> f64 {
    let shading = 110.0 + 40.0 * (x / 23.0).sin() * (y / 31.0).cos();
    let disc = 25.0 * (40.0 - (x - 70.0).hypot(y - 80.0)).tanh();
    let texture = 20.0 * (0.9 * x + 0.4 * y).sin() * (-((x - 140.0).hypot(y - 130.0) / 30.0).powi(2)).exp();
    shading + disc + texture
}

/// Returns a shell with `in.png`, which is the scene with a little noise.
fn with_a_picture() -> Shell {
    let shell = Shell::new();
    let pixel =
        |x: u32, y: u32| [(scene(x.into(), y.into()) as f32 + 8.0 * noise(x as usize, y as usize)) as u8].into();
    image::GrayImage::from_fn(SIDE as u32, SIDE as u32, pixel).save(shell.path("in.png")).unwrap();
    shell
}

fn psnr(shell: &Shell, original: &str, decoded: &str) -> f64 {
    let error = shell.read_picture(decoded) - shell.read_picture(original);
    10.0 * (255.0f64.powi(2) / error.pow2().mean().unwrap()).log10()
}

/// Codes `in.png`, and returns the reported rate and the measured PSNR. The reported PSNR must agree to 0.01 dB.
fn coded(shell: &Shell, filter: &str, fields: &str) -> [f64; 2] {
    let report = shell.ok(&format!("apply {filter} in.png -o out.png --step code:{fields}"));
    let measured = psnr(shell, "in.png", "out.png");
    assert!((number(&report["coding"]["psnr"]) - measured).abs() < 0.01, "{fields}: {report}");
    [number(&report["coding"]["bits_per_pixel"]), measured]
}

#[test]
fn every_coder_keeps_to_its_rate_and_gains_from_more_bits() {
    let shell = with_a_picture();
    for coder in CODERS {
        let [few, more] = [1.0, 2.0].map(|rate| coded(&shell, "[1]", &format!("coder={coder},rate={rate}")));
        // A coder with fixed-length words exceeds the rate by its header, so 0.03 bits are allowed. The floor of 15 dB
        // is a regression limit that catches a broken decoder.
        assert!(few[0] < 1.03 && more[0] < 2.03, "{coder}: {few:?}, {more:?}");
        assert!(few[1] > 15.0 && more[1] > few[1], "{coder}: {few:?}, {more:?}");
    }
}

/// Without dither, a column's mean is off by up to half a quantiser step, which is over 7. With dither, the mean of 256
/// errors has a standard deviation of 16 / √12 / 16 = 0.29, and the limit of 1.5 is five of those.
#[test]
fn uniform_pcm_has_the_theoretical_noise_and_dither_keeps_the_local_mean() {
    let shell = Shell::new();
    let ramp = image::GrayImage::from_fn(256, 256, |x, _| [x as u8].into());
    ramp.save(shell.path("in.png")).unwrap();
    // With 4 bits the quantiser step is 16, and the error's variance is 16² / 12.
    let wanted = 10.0 * (255.0f64.powi(2) / (256.0 / 12.0)).log10();
    assert!((coded(&shell, "[1]", "coder=pcm,rate=4")[1] - wanted).abs() < 0.1);
    let worst_column = |shell: &Shell| {
        let means = shell.read_picture("out.png").mean_axis(ndarray::Axis(0)).unwrap();
        (16..240).map(|x| (means[x] - x as f64).abs()).fold(0.0, f64::max)
    };
    assert!(worst_column(&shell) > 7.0);
    coded(&shell, "[1]", "coder=pcm,rate=4,dither=true");
    assert!(worst_column(&shell) < 1.5);
}

#[test]
fn the_dct_coder_matches_jpeg_with_no_more_bytes() {
    let shell = with_a_picture();
    for quality in [40, 80] {
        let mut jpeg = Vec::new();
        let picture = image::open(shell.path("in.png")).unwrap();
        picture.write_with_encoder(JpegEncoder::new_with_quality(&mut jpeg, quality)).unwrap();
        shell.write("in.jpg", &jpeg);
        let rate = 8.0 * jpeg.len() as f64 / (SIDE * SIDE) as f64;
        let [own_rate, own_psnr] = coded(&shell, "[1]", &format!("coder=dct,rate={rate}"));
        assert!(own_rate <= rate && own_psnr >= psnr(&shell, "in.png", "in.jpg"), "quality {quality}");
    }
}

/// The margin of 0.3 dB is a regression limit. On a photograph, docs/performance.md gives 1.3 dB.
#[test]
fn a_designed_low_pass_beats_burt_and_adelsons_kernel_in_the_pyramid() {
    let shell = with_a_picture();
    let [designed, classic] = ["pyramid-coder", "[1]"].map(|filter| coded(&shell, filter, "coder=pyramid,rate=0.5")[1]);
    assert!(designed > classic + 0.3, "{designed} and {classic}");
}

#[test]
fn dpcm_takes_the_designs_denominator_as_its_predictor() {
    let shell = Shell::new();
    // Each row is a random walk, so the pixel to the left predicts well and the pixel above does not. The margin of 12
    // dB between them is a regression limit.
    let walk = |x: usize, y: usize| (0..=x).map(|step| noise(step, y) - 0.5).sum::<f32>();
    shell.write_array("in.npy", [128, 128], walk);
    let psnr_with = |denominator: &str| {
        let line = format!("apply [1] --denominator {denominator} in.npy -o out.npy --step code:coder=dpcm,rate=2");
        number(&shell.says(&line, "the predictor is the design's denominator")["coding"]["psnr"])
    };
    assert!(psnr_with("[1,-0.98]") > psnr_with("[1;-0.98]") + 12.0);
    shell.refuses("apply lowpass in.npy -o out.npy --step code:coder=dpcm,predictor=design", 1, "--denominator");
}

/// About 110 bits flip, with a standard deviation of 10, so 30 % is three standard deviations. In DPCM each error
/// spreads through the predictor, and the factor of 10 is a regression limit.
#[test]
fn a_flipped_bit_changes_one_pixel_in_pcm_and_many_in_dpcm() {
    let shell = with_a_picture();
    let changed = |fields: &str| {
        coded(&shell, "[1]", fields);
        let clean = shell.read_picture("out.png");
        coded(&shell, "[1]", &format!("{fields},errors=0.001"));
        (shell.read_picture("out.png") - clean).iter().filter(|change| **change != 0.0).count() as f64
    };
    let flips = 0.001 * 3.0 * (SIDE * SIDE) as f64;
    assert!((changed("coder=pcm,rate=3") / flips - 1.0).abs() < 0.3);
    assert!(changed("coder=dpcm,rate=3,quantiser=lloyd-max") > 10.0 * flips);
}

/// PCM needs at least 1 bit per pixel, and 0.02 allows for its header.
#[test]
fn an_impossible_rate_gives_the_nearest_with_a_note() {
    let shell = with_a_picture();
    let report = shell.says("apply [1] in.png -o out.png --step code:coder=pcm,rate=0.2", "nearest");
    assert!((number(&report["coding"]["bits_per_pixel"]) - 1.0).abs() < 0.02);
    shell.refuses("apply [1] in.png -o out.png --step code:rate=0", 1, "rate");
}

/// The scene moves by whole pixels, so motion compensation predicts it well. Halving the squared error is a regression
/// limit.
#[test]
fn the_interframe_coder_gains_from_the_motion() {
    let shell = Shell::new();
    let moving = |(time, y, x): (usize, usize, usize)| {
        let [x, y] = [x + 2 * time, y + time];
        scene(x as f64, y as f64) + 30.0 * f64::from(noise(x / 2, y / 2))
    };
    let frames = Array3::from_shape_fn((8, 128, 128), moving);
    shell.write_stack("in.npy", &frames);
    let error = |coder: &str| {
        let decoded = shell.applied_to_stack(&format!("[1] in.npy --step code:coder={coder},rate=0.75"), [128, 128]);
        (decoded - &frames).pow2().mean().unwrap()
    };
    assert!(error("interframe") < 0.5 * error("dct"));
}

#[test]
fn the_rate_plot_has_the_figures_of_the_step() {
    let shell = with_a_picture();
    shell.ok("plot pyramid-coder -o rate.csv --show rate --image in.png");
    let table = String::from_utf8(shell.read("rate.csv")).unwrap();
    let mut lines = table.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let names = lines.next().unwrap();
    let cells: Vec<f64> = lines.flatten().map(|cell| cell.parse().unwrap_or(f64::NAN)).collect();
    let rows = Array2::from_shape_vec((cells.len() / names.len(), names.len()), cells).unwrap();
    assert!(names.contains(&"JPEG"));
    for coder in ["pyramid", "dct"] {
        let [rate, psnr] = coded(&shell, "pyramid-coder", &format!("coder={coder},rate=1"));
        let column = names.iter().position(|name| *name == coder).unwrap();
        let is_the_point =
            |row: ndarray::ArrayView1<f64>| (row[0] - rate).abs() < 1e-6 && (row[column] - psnr).abs() < 0.01;
        assert!(rows.outer_iter().any(is_the_point), "{coder}: {table}");
    }
}
