//! Tests of the delay, and of the conditions on the taps.

use std::f64::consts::PI;

use ndarray::s;

use super::*;
use crate::engine::Error;
use crate::engine::numeric::{Complex, largest, linspace};
use crate::engine::testing::case;

/// Returns each tap as `(x, y, value)`, with x and y measured from the centre.
fn terms(taps: &Array2<f64>) -> impl Iterator<Item = (f64, f64, f64)> {
    let centre = |side: usize| (side - 1) as f64 / 2.0;
    let offset = move |((row, column), tap): ((usize, usize), &f64)| {
        (column as f64 - centre(taps.ncols()), row as f64 - centre(taps.nrows()), *tap)
    };
    taps.indexed_iter().map(offset)
}

fn moment(taps: &Array2<f64>, a: i32, b: i32) -> f64 {
    terms(taps).map(|(x, y, tap)| tap * x.powi(a) * y.powi(b)).sum()
}

/// The intervals come from a dense linear programme, solved by CVXOPT with a free transition and exact DC. The worst
/// ratio must also be within the default gap of 0.7 % of the lower bound.
#[test]
fn minimax_reaches_the_known_optima() {
    let rows = [
        (case("diamond"), 23, json!({"nyquist": "quincunx"}), [0.772, 0.793], 265),
        (case("lowpass"), 29, json!({"support": "ellipse"}), [0.905, 0.916], 665),
        (case("lowpass-wide"), 13, json!({}), [0.888, 0.893], 169),
        (case("lowpass-wide"), 13, json!({"flatness": 3}), [1.019, 1.020], 169),
        (case("lowpass-wide"), 13, json!({"flatness": 5}), [1.126, 1.127], 169),
        (case("lowpass-wide"), 11, json!({"delay": [0.3, -0.2]}), [0.945, 0.983], 121),
        (preset("derivative"), 15, json!({}), [0.980, 0.990], 210),
    ];
    for (design, side, fields, [low, high], tap_count) in rows {
        let mut design = at_size(with(design, fields.clone()), side);
        design.method.exact_dc = Some(true);
        let outcome = with_transition(design, Transition::Free);
        let bound = outcome.proposal.lower_bound.unwrap();
        assert!(bound <= high && (low..=1.007 * bound).contains(&ratio(&outcome)), "{fields}: {}", ratio(&outcome));
        assert_eq!(taps(&outcome).iter().filter(|tap| **tap != 0.0).count(), tap_count, "{fields}");
    }
}

#[test]
fn each_condition_holds_in_each_optimal_method_with_an_automatic_size_and_with_integers() {
    type Holds = fn(&Array2<f64>) -> bool;
    let is_half_band: Holds = |taps| {
        let mut on_the_lattice = terms(taps).filter(|(x, y, _)| (x + y) % 2.0 == 0.0);
        on_the_lattice.all(|(x, y, tap)| tap == if [x, y] == [0.0; 2] { 0.5 } else { 0.0 })
    };
    let is_diamond: Holds =
        |taps| terms(taps).all(|(x, y, tap)| tap == 0.0 || x.abs() + y.abs() <= taps.ncols() as f64 / 2.0);
    let keeps_cubics: Holds = |taps| {
        let powers = (0..=3).flat_map(|a| (0..=3 - a).map(move |b| (a, b)));
        largest(powers.map(|(a, b)| (moment(taps, a, b) - f64::from(a + b == 0)).abs())) < 1e-9
    };
    let moves_a_ramp: Holds = |taps| (moment(taps, 1, 0) - 0.25).abs() + (moment(taps, 0, 1) + 0.5).abs() < 1e-9;
    let loose = || lowpass(0.2, 0.7, 0.04);
    let mut half_band = preset("half-band");
    half_band.bands.iter_mut().for_each(|band| band.tolerance = 0.06);
    let rows = [
        (half_band, is_half_band),
        (with(loose(), json!({"support": "diamond"})), is_diamond),
        (with(loose(), json!({"flatness": 3})), keeps_cubics),
        (with(loose(), json!({"delay": [0.25, -0.5], "flatness": 1})), moves_a_ramp),
    ];
    for (row, (design, holds)) in rows.into_iter().enumerate() {
        for (method, bits) in [("minimax", None), ("least-squares", None), ("sparse", None), ("minimax", Some(10))] {
            let outcome = finished(&with(design.clone(), json!({"method": {"name": method}, "bits": bits})));
            assert!(outcome.report.is_good() && holds(&taps(&outcome)), "row {row}, {method}, {bits:?}");
        }
    }
}

