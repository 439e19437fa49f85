//! Tests of the sizes that a search finds, and of its advice when it finds none.

use std::sync::Mutex;

use super::*;
use crate::engine::design::Method;
use crate::engine::numeric::point;
use crate::engine::testing::case;

fn is_met_at(design: &Design, size: [usize; 2]) -> bool {
    let mut design = design.clone();
    design.transition = Some(Transition::Smooth);
    design.method.size = Size::Fixed(size);
    let outcome = finished(&design);
    outcome.report.is_good() && outcome.caveats.is_empty()
}

#[test]
fn one_axis_needs_one_row() {
    let design = case("one-axis");
    let outcome = finished(&design);
    let [width, height] = outcome.proposal.size;
    assert!(outcome.report.is_good() && height == 1 && !is_met_at(&design, [width - 2, 1]), "{width}×{height}");

    for method in [Method::Window(Default::default()), Method::NoncausalMinimax(Default::default())] {
        let mut design = design.clone();
        design.method.options = method;
        let outcome = finished(&design);
        assert!(outcome.report.is_good() && outcome.system().kernels().iter().all(|kernel| kernel.size()[1] == 1));
    }
}

#[test]
fn fewest_is_the_least_of_every_odd_size_that_meets_the_bands() {
    let oval = |radii, angle| vec![Shape::Ellipse { radii, center: Point::ZERO, angle }];
    for angle in [0.0, 25.0, 90.0] {
        let mut design = lowpass(0.0, 0.0, 0.06);
        design.bands[0].inside = oval(point(0.2, 0.25), angle);
        design.bands[1].outside = oval(point(0.45, 0.9), angle);
        design.method.size = Size::Fewest;
        let outcome = finished(&design);
        let taps = taps(&outcome).len();
        assert!(outcome.report.is_good() && outcome.proposal.size[0] != outcome.proposal.size[1]);
        for height in (1..taps).step_by(2) {
            let widest = ((taps - 1) / height - 1) | 1;
            assert!(widest * height >= taps || !is_met_at(&design, [widest, height]), "{angle}: {widest}×{height}");
        }
    }
}

#[test]
fn the_result_depends_on_the_design_alone() {
    let design = preset("notch");
    let plain = finished(&design);
    for side in [3, 41] {
        let session = Session { sketch_size: Some([side; 2]), ..Session::default() };
        assert_eq!(run(&design, session, &Control::default()).unwrap().system(), plain.system());
    }
    assert_eq!(finished(&plain.design).system(), plain.system());
}

#[test]
fn the_result_does_not_depend_on_the_number_of_cores() {
    let design = at_size(case("tilted-ellipse"), 41);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| finished(&design).system().clone())
    });
    assert_eq!(one, three);
}

fn notch(inner: f64, outer: f64) -> Design {
    let hole = |radius| vec![Shape::circle(point(0.3, 0.11), radius)];
    Design::new("", vec![Band::new(0.0, 0.01, hole(inner), vec![]), Band::new(1.0, 0.02, vec![], hole(outer))])
}

#[test]
fn bands_that_need_too_large_a_kernel_are_reported_after_one_small_trial() {
    for design in [notch(0.004, 0.03), lowpass(0.4, 0.402, 0.01)] {
        let sizes = Mutex::new(Vec::new());
        let draft = |proposal: &crate::engine::design::Proposal, _| sizes.lock().unwrap().push(proposal.size);
        let outcome = run(&design, Session { sketch_size: None, draft: &draft }, &Control::default()).unwrap();
        assert!(sizes.into_inner().unwrap().iter().all(|size| *size == [33, 33]));
        assert!(!outcome.report.is_good() && says(&outcome, "out of reach"));
        assert!(outcome.advice().unwrap().contains("widen the transition"));
    }
}

/// The limit of 0.05 is a regression limit. It guards against advice that is safe only because it is far too wide.
#[test]
fn the_transition_that_is_advised_can_be_met() {
    let mut design = lowpass(0.3, 0.303, 0.01);
    design.method = Method::Window(Default::default()).into();
    let advice = finished(&design).advice().unwrap();
    let width: f64 = advice.split(". ").next().unwrap().rsplit(' ').next().unwrap().parse().unwrap();
    design.bands[1].outside = disc(0.3 + width);
    assert!(width < 0.05 && finished(&design).report.is_good(), "{advice}");
}

#[test]
fn a_searched_size_gives_the_same_filter_as_that_size_stated() {
    for name in ["lowpass", "diamond", "derivative"] {
        let searched = finished(&preset(name));
        assert_eq!(searched.system(), finished(&searched.design).system(), "{name}");
    }
}

#[test]
fn a_long_design_is_announced_before_it_starts() {
    let first_forecast = |side: usize| {
        let design = at_size(preset("lowpass"), side);
        let stopper = Control::default();
        let (sender, receiver) = std::sync::mpsc::channel();
        let control = stopper.clone().reporting_to(move |progress| {
            sender.send(progress.forecast).unwrap();
            stopper.cancel();
        });
        assert!(run(&design, Session::default(), &control).is_err());
        receiver.recv().unwrap()
    };
    assert_eq!(first_forecast(127), None);
    assert!(first_forecast(253).is_some_and(|forecast| forecast.starts_with("this may take about")));
}
