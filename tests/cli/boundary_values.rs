//! Tests of the Dirichlet problem with given output values beyond the edge.

use ndarray::Array2;

use crate::shell::Shell;

const SIZE: [usize; 2] = [30, 20];

/// Returns a shell with `f.json`, which solves 5 y − (the sum of y's four neighbours) = x. A linear ramp is its own
/// output, if the boundary values continue the ramp.
fn with_a_filter() -> Shell {
    let shell = Shell::new();
    let system = r#"{"kind": "noncausal",
        "numerator": {"origin": {"row": 0, "column": 0}, "rows": [[1]]},
        "denominator": {"origin": {"row": 1, "column": 1}, "rows": [[0, -1, 0], [-1, 5, -1], [0, -1, 0]]}}"#;
    shell.write("f.json", format!(r#"{{"format": "filterplane-filter", "version": 1, "system": {system}}}"#));
    shell
}

fn ramp(x: usize, y: usize) -> f32 {
    3.0 * x as f32 - 2.0 * y as f32
}

/// Returns whether any samples differ by more than 0.01. That is about the documented accuracy in f32 (1e-4) times the
/// ramp's largest value.
fn differ(a: &Array2<f64>, b: &Array2<f64>) -> bool {
    (a - b).iter().any(|difference| difference.abs() > 1e-2)
}

#[test]
fn values_in_a_margin_give_the_known_solution_with_every_solver() {
    let shell = with_a_filter();
    shell.write_array("in.npy", SIZE, |x, y| ramp(x + 1, y + 1));
    shell.write_array("around.npy", SIZE.map(|side| side + 2), ramp);
    let input = shell.read_plane("in.npy");
    assert!(differ(&shell.applied("f.json in.npy --boundary dirichlet"), &input));
    for solver in ["auto", "exact", "banded", "cyclic"] {
        let output = shell.applied(&format!("f.json in.npy --boundary-values around.npy --solver {solver}"));
        assert!(!differ(&output, &input), "{solver}");
    }
}

#[test]
fn a_single_number_applies_all_around_the_image_or_the_mask() {
    let shell = with_a_filter();
    shell.write_array("in.npy", SIZE, |_, _| -7.0);
    shell.write_array("mask.npy", SIZE, |x, y| f32::from(x + y < 25));
    for more in ["", "--mask mask.npy"] {
        let output = shell.applied(&format!("f.json in.npy --boundary-values -7 {more}"));
        assert!(!differ(&output, &shell.read_plane("in.npy")), "{more}");
    }
}

#[test]
fn values_that_do_not_fit_are_refused() {
    let shell = with_a_filter();
    shell.write_array("in.npy", SIZE, ramp);
    shell.write_array("odd.npy", [31, 20], ramp);
    shell.refuses("apply f.json in.npy -o out.npy --boundary-values odd.npy", 1, "equal margin");
    shell.refuses("apply f.json in.npy -o out.npy --boundary-values 1 --boundary neumann", 1, "Dirichlet");
    shell.refuses("apply f.json in.npy -o out.npy --boundary-values nan", 1, "no data");
    shell.refuses("apply lowpass in.npy -o out.npy --boundary-values 1", 1, "noncausal");
}
