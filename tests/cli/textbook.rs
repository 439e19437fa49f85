//! Tests of synthesis from phase or magnitude, false colour, directional denoising and edge detection, and of the
//! cepstrum and flow-graph plots.

use std::f64::consts::PI;

use ndarray::{Array2, s};

use crate::shell::{Shell, noise};

fn largest(values: Array2<f64>) -> f64 {
    values.iter().fold(0.0, |peak: f64, value| peak.max(value.abs()))
}

#[test]
fn the_phase_gives_the_position_of_a_blob_and_the_magnitude_gives_its_shape() {
    let shell = Shell::new();
    // A Gaussian plus a spike has a positive transform about its centre, so its phase encodes only its position.
    let blob = |left: usize, top: usize, height: f32| {
        move |x: usize, y: usize| {
            let squared = [(x, left), (y, top)].map(|(at, centre)| ((at + 48 - centre) % 32).abs_diff(16).pow(2));
            let squared = (squared[0] + squared[1]) as f32;
            height * (-squared / 4.0).exp() + f32::from(squared == 0.0)
        }
    };
    let synthesized = |fields: &str, wanted: &dyn Fn(usize, usize) -> f32| {
        shell.write_array("wanted.npy", [32, 32], wanted);
        largest(shell.applied(&format!("[1] in.npy --step synthesize:{fields}")) - shell.read_plane("wanted.npy"))
    };
    shell.write_array("in.npy", [32, 32], blob(20, 9, 3.0));
    shell.write_array("other.npy", [32, 32], blob(5, 25, 0.5));
    assert!(synthesized("keep=phase", &blob(20, 9, 0.0)) < 1e-5);
    assert!(synthesized("keep=magnitude", &blob(0, 0, 3.0)) < 1e-5);
    assert!(synthesized("keep=phase,other=other.npy", &blob(20, 9, 0.5)) < 1e-5);
    assert!(synthesized("keep=magnitude,other=other.npy", &blob(5, 25, 3.0)) < 1e-5);
    shell.write_array("small.npy", [8, 8], noise);
    shell.refuses("apply [1] in.npy -o out.npy --step synthesize:other=small.npy", 1, "one size");
}

/// The iteration converges slowly, and 0.01 is a regression limit on samples within ±0.5.
#[test]
fn iterating_recovers_a_small_image_from_its_phase() {
    let shell = Shell::new();
    shell.write_array("in.npy", [8, 8], |x, y| noise(x, y) - 0.5);
    let recovered = shell.applied("[1] in.npy --step synthesize:iterations=2000");
    assert!(largest(recovered - shell.read_plane("in.npy")) < 0.01);
}

/// The limit is a little above 0.108, the sum of the tolerances of the preset's three bands.
#[test]
fn false_colour_shows_low_middle_and_high_waves_in_blue_green_and_red() {
    const WIDTH: usize = 200;
    let shell = Shell::new();
    let wave = |frequency: f64, x: usize| (PI * frequency * x as f64).cos();
    let frequencies = [0.9, 0.5, 0.05];
    shell.write_array("in.npy", [WIDTH, 8], |x, _| frequencies.iter().map(|f| wave(*f, x)).sum::<f64>() as f32);
    let colours = shell.applied("bandpass in.npy --step false-colour --border wrap");
    for (colour, frequency) in frequencies.into_iter().enumerate() {
        let wanted = Array2::from_shape_fn((8, WIDTH), |(_, x)| wave(frequency, x));
        assert!(largest(&colours.slice(s![.., colour..;3]) - &wanted) < 0.12, "colour {colour}");
    }
}

