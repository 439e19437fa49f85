//! Tests of every profile with every method that accepts it, on signals whose result is known in closed form.

use std::f64::consts::{E, PI};

use filterplane::{Border, Design, Filter};
use rustfft::num_complex::Complex64;
use serde_json::{Value, json};

const FIR_METHODS: [&str; 7] =
    ["minimax", "least-squares", "sparse", "window", "frequency-sampling", "transformation", "separable"];
const RATIONAL_METHODS: [&str; 8] =
    ["pade", "prony", "modified-prony", "prefiltering", "descent", "magnitude", "rotated", "noncausal-minimax"];

/// The test wave has a whole number of periods in this many samples, along each axis.
const SIDE: usize = 40;
const FREQUENCY: [f64; 2] = [0.25, 0.15];

fn design(bands: Value, method: &str, more: Value) -> Result<Filter, filterplane::Error> {
    let method = match method {
        "taper" => json!({"name": method}),
        _ if FIR_METHODS.contains(&method) => json!({"name": method, "size": 15}),
        _ => json!({"name": method, "size": 5, "denominator_size": 2 + u8::from(method == "noncausal-minimax")}),
    };
    let mut file = more;
    file["bands"] = bands;
    file["method"] = method;
    Design::from_json(&file.to_string())?.filter()
}

fn plane(side: usize, value: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    (0..side * side).map(|index| value((index % side) as f64, (index / side) as f64)).collect()
}

/// Returns the complex factor by which the filter multiplies the test wave.
fn factor_on_a_wave(filter: &Filter) -> Complex64 {
    let phase = |x: f64, y: f64| PI * (FREQUENCY[0] * x + FREQUENCY[1] * y);
    let output = filter.apply_f64(&plane(SIDE, |x, y| phase(x, y).cos()), SIDE, Border::Wrap).unwrap();
    let products = output.iter().zip(plane(SIDE, phase)).map(|(value, phase)| value * Complex64::cis(-phase));
    products.sum::<Complex64>() * 2.0 / output.len() as f64
}

/// Returns each profile with its theoretical response at the test wave's frequency.
fn profiles() -> Vec<(Value, Complex64)> {
    let [kx, ky] = FREQUENCY.map(|f| PI * f);
    let k = kx.hypot(ky);
    let j = Complex64::I;
    let gaussian = |sigma: f64, k: f64| (-(sigma * k).powi(2) / 2.0).exp();
    let wiener =
        |noise: f64| json!({"kind": "wiener", "signal": [[10, 10], [10, 10]], "noise": noise, "alpha": 1, "beta": 1});
    let gabor = |phase: &str| json!({"kind": "gabor", "frequency": FREQUENCY, "sigma": 2, "phase": phase});
    let deblur = |blur: Value| json!({"kind": "deblur", "blur": blur, "inverse": {"kind": "capped", "cap": 1000}});
    // The magnetic field is inclined 60° downward and points north, which is toward −y.
    let theta = 60f64.to_radians().sin() - j * 60f64.to_radians().cos() * ky / k;
    vec![
        (json!({"kind": "gaussian", "sigma": 1}), gaussian(1.0, k).into()),
        (json!({"kind": "butterworth", "cutoff": 0.4, "order": 1}), (1.0 + (k / PI / 0.4).powi(2)).powf(-0.5).into()),
        (
            json!({"kind": "laplacian-of-gaussian", "sigma": 1.5}),
            (E * (1.5 * k).powi(2) / 2.0 * gaussian(1.5, k)).into(),
        ),
        (json!({"kind": "unsharp", "sigma": 1, "amount": 2}), (3.0 - 2.0 * gaussian(1.0, k)).into()),
        (json!({"kind": "radial", "points": [[0, 2], [1, 1]], "join": "straight"}), (2.0 - k / PI).into()),
        (json!({"kind": "array", "rows": [[0.5, 0.5], [0.5, 0.5]]}), 0.5.into()),
        (wiener(5.0), (10.0 / 15.0).into()),
        (json!({"kind": "continuation", "height": 0.5}), (-0.5 * k).exp().into()),
        (json!({"kind": "vertical-derivative"}), k.into()),
        (json!({"kind": "derivative"}), j * kx),
        (json!({"kind": "derivative", "angle": 60}), j * (kx / 2.0 + ky * 0.75f64.sqrt())),
        (json!({"kind": "hilbert"}), -j),
        (json!({"kind": "hilbert", "angle": 180}), j),
        (gabor("even"), (1.0 + gaussian(2.0, 2.0 * k)).into()),
        (gabor("odd"), -j * (1.0 - gaussian(2.0, 2.0 * k))),
        (deblur(json!({"kind": "gaussian", "sigma": 0.6})), gaussian(0.6, k).recip().into()),
        (deblur(json!({"kind": "point-spread", "rows": [[0, 0.7, 0.3]]})), (0.7 + 0.3 * Complex64::cis(-kx)).inv()),
        (json!({"kind": "reduction-to-pole", "inclination": 60, "declination": 0}), theta.powi(-2)),
    ]
}

