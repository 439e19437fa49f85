//! Tests that the response passes smoothly from one band's gain to the next.

use std::f64::consts::PI;

use super::*;
use crate::engine::design::Method;
use crate::engine::numeric::{linspace, point, smallest};
use crate::engine::testing::case;

fn least_amplitude(outcome: &Outcome) -> f64 {
    let response = outcome.system().response_on_grid(&linspace(-1.0, 1.0, 601), &linspace(0.0, 1.0, 301));
    smallest(response.iter().map(|h| h.re))
}

/// Returns the total variation of the amplitude along the quarter circle of radius 0.7.
fn total_variation(outcome: &Outcome) -> f64 {
    let arc: Vec<Point> = linspace(0.0, 90.0, 721).into_iter().map(|angle| Point::toward(angle) * 0.7).collect();
    outcome.system().response_at(&arc).windows(2).map(|pair| (pair[1].re - pair[0].re).abs()).sum()
}

fn rms_from_the_taper(outcome: &Outcome) -> f64 {
    let spec = outcome.design.spec().unwrap();
    let xs = linspace(-0.995, 0.995, 200);
    let ys = linspace(0.005, 0.995, 100);
    let response = outcome.system().response_on_grid(&xs, &ys);
    let squares = response
        .indexed_iter()
        .map(|((row, column), h)| (h.re - spec.taper_amplitude(point(xs[column], ys[row]))).powi(2));
    (squares.sum::<f64>() / response.len() as f64).sqrt()
}

#[test]
fn the_taper_is_a_raised_cosine_of_the_true_distances() {
    let cosine = |fraction: f64| (1.0 - (PI * fraction).cos()) / 2.0;
    let bandpass = case("bandpass").spec().unwrap();
    for (radius, gain) in [(0.2, 0.0), (0.33, cosine(0.3)), (0.5, 1.0), (0.68, cosine(0.2)), (0.9, 0.0)] {
        assert!((bandpass.taper_amplitude(Point::toward(25.0) * radius) - gain).abs() < 1e-9, "{radius}");
    }
    // The stop band's closest point is where its outline leaves the plane, at (1, 0.12).
    let diamond = case("diamond").spec().unwrap();
    let fraction = 0.1 / (0.1 + 0.02f64.hypot(0.12));
    assert!((diamond.taper_amplitude(point(0.98, 0.0)) - cosine(1.0 - fraction)).abs() < 1e-9);
    // On the ellipses' long axis, the closest points are their tips.
    let tilted = case("tilted-ellipse").spec().unwrap();
    assert!((tilted.taper_amplitude(Point::toward(30.0) * 0.53) - cosine(0.75)).abs() < 1e-6);
}

/// An independent solution has a minimum amplitude of −0.04, a total variation of 1.4, and an rms distance of 0.04 from
/// the taper. The limits leave a small margin on each.
#[test]
fn the_smooth_fan_has_its_known_figures() {
    let fan = finished(&case("fan"));
    // With the smooth transition's floor, the optimum is from 0.7478 to 0.7493. The gap is 1 %.
    assert!(fan.proposal.lower_bound.unwrap() <= 0.7493 && (0.7478..=1.01 * 0.7493).contains(&ratio(&fan)));
    assert!(fan.report.is_good() && fan.notes().is_empty());
    assert!(least_amplitude(&fan) >= -0.045 && total_variation(&fan) < 1.6 && rms_from_the_taper(&fan) < 0.05);

    let bounded = with_transition(case("fan"), Transition::Bounded);
    assert!(least_amplitude(&bounded) < -0.1 && ratio(&bounded) < ratio(&fan));
}

/// An independent solution has a total variation of 1.5, and an rms distance of 0.02 from the taper. The limit on the
/// amplitude is a regression limit that guards the floor. With a bounded transition it can fall to about −1.
#[test]
fn ground_roll_inverts_nothing() {
    let outcome = finished(&preset("ground-roll"));
    assert!(outcome.report.is_good() && least_amplitude(&outcome) >= -0.02);
    assert!(total_variation(&outcome) < 1.7 && rms_from_the_taper(&outcome) < 0.03);
}

/// With the floor, the optimum at 17×17 is from 1.022 to 1.025, and the gap is 1 %.
#[test]
fn the_floor_is_dropped_unless_the_transition_is_explicit() {
    let mut design = at_size(case("fan"), 17);
    let relaxed = finished(&design);
    assert!(relaxed.report.is_good() && says(&relaxed, "smooth transition was relaxed"));
    design.transition = Some(Transition::Smooth);
    assert!((1.022..=1.01 * 1.025).contains(&ratio(&finished(&design))));
    assert_eq!(finished(&preset("fan")).proposal.size, [19, 19]);
}

#[test]
fn a_small_drag_makes_a_small_change() {
    let dragged = |step: u32| {
        let mut design = case("fan");
        design.bands[0].inside[0] = Shape::Wedge { angle: 90.0, half_angle: 32.0 - 0.1 * f64::from(step) };
        taps(&finished(&design))
    };
    let kernels: Vec<_> = (0..6).map(dragged).collect();
    for pair in kernels.windows(2) {
        // By Parseval's theorem, this is the rms change of the response. The limit is a regression limit that guards
        // against jumping between different optimal filters.
        let change = (&pair[1] - &pair[0]).pow2().sum().sqrt();
        assert!(change < 0.01, "{change}");
    }
}

/// The floor is the lowest gain minus the worst ratio × the tolerance of 0.05, so a filter that is met stays above
/// about −0.05.
#[test]
fn the_other_optimal_methods_keep_the_floor() {
    for method in [Method::NoncausalMinimax(Default::default()), Method::Magnitude(Default::default())] {
        let mut design = case("fan");
        design.method = method.clone().into();
        let outcome = finished(&design);
        let least = least_amplitude(&outcome);
        assert!(outcome.report.is_good() && outcome.caveats.is_empty() && least >= -0.051, "{method:?}: {least}");
    }
}

#[test]
fn a_noncausal_filter_is_smoothed_toward_the_taper_within_one_percent() {
    let mut design = lowpass(0.2, 0.7, 0.01);
    design.method = Method::NoncausalMinimax(Default::default()).into();
    design.method.size = Size::Fixed([5, 5]);
    design.method.denominator_size = Size::Fixed([3, 3]);
    let [smooth, bounded] =
        [Transition::Smooth, Transition::Bounded].map(|transition| with_transition(design.clone(), transition));
    assert!(ratio(&smooth) <= 1.01 * ratio(&bounded), "{} {}", ratio(&smooth), ratio(&bounded));
    assert!(rms_from_the_taper(&smooth) < rms_from_the_taper(&bounded));
}