/// The noise's variance is 1/12, so the measure is the fraction of its power that remains. Lee's filter leaves nearly
/// all of it beside an edge. Both limits are regression limits.
#[test]
fn the_directional_wiener_filter_also_smooths_beside_an_edge() {
    let shell = Shell::new();
    let step = |x: usize| if x < 32 { 0.0 } else { 10.0 };
    shell.write_array("in.npy", [64, 400], |x, y| step(x) + noise(x, y) - 0.5);
    let noise_beside_the_edge = |fields: &str| {
        let result = shell.applied(&format!("[1] in.npy --step adaptive-wiener:size=5,noise=0.0833{fields}"));
        12.0 * result.slice(s![.., 30..32]).pow2().mean().unwrap()
    };
    assert!(noise_beside_the_edge("") > 0.9 && noise_beside_the_edge(",directional=true") < 0.5);
}

/// The edge crosses the 30×30 region that is counted, so a line one pixel wide has 30 marks. 80 is a regression limit,
/// which shows that the line is wider without thinning.
#[test]
fn each_directional_detector_ignores_the_edges_across_its_own_and_thins_its_own_to_one_pixel() {
    let shell = Shell::new();
    type Distance = fn(f32, f32) -> f32;
    let edges: [(&str, &str, Distance); 4] = [
        ("vertical", "horizontal", |x, _| x - 20.2),
        ("horizontal", "vertical", |_, y| y - 20.2),
        ("diagonal", "antidiagonal", |x, y| x - y - 0.2),
        ("antidiagonal", "diagonal", |x, y| x + y - 39.2),
    ];
    for (own, across, distance) in edges {
        shell.write_array("in.npy", [40, 40], |x, y| (distance(x as f32, y as f32) / 2.0).tanh());
        let marks = |fields: &str| shell.applied(&format!("[1] in.npy --step edges:threshold=0.15,detector={fields}"));
        let count = |fields: &str| marks(fields).slice(s![5..35, 5..35]).sum();
        assert_eq!([count(own), count(across)], [30.0, 0.0], "{own}");
        assert!(count(&format!("{own},thin=false")) > 80.0 && count("roberts") >= 29.0, "{own}");
        let is_near = |(y, x): (usize, usize)| distance(x as f32, y as f32).abs() < 2.0;
        assert!(marks("roberts").indexed_iter().all(|(at, mark)| *mark == 0.0 || is_near(at)), "{own}");
    }
}

#[test]
fn the_cepstrum_of_a_first_order_denominator_is_the_series_of_its_logarithm() {
    let shell = Shell::new();
    shell.ok("plot [1] --denominator [1,-0.5;-0.25,0] --show cepstrum -o c.csv");
    let table = String::from_utf8(shell.read("c.csv")).unwrap();
    let factorial = |n: f64| (1..=n as u32).map(f64::from).product::<f64>();
    assert!(table.lines().count() > 400);
    for line in table.lines().skip(1) {
        let [x, y, found] = line.split(',').map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>()[..] else {
            panic!()
        };
        // The cepstrum follows from log(1 − a − b) = −Σ (a + b)ⁿ / n.
        let wanted = match x >= 0.0 && y >= 0.0 && x + y > 0.0 {
            true => -factorial(x + y - 1.0) / factorial(x) / factorial(y) * 0.5f64.powf(x) * 0.25f64.powf(y),
            false => 0.0,
        };
        assert!((found - wanted).abs() < 1e-6, "{line}");
    }
    shell.refuses("plot lowpass --show cepstrum -o c.svg", 1, "--denominator");
}

#[test]
fn the_flow_graph_labels_each_multiplier_and_refuses_a_large_filter() {
    let shell = Shell::new();
    shell.ok("plot [0.7,0.2] --denominator [1,-0.5;-0.25,0] --show flow-graph -o g.svg");
    let svg = String::from_utf8(shell.read("g.svg")).unwrap();
    // The feedback multipliers are the denominator's coefficients with their signs reversed.
    assert!(["0.7", "0.2", "0.5", "0.25"].iter().all(|label| svg.contains(&format!(">{label}</text>"))), "{svg}");
    shell.refuses("plot lowpass --show flow-graph -o g.svg", 1, "7×7");
}
