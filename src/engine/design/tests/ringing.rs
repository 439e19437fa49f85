//! Tests of the limits on overshoot and on negative taps.

use ndarray::array;

use super::*;
use crate::engine::analysis::report::Report;
use crate::engine::design::Method;
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::{largest, smallest};
use crate::engine::testing::case;

/// Computes the overshoot directly, from every output of a convolution with a unit step in each of the four directions.
fn direct_overshoot(taps: &Array2<f64>) -> f64 {
    let gain = taps.sum();
    let radius = (taps.nrows() + taps.ncols()) as isize;
    let outputs = [(1, 0), (0, 1), (1, 1), (1, -1)].into_iter().flat_map(|(x, y)| {
        (-radius..=radius).map(move |edge| {
            let passed =
                taps.indexed_iter().filter(|((row, column), _)| x * *column as isize + y * *row as isize <= edge);
            passed.map(|(_, tap)| tap).sum::<f64>()
        })
    });
    largest(outputs.map(|output| (output - gain.max(0.0)).max(gain.min(0.0) - output)))
}

fn measured_overshoot(system: &System) -> f64 {
    Report::new(system, None, &Control::default()).unwrap().overshoot.unwrap()
}

#[test]
fn the_overshoot_matches_direct_convolution() {
    for seed in 0..20 {
        let taps = crate::engine::testing::random_plane([1 + seed % 6, 1 + seed % 5], seed as u64) - 0.45;
        let system = System::fir(Kernel::real(&taps, [seed as isize - 4, 2]));
        assert!((measured_overshoot(&system) - direct_overshoot(&taps)).abs() < 1e-12, "seed {seed}");
    }
    // The step response of 1.9 / (1 + 0.9 z) starts at 1.9, and rings for hundreds of samples.
    let ringing = System::recursive(Kernel::constant(1.9), Kernel::real(&array![[1.0], [0.9]], [0, 0]));
    assert!((measured_overshoot(&ringing) - 0.9).abs() < 1e-9);
}

/// The figures were computed independently with NumPy and SciPy. With no limit, the ratio is 0.34 and the overshoot 4.4
/// %. With a limit of 1 %, the optimum is from 0.971 to 0.983. With no negative tap, it is 1.22. The margins allow for
/// their last digit and for the solver's 1 % gap.
#[test]
fn gentle_has_its_known_ratios() {
    let mut design = case("gentle");
    let limited = finished(&design);
    assert!(
        limited.report.is_good() && limited.notes().is_empty() && direct_overshoot(&taps(&limited)) <= 0.01 + 1e-12
    );
    assert!(limited.proposal.lower_bound.unwrap() <= 0.983 && (0.971..=1.01 * 0.983).contains(&ratio(&limited)));

    design.overshoot = None;
    let unlimited = finished(&design);
    assert!((ratio(&unlimited) - 0.34).abs() < 0.01 && (unlimited.report.overshoot.unwrap() - 0.044).abs() < 0.003);
    let judged = Report::new(unlimited.system(), Some(&case("gentle").spec().unwrap()), &Control::default()).unwrap();
    assert!(judged.met == Some(false) && judged.complaint().unwrap().contains("overshoots by 4."));

    design.non_negative = true;
    for side in [9, 11, 15, 35] {
        let positive = finished(&at_size(design.clone(), side));
        assert!(!positive.report.is_good() && (ratio(&positive) - 1.22).abs() < 0.015, "{side}: {}", ratio(&positive));
        assert!(smallest(taps(&positive)) >= 0.0 && (taps(&positive).sum() - 1.0).abs() < 1e-12);
    }
    design.method.size = Size::Auto;
    assert!(says(&finished(&design), "is hardly closer"));
}

