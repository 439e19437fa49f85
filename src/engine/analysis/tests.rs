//! Tests of the verdict, on filters whose response is known in closed form.

use std::f64::consts::PI;

use ndarray::{Array2, array};

use super::compliance::measure;
use super::report::Report;
use crate::engine::Control;
use crate::engine::filter::{Kernel, Section, System};
use crate::engine::numeric::{Complex, Point, point};
use crate::engine::spec::{Band, Shape, Spec};

fn one_band(gain: f64, tolerance: f64, inside: Vec<Shape>) -> Spec {
    Spec::new(&[Band::new(gain, tolerance, inside, vec![])], Default::default()).unwrap()
}

fn report(system: &System, spec: &Spec) -> Report {
    Report::new(system, Some(spec), &Control::default()).unwrap()
}

/// Returns the filter whose response is cos²(π fx / 2).
fn binomial() -> System {
    System::fir(Kernel::centred(&array![[0.25, 0.5, 0.25]]))
}

/// The measured error must be within one part in a million of the exact one.
#[test]
fn the_verdict_changes_where_the_error_at_the_edge_equals_the_tolerance() {
    let radius = 0.3137;
    let error = (PI * radius / 2.0).sin().powi(2);
    for (share, met) in [(1.0 + 1e-6, true), (1.0 - 1e-6, false)] {
        let spec = one_band(1.0, share * error, vec![Shape::circle(Point::ZERO, radius)]);
        assert_eq!(report(&binomial(), &spec).met, Some(met), "{share}");
    }
}

#[test]
fn an_unstable_filter_within_its_bands_is_not_met() {
    // The magnitude of 1 / (1 − 2z) runs from 1/3 to 1.
    let system = System::recursive(Kernel::constant(1.0), Kernel::real(&array![[1.0, -2.0]], [0, 0]));
    let report = report(&system, &one_band(0.5, 1.0, vec![]));
    assert!((report.worst_ratio().unwrap() - 0.5).abs() < 1e-9);
    assert_eq!(report.met, Some(false));
}

/// The spike adds 3 to the gain, so a search that misses it fails by far. The limit allows for round-off in a
/// denominator of only 1e-11.
#[test]
fn a_resonance_far_narrower_than_the_grid_is_found() {
    let at = point(0.3123, 0.4321);
    let depth = 1e-11;
    let along_x = Kernel::centred(&array![[0.5, -(PI * at.x).cos(), 0.5]]);
    let along_y = Kernel::centred(&array![[0.5], [-(PI * at.y).cos()], [0.5]]);
    let denominator = along_x.convolved(&along_x).plus(&along_y.convolved(&along_y)).plus(&Kernel::constant(depth));
    let spike = System::Noncausal(Section { numerator: Kernel::constant(3.0 * depth), denominator });
    let measured = measure(&System::Parallel(vec![binomial(), spike]), &one_band(0.0, 1.0, vec![]));
    let height = 3.0 + (PI * at.x / 2.0).cos().powi(2);
    assert!((measured.worst_ratio - height).abs() < 1e-3, "{measured:?}");
}

#[test]
fn a_complex_filter_is_measured_on_a_shape_and_on_its_mirror_image() {
    // The filter's magnitude is |cos(π fx / 2 − π / 4)|, so the worst error is on the square's mirror image. The limit
    // is the same 1e-6 as for the verdict above.
    let values = Array2::from_shape_vec((1, 2), vec![Complex::new(0.5, 0.0), Complex::new(0.0, 0.5)]).unwrap();
    let system = System::fir(Kernel { values, origin: [0, 0] });
    let square = Shape::Rectangle { half_size: point(0.1, 0.1), center: point(0.3, 0.3), angle: 0.0 };
    let error = 1.0 - (0.2 * PI + PI / 4.0).cos();
    assert!((measure(&system, &one_band(1.0, 1.0, vec![square])).worst_ratio - error).abs() < 1e-6);
}