/// Direct summation on a finite set of points can miss the top of the peak, so the reported error may be 0.2 % higher.
#[test]
fn the_error_of_a_delayed_filter_matches_direct_summation() {
    let outcome = finished(&with(at_size(lowpass(0.3, 0.7, 0.05), 7), json!({"delay": [0.7, -0.4]})));
    let taps = taps(&outcome);
    let error = |fx: f64, fy: f64| {
        let response: Complex = terms(&taps).map(|(x, y, tap)| tap * Complex::cis(-PI * (fx * x + fy * y))).sum();
        (response - Complex::cis(-PI * (0.7 * fx - 0.4 * fy))).norm()
    };
    let on_a_ring =
        |radius: f64| largest(linspace(0.0, PI, 400).iter().map(|t| error(radius * t.cos(), radius * t.sin())));
    let sampled = largest(linspace(0.0, 0.3, 60).into_iter().map(on_a_ring));
    let reported = outcome.report.compliance.as_ref().unwrap().bands[0].error;
    assert!((sampled..=1.002 * sampled).contains(&(reported + 1e-12)), "{reported} against {sampled}");
}

/// A 15×15 kernel that is even in y and odd in x has 8 × 7 = 56 distinct magnitudes.
#[test]
fn a_derivative_has_exact_symmetry_and_slope_with_real_and_integer_taps() {
    for bits in [None, Some(12)] {
        let outcome = finished(&with(at_size(preset("derivative"), 15), json!({"bits": bits})));
        let taps = taps(&outcome);
        assert!(taps == taps.slice(s![..;-1, ..]) && taps == -&taps.slice(s![.., ..;-1]));
        assert!((moment(&taps, 1, 0) + 1.0).abs() < 1e-12 && outcome.report.cost.multiplies <= 56);
    }
}

#[test]
fn other_methods_are_judged_on_a_condition_and_name_those_that_keep_it() {
    for fields in [json!({"flatness": 3}), json!({"support": "diamond"}), json!({"delay": [0.5, 0]})] {
        let outcome = finished(&with(with(lowpass(0.2, 0.7, 0.04), fields), json!({"method": {"name": "window"}})));
        assert!(
            !outcome.report.is_good() && outcome.advice().unwrap().contains("use minimax, least-squares or sparse")
        );
    }
}

#[test]
fn a_contradiction_names_both_conditions() {
    let rows = [
        (json!({"nyquist": [4, 4]}), ["bands", "nyquist"]),
        (json!({"flatness": 7, "method": {"size": 5}}), ["flatness", "size"]),
        (json!({"delay": [4, 0], "method": {"size": 7}}), ["delay", "size"]),
        (json!({"nyquist": [2, 2], "delay": [0.5, 0]}), ["nyquist", "delay"]),
        (json!({"flatness": 2, "non_negative": true}), ["flatness", "non_negative"]),
        (json!({"support": [[1, 1, 1]], "method": {"size": 5}}), ["support", "size"]),
    ];
    for (fields, names) in rows {
        let design = with(with(preset("interpolator"), json!({"nyquist": null})), fields.clone());
        let result = run(&design, Session::default(), &Control::default());
        let Err(Error::Contradiction(message)) = result else { panic!("{fields} is not refused") };
        assert!(names.iter().all(|name| message.contains(name)), "{message}");
    }
}
