//! Tests of the planner's choices on each instruction set. They cover only choices that no reasonable tuning of the
//! costs would change.

use ndarray::{Array2, array};

use super::{Algorithm, Recipe, Request, choose};
use crate::engine::Error;
use crate::engine::apply::border::{Border, Extension};
use crate::engine::filter::{Kernel, System};
use crate::engine::testing::{filter, instruction_sets, random_plane};

fn request(border: Border) -> Request {
    Request::new([2048, 2048], [Extension::Border(border); 2], false)
}

/// Returns a random square kernel whose taps have an absolute sum of about 1.
fn dense(side: usize) -> System {
    System::fir(Kernel::centred(&((random_plane([side; 2], 1) - 0.5) * 4.0 / (side * side) as f64)))
}

fn one_pole(radius: f64) -> System {
    System::recursive(Kernel::constant(1.0 - radius), Kernel::real(&array![[1.0, -radius]], [0, 0]))
}

#[test]
fn each_kind_of_filter_gets_its_own_algorithm() {
    let bell = |i: usize| (-(i as f64 - 5.0).powi(2) / 8.0).exp() / 5.0;
    let gaussian = System::fir(Kernel::centred(&Array2::from_shape_fn((11, 11), |(y, x)| bell(x) * bell(y))));
    let choices = [
        ("3×3", dense(3), Algorithm::Direct),
        ("5×5", dense(5), Algorithm::Direct),
        ("63×63", dense(63), Algorithm::Fft),
        ("a Gaussian", gaussian, Algorithm::Separable),
        ("a short recursion", filter("recursive-stable"), Algorithm::Recursive),
        ("a noncausal filter", filter("noncausal-fan"), Algorithm::Fft),
    ];
    for arch in instruction_sets() {
        for (name, system, wanted) in &choices {
            let chosen = choose(system, &Request { arch, ..request(Border::Reflect) }).unwrap();
            assert_eq!((chosen.algorithm, chosen.double), (*wanted, false), "{name} on {arch:?}");
        }
    }
}

#[test]
fn f64_is_chosen_when_f32_would_miss_the_accuracy() {
    let is_double = |system: &System, request: &Request| choose(system, request).unwrap().double;
    let cancelling = System::fir(Kernel::centred(&array![[1e4, -2e4, 1e4]]));
    assert!(is_double(&cancelling, &request(Border::Reflect)));
    assert!(is_double(&dense(3), &Request { double: true, ..request(Border::Reflect) }));
    assert!(is_double(&dense(15), &Request { size: [4, 4], ..request(Border::Odd) }));
    assert!(!is_double(&dense(15), &request(Border::Odd)));
}

#[test]
fn a_very_slow_decay_needs_a_periodic_border() {
    let barely_stable = one_pole(0.99999);
    assert!(matches!(choose(&barely_stable, &request(Border::Wrap)).unwrap().recipe, Recipe::Whole(_)));
    assert!(matches!(choose(&barely_stable, &request(Border::Zero)), Err(Error::Unsupported(_))));
}

#[test]
fn the_margin_covers_the_tail_of_a_recursion_and_little_more() {
    // The tail beyond n samples sums to 0.9^(n + 1), and may be a tenth of the documented accuracy of 1e-4. The slack
    // of 10 samples is a regression limit, which guards against wasteful margins.
    let needed = (1e-5f64.ln() / 0.9f64.ln()) as usize;
    let [[left, right], vertical] = choose(&one_pole(0.9), &request(Border::Zero)).unwrap().margins.unwrap().0;
    assert!((needed..needed + 10).contains(&left) && right == 0 && vertical == [0, 0], "{left} against {needed}");
}

#[test]
fn direct_convolution_replaces_the_fft_when_memory_is_short() {
    let chosen = choose(&dense(63), &Request { scratch_bytes: 1 << 16, ..request(Border::Reflect) }).unwrap();
    assert_eq!(chosen.algorithm, Algorithm::Direct);
}

#[test]
fn an_algorithm_that_cannot_run_the_filter_is_refused() {
    let refused =
        [(dense(3), Algorithm::Recursive), (dense(3), Algorithm::Chebyshev), (one_pole(0.5), Algorithm::Direct)];
    for (system, algorithm) in refused {
        assert!(matches!(choose(&system, &Request { algorithm, ..request(Border::Zero) }), Err(Error::Unsupported(_))));
    }
}