/// The factor 1.0101 is the default gap of 1 %, plus a little for the measurement.
#[test]
fn minimax_keeps_any_limit_on_any_bands() {
    for (name, size) in [("highpass", [9, 9]), ("elliptical", [10, 7]), ("fan", [11, 11]), ("derivative", [7, 7])] {
        for (overshoot, non_negative) in [(Some(0.0), false), (Some(0.03), false), (None, true)] {
            let mut design = preset(name);
            design.method.size = Size::Fixed(size);
            design.overshoot = overshoot;
            design.non_negative = non_negative;
            let outcome = finished(&design);
            let taps = taps(&outcome);
            assert!(direct_overshoot(&taps) <= overshoot.unwrap_or(0.0) + 1e-12, "{name}, {overshoot:?}");
            assert!(outcome.report.ringing_fault.is_none() && (!non_negative || smallest(taps) >= 0.0));
            assert!(ratio(&outcome) <= 1.0101 * outcome.proposal.lower_bound.unwrap(), "{name}, {overshoot:?}");
        }
    }
}

#[test]
fn a_hopeless_limit_still_gets_its_best_filter() {
    let mut design = at_size(lowpass(0.2, 0.5, 0.1), 13);
    design.bands[0].gain = 0.0;
    design.bands[1].gain = 3.0;
    design.overshoot = Some(0.05);
    let outcome = finished(&design);
    // A kernel of zeros has a ratio of 30, so a lower ratio shows that the solver did not collapse to it.
    assert!(ratio(&outcome) < 29.0 && outcome.notes().is_empty() && direct_overshoot(&taps(&outcome)) <= 0.05 + 1e-12);
}

#[test]
fn a_search_continues_across_a_plateau_and_keeps_the_defaults() {
    // With no overshoot, the ratio is constant for sides from 3 to 9.
    let mut design = lowpass(0.3, 0.6, 0.16);
    design.overshoot = Some(0.0);
    let outcome = finished(&design);
    assert!(outcome.report.is_good() && outcome.notes().is_empty() && outcome.proposal.size == [11, 11]);
}

#[test]
fn a_miss_that_no_size_would_fix_names_its_cause() {
    let mut design = at_size(preset("highpass"), 8);
    assert!(finished(&design).advice().unwrap().contains("odd size"));
    design.non_negative = true;
    assert!(finished(&at_size(design, 9)).advice().unwrap().contains("allow negative taps"));
}

#[test]
fn rounding_makes_no_tap_negative() {
    let mut design = lowpass(0.05, 0.8, 0.1);
    design.non_negative = true;
    for bits in 4..12 {
        design.bits = Some(bits);
        let taps = taps(&finished(&at_size(design.clone(), 11)));
        assert!(taps.sum() == 1.0 && smallest(taps) >= 0.0, "{bits}");
    }
}

#[test]
fn another_method_is_judged_on_its_ringing_and_sent_to_minimax() {
    let mut design = case("gentle");
    design.method = Method::Window(Default::default()).into();
    let outcome = finished(&design);
    assert!(ratio(&outcome) <= 1.0 && !outcome.report.is_good() && outcome.advice().unwrap().contains("minimax"));
}

#[test]
fn a_limit_that_no_size_can_keep_ends_the_search_early_with_a_real_filter() {
    let design: Design = serde_json::from_str(include_str!("../../../../tests/faults/zero_kernel.json")).unwrap();
    let outcome = finished(&design);
    assert!(outcome.proposal.size[0] <= 33 && outcome.advice().unwrap().contains("allow more ringing"));
    // A kernel of zeros has a ratio of 276, so a lower ratio shows that the solver did not collapse to it.
    assert!(ratio(&outcome) < 250.0 && direct_overshoot(&taps(&outcome)) <= 0.05 + 1e-12);
}

/// The factor 1.0101 is the default gap of 1 %, plus a little for the measurement.
#[test]
fn a_delayed_kernel_keeps_its_limits_on_ringing_and_reaches_its_bound() {
    for (overshoot, non_negative, flatness) in [(Some(0.02), false, None), (None, true, None), (None, true, Some(1))] {
        let fields =
            json!({"overshoot": overshoot, "non_negative": non_negative, "flatness": flatness, "delay": [0.5, 0.1]});
        let outcome = finished(&with(case("gentle"), fields));
        assert!(outcome.report.ringing_fault.is_none() && outcome.report.broken_conditions.is_empty());
        assert!(ratio(&outcome) <= 1.0101 * outcome.proposal.lower_bound.unwrap(), "{:?}", outcome.notes());
    }
}