#[test]
fn every_profile_gives_its_textbook_wave_by_every_method_that_accepts_it() {
    /// The relative error that even the weakest methods stay within. It still catches a wrong sign, which is off by 200
    /// %, and a factor of 2, which is off by 50 % or more.
    const COARSE_LIMIT: f64 = 0.3;
    const TOLERANCE: f64 = 0.03;
    let mut wrong = Vec::new();
    for (profile, wanted) in profiles() {
        let is_discontinuous = matches!(profile["kind"].as_str(), Some("hilbert" | "reduction-to-pole"));
        let disc = json!([{"shape": "ellipse", "radii": [0.6, 0.6]}]);
        let bands = json!([{"gain": 1, "profile": profile, "tolerance": TOLERANCE, "inside": disc}]);
        let more = if is_discontinuous { json!({"clearance": 0.4}) } else { json!({}) };
        for method in FIR_METHODS.into_iter().chain(["taper"]).chain(RATIONAL_METHODS) {
            let filter = match design(bands.clone(), method, more.clone()) {
                Ok(filter) => filter,
                Err(error) => {
                    assert!(!["minimax", "least-squares", "sparse", "taper"].contains(&method), "{profile}: {error}");
                    continue;
                }
            };
            let reported = filter.report().unwrap().worst_ratio.unwrap() * TOLERANCE + 1e-9;
            let allowed = match method {
                // This method's contours cannot follow a Gabor filter's lobes, so it is held only to its reported
                // error.
                "transformation" => reported,
                _ if RATIONAL_METHODS.contains(&method) => COARSE_LIMIT * wanted.norm(),
                _ => reported.min(COARSE_LIMIT * wanted.norm()),
            };
            let factor = factor_on_a_wave(&filter);
            if (factor - wanted).norm() > allowed {
                wrong.push(format!("{profile} by {method}: {factor:.3} for {wanted:.3}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn a_derivative_gives_the_slope_of_a_ramp_by_every_method_that_accepts_it() {
    const WIDE: usize = 129;
    let ramp = plane(WIDE, |x, y| 3.0 * x - 2.0 * y);
    for (angle, slope) in [(0.0, 3.0), (90.0, -2.0), (225.0, -(0.5f64.sqrt()))] {
        let mut file: Value = serde_json::from_str(&Design::preset("derivative").unwrap().to_json()).unwrap();
        file["bands"][0]["profile"]["angle"] = angle.into();
        for method in FIR_METHODS {
            let Ok(filter) = design(file["bands"].clone(), method, json!({})) else {
                assert_eq!(method, "transformation");
                continue;
            };
            let middle = filter.apply_f64(&ramp, WIDE, Border::Reflect).unwrap()[WIDE * WIDE / 2];
            assert!((middle - slope).abs() < 1e-9, "{method} at {angle}°: {middle}");
        }
    }
}

/// The limits are regression limits, as fractions of the peak. A kernel's is looser, because it cannot follow the
/// target's jump at DC.
#[test]
fn reduction_to_the_pole_centres_the_field_of_a_dipole() {
    const WIDE: usize = 128;
    const DEPTH: f64 = 3.0;
    let field = |inclination: f64, declination: f64| {
        let (down, horizontal) = inclination.to_radians().sin_cos();
        let (east, north) = declination.to_radians().sin_cos();
        plane(WIDE, move |x, y| {
            let [x, y] = [x, y].map(|place| place - (WIDE / 2) as f64);
            let squared = x * x + y * y + DEPTH * DEPTH;
            let along = horizontal * (east * x - north * y) - down * DEPTH;
            (3.0 * along * along / squared - 1.0) * DEPTH.powi(3) / squared.powf(1.5) / 2.0
        })
    };
    let profile = json!({"kind": "reduction-to-pole", "inclination": 60, "declination": 20});
    let bands = json!([{"gain": 1, "profile": profile, "tolerance": 0.05}]);
    for (method, more, allowed) in [("taper", json!({}), 0.005), ("minimax", json!({"clearance": 0.4}), 0.06)] {
        let filter = design(bands.clone(), method, more).unwrap();
        let reduced = filter.apply_f64(&field(60.0, 20.0), WIDE, Border::Wrap).unwrap();
        let error = reduced.iter().zip(field(90.0, 0.0)).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(error < allowed, "{method}: {error} of the peak");
    }
}
