//! Tests that every bound, gap and ratio that a design reports is true.

use ndarray::array;

use super::*;
use crate::engine::analysis::compliance::measure;
use crate::engine::design::fir::Minimax;
use crate::engine::design::{Method, run_until_stopped};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::point;
use crate::engine::spec::{Formula, PlaneArray};
use crate::engine::testing::case;

#[test]
fn the_bound_of_a_free_transition_holds_only_with_no_band_inverted() {
    let bands = vec![
        Band::new(1.0, 0.05, disc(0.2), vec![]),
        Band::new(0.0, 0.05, disc(0.52), disc(0.5)),
        Band::new(1.0, 0.05, vec![], disc(0.8)),
    ];
    let mut design = Design::new("", bands);
    design.method.exact_dc = Some(false);
    // The optima that HiGHS finds on 10 000 points, with both pass bands positive. The lower bound may be under them by
    // the default gap of 0.7 %. It may be slightly over, because a finite set of points underestimates the optimum.
    for (side, optimum) in [(5, 4.2179), (7, 3.5129), (9, 0.6203)] {
        let outcome = with_transition(at_size(design.clone(), side), Transition::Free);
        let bound = outcome.proposal.lower_bound.unwrap();
        assert!(
            (0.993 * optimum..=1.001 * optimum).contains(&bound) && ratio(&outcome) >= 0.9999 * optimum,
            "{side}: {bound}"
        );
        assert!(outcome.advice().is_none_or(|advice| advice.contains("inverts a pass band")));
    }
    // The optimum that HiGHS finds at 5×5 with the outer band negative. It beats the bound above.
    let inverting = array![
        [-0.00894, -0.00586, 0.02555, -0.00586, -0.00894],
        [-0.00586, 0.15118, 0.26372, 0.15118, -0.00586],
        [0.02555, 0.26372, -0.56563, 0.26372, 0.02555],
        [-0.00586, 0.15118, 0.26372, 0.15118, -0.00586],
        [-0.00894, -0.00586, 0.02555, -0.00586, -0.00894]
    ];
    let measured = measure(&System::fir(Kernel::centred(&inverting)), &design.spec().unwrap());
    assert!((measured.worst_ratio - 2.269).abs() < 0.005);
}

#[test]
fn a_design_reaches_its_gap_or_says_that_it_did_not() {
    let with_gap = |design: Design, gap: f64| {
        let mut design = design;
        design.method.options = Method::Minimax(Minimax { gap: Some(gap) });
        let outcome = finished(&design);
        let is_within = ratio(&outcome) <= (1.0 + gap) * outcome.proposal.lower_bound.unwrap();
        assert_ne!(is_within, says(&outcome, "stopped short of its gap"), "{gap}: {:?}", outcome.notes());
        is_within
    };
    // This design has over 600 unknowns.
    assert!(with_gap(at_size(case("tilted-ellipse"), 37), 0.002));
    assert!(with_gap(case("lowpass-wide"), 1e-4));
    // This optimum is so close to round-off that a gap of a millionth cannot be proved.
    assert!(!with_gap(at_size(lowpass(0.2, 0.9, 1e-9), 31), 1e-6));
}

#[test]
fn a_narrow_feature_of_a_profile_is_measured_at_its_full_height() {
    let identity = System::fir(Kernel::constant(1.0));
    let spiked = |side: usize, row: usize, column: usize| {
        let mut cells = Array2::ones((side, side));
        cells[[row, column]] = 1.5;
        cells[[2 * (side / 2) - row, 2 * (side / 2) - column]] = 1.5;
        Formula::Array { rows: PlaneArray::new(&cells).unwrap() }
    };
    let ring = [(0.0, 1.0), (0.3011, 1.0), (0.3013, 1.5), (0.3015, 1.0)];
    let ring =
        Formula::Radial { join: Default::default(), points: ring.map(|(radius, gain)| point(radius, gain)).to_vec() };
    for profile in [spiked(1024, 701, 333), spiked(511, 100, 77), spiked(256, 131, 201), ring] {
        let band = Band { profile: Some(profile.into()), ..Band::new(1.0, 0.1, vec![], vec![]) };
        let mut design = at_size(Design::new("", vec![band]), 5);
        design.method.exact_dc = Some(false);
        let measured = measure(&identity, &design.spec().unwrap()).worst_ratio;
        assert!((measured - 5.0).abs() < 1e-6, "{measured}");
        // No smooth response can do better than halve the spike's ratio of 5. The limit allows for the 1 % gap, and the
        // solver must find the spike too.
        let outcome = finished(&design);
        assert!((2.49..2.53).contains(&ratio(&outcome)) && !says(&outcome, "stopped short"), "{}", ratio(&outcome));
    }
}

#[test]
fn a_design_that_is_stopped_gives_its_best_filter_so_far() {
    let stopper = Control::default();
    let cancel = stopper.clone();
    let control = stopper.reporting_to(move |progress| {
        if progress.stage.contains("so far") {
            cancel.cancel();
        }
    });
    let outcome = run_until_stopped(&at_size(case("lowpass"), 37), &control).unwrap();
    assert!(says(&outcome, "was stopped") && outcome.report.is_good() && (outcome.report.dc_gain - 1.0).abs() < 1e-12);
}
