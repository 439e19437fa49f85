//! Tests of the clearance between bands that touch.

use super::*;
use crate::engine::numeric::{linspace, point, smallest};

/// Returns a design with a pass band inside the shape, and a stop band outside it.
fn touching(shape: Value) -> Design {
    let bands = json!([
        {"gain": 1, "tolerance": 0.1, "inside": [shape]},
        {"gain": 0, "tolerance": 0.1, "outside": [shape]},
    ]);
    serde_json::from_value(json!({"bands": bands})).unwrap()
}

#[test]
fn the_cleared_region_matches_a_brute_force_search() {
    const CLEARANCE: f64 = 0.3;
    /// The grid spacing of the brute-force search, which is also about its error.
    const SPACING: f64 = 0.01;
    let shapes = [
        json!({"shape": "wedge", "angle": 30, "half_angle": 25}),
        json!({"shape": "ellipse", "radii": [0.9, 0.3], "angle": 20}),
        json!({"shape": "polygon", "points": [[0.2, 0.1], [1.3, 0.3], [0.7, 0.5], [0.6, 1.2]]}),
    ];
    let lines = linspace(SPACING / 2.0 - 1.0, 1.0 - SPACING / 2.0, (2.0 / SPACING) as usize);
    let plane: Vec<Point> = lines.iter().flat_map(|y| lines.iter().map(|x| point(*x, *y))).collect();
    for shape in shapes {
        let whole = touching(shape.clone()).spec().unwrap();
        let cleared = with(touching(shape.clone()), json!({"clearance": CLEARANCE})).spec().unwrap();
        for (own, other) in [(0, 1), (1, 0)] {
            let others: Vec<Point> = plane.iter().copied().filter(|f| whole.regions[other].contains(*f)).collect();
            for f in plane.iter().step_by(97).filter(|f| whole.regions[own].contains(**f)) {
                let margin = smallest(others.iter().map(|g| (*f - *g).wrapped().length())) - CLEARANCE / 2.0;
                let agrees = cleared.regions[own].contains(*f) == (margin > 0.0);
                assert!(agrees || margin.abs() < 2.0 * SPACING, "{shape} at {f}");
            }
        }
    }
}

/// The limit is the default gap of 1 %, plus a little for the measurement.
#[test]
fn a_fan_at_an_angle_gets_an_optimal_kernel() {
    let fan = touching(json!({"shape": "wedge", "angle": 30, "half_angle": 25}));
    assert!(run(&fan, Session::default(), &Control::default()).is_err());
    let outcome = finished(&with(fan, json!({"clearance": 0.2})));
    assert!(outcome.report.is_good() && ratio(&outcome) <= 1.0101 * outcome.proposal.lower_bound.unwrap());
}

#[test]
fn a_clearance_that_removes_a_band_is_refused() {
    let design = with(touching(json!({"shape": "ellipse", "radii": [0.2, 0.2]})), json!({"clearance": 0.5}));
    let message = design.spec().err().unwrap().to_string();
    assert!(message.contains("clearance of 0.5 leaves nothing of band 1"), "{message}");
}
