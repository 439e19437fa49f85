//! Tests of the recursive and noncausal methods, and of stabilisation.

use ndarray::{Array2, array};

use super::quadrant_fit::divided;
use super::rotated::{Prototype, Rotated, first_crossing};
use super::spatial::SpatialFit;
use super::stabilize::{MagnitudeChange, Stabilizer, stabilize};
use crate::engine::Control;
use crate::engine::analysis::stability::{self, StabilityClass};
use crate::engine::design::{Method, MethodChoice, Size, Transition};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::{Point, point};
use crate::engine::testing::{case, designed, filter};

#[test]
fn each_spatial_fit_recovers_a_rational_filter() {
    let b = array![[1.0, 0.4], [-0.3, 0.2]];
    let a = array![[1.0, -0.5, 0.1], [-0.4, 0.15, 0.05], [0.08, -0.02, 0.03]];
    let options = SpatialFit { target: Some(Kernel::real(&divided(&b, &a, (24, 24)), [0, 0])) };
    for method in [Method::Pade, Method::Prony, Method::ModifiedProny, Method::Prefiltering, Method::Descent] {
        let outcome = designed("lowpass", method(options.clone()), [Size::Fixed([2, 2]), Size::Fixed([3, 3])]);
        let off =
            |kernel: &Kernel, wanted: &Array2<f64>| (kernel.real_part() - wanted).iter().map(|e| e.abs()).sum::<f64>();
        let kernels = outcome.proposal.system.kernels();
        assert!(off(kernels[0], &b) + off(kernels[1], &a) < 1e-8, "{}", outcome.design.method.options.name());
    }
}

fn has_zero_phase(system: &System) -> bool {
    system.response_at(&[point(0.1, 0.23), point(-0.3, 0.05)]).iter().all(|h| h.im.abs() < 1e-9)
}

#[test]
fn four_quadrants_give_a_stable_zero_phase_filter() {
    let outcome = designed("lowpass-wide", Method::Descent(SpatialFit::default()), [Size::Auto; 2]);
    assert!(outcome.report.met == Some(true) && has_zero_phase(&outcome.proposal.system));
}

/// The limits are regression limits on the cost. For `lowpass`, a reference design takes 111 multiplies. For `fan`, the
/// limit is the taps of the smallest minimax kernel, 17×17.
#[test]
fn the_magnitude_fit_meets_the_bands_with_few_multiplies() {
    for (name, most) in [("lowpass", 120), ("fan", 289), ("tilted-ellipse", 300)] {
        let outcome = designed(name, Method::Magnitude(Default::default()), [Size::Auto; 2]);
        assert!(outcome.report.met == Some(true) && outcome.report.multiplies <= most, "{name}: {:?}", outcome.report);
        assert!(has_zero_phase(&outcome.proposal.system));
    }
}

/// The radii were computed independently with NumPy and SciPy, to three decimals.
#[test]
fn rotated_sections_have_the_known_radii() {
    let method = Rotated::default();
    let poles = Prototype::Butterworth.poles(2, 0.1);
    for (angle, radius) in [(285.0, 0.975), (315.0, 0.961), (345.0, 0.975)] {
        let system = System::Cascade(method.sections(&poles, Point::toward(angle + 90.0), 0.2));
        let found = stability::test(&system, &Control::default()).unwrap().root_radius.unwrap();
        assert!(
            (found - radius).abs() < 1e-3 && (system.response_at(&[Point::ZERO])[0] - 1.0).norm() < 1e-12,
            "{angle}: {found}"
        );
    }
}

/// The limit is 1 %. An independent implementation with Butterworth sections gives 0.1989 to 0.2010.
#[test]
fn six_rotated_sections_hold_their_cutoff_in_every_direction() {
    for prototype in [Prototype::Butterworth, Prototype::Gaussian, Prototype::Chebyshev] {
        let method =
            Method::Rotated(Rotated { prototype, cutoffs: vec![0.2], zero_phase: false, ..Rotated::default() });
        let outcome = designed("lowpass", method, [Size::Auto; 2]);
        assert!(
            outcome.report.is_stable()
                && outcome.proposal.notes[0].contains(if prototype == Prototype::Butterworth {
                    "converged"
                } else {
                    "stopped because"
                }),
            "{prototype:?}: {:?}",
            outcome.proposal.notes
        );
        for degrees in 0..180 {
            let cutoff =
                first_crossing(&outcome.proposal.system, Point::toward(degrees.into()), 0.5f64.sqrt()).unwrap();
            assert!((cutoff / 0.2 - 1.0).abs() < 0.01, "{prototype:?} at {degrees}°: {cutoff}");
        }
    }
}

/// The limits on the median change, in decibels, are regression limits. Only the separable filter has an exact stable
/// equivalent.
#[test]
fn stabilising_keeps_the_magnitude_where_it_can() {
    // (1 − 2/z₁)(1 − 0.5/z₂) has the same magnitude as the stable 2 (1 − 0.5/z₁)(1 − 0.5/z₂).
    let separable = System::recursive(Kernel::constant(1.0), Kernel::real(&array![[1.0, -2.0], [-0.5, 1.0]], [0, 0]));
    for method in [Stabilizer::Cepstrum, Stabilizer::Plsi] {
        for (system, most) in
            [(separable.clone(), 0.05), (filter("recursive-unstable"), 2.0), (filter("recursive-marginal"), 1.0)]
        {
            let stable = stabilize(&system, method, &Control::default()).unwrap();
            assert_eq!(stability::test(&stable, &Control::default()).unwrap().verdict, StabilityClass::Stable);
            let change = MagnitudeChange::between(&system, &stable);
            assert!(change.median_db < most, "{method:?}: {change:?}");
        }
    }
}

/// An independent differential correction gives a ratio of 0.89 for `lowpass`, and a ripple of 0.0069 for
/// `lowpass-wide`. The factor of 3 over an FIR kernel is a regression limit on the cost.
#[test]
fn noncausal_minimax_reaches_the_known_ratios() {
    let sizes = [Size::Fixed([7, 7]), Size::Fixed([5, 5])];
    let ratio = |name| {
        // The reference figures are for a free gain at DC and a bounded transition.
        let mut design = case(name);
        design.transition = Some(Transition::Bounded);
        let options = Method::NoncausalMinimax(Default::default());
        design.method = MethodChoice { options, size: sizes[0], denominator_size: sizes[1], exact_dc: Some(false) };
        crate::engine::design::run(&design, Default::default(), &Control::default())
            .unwrap()
            .report
            .worst_ratio()
            .unwrap()
    };
    assert!(
        ratio("lowpass") <= 0.90 && 0.06 * ratio("lowpass-wide") < 0.0070,
        "{} {}",
        ratio("lowpass"),
        ratio("lowpass-wide")
    );
    for (name, fir) in [("fan", 19 * 19), ("tilted-ellipse", 31 * 31)] {
        let report = designed(name, Method::NoncausalMinimax(Default::default()), [Size::Auto; 2]).report;
        assert!(report.met == Some(true) && 3 * report.multiplies < fir, "{name}: {report:?}");
    }
}

#[test]
fn noncausal_minimax_finds_a_constant_if_that_meets_the_bands() {
    let mut design = crate::engine::design::Design::of_profile("", 0.01, None);
    design.method = Method::NoncausalMinimax(Default::default()).into();
    let outcome = crate::engine::design::run(&design, Default::default(), &Control::default()).unwrap();
    assert_eq!((outcome.report.met, outcome.proposal.size), (Some(true), [1, 1]));
}
