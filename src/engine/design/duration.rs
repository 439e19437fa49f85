//! Estimates how long a design will take, so that a long one can be announced when it starts.
//!
//! The constants are fitted to the presets on two cores of a Zen 3 processor. The estimate is within a factor of about
//! three, and covers only the methods that solve dense equations for a kernel.

use super::search::expected_unknowns;
use super::{DesignProblem, Method, MethodChoice};

/// The number of unknowns for which one minimax solve takes a second.
const UNKNOWNS_IN_A_SECOND: f64 = 1400.0;
/// The solve time grows as this power of the number of unknowns.
const GROWTH: f64 = 2.6;
/// The factors by which a size search, a limit on ringing, a complex error and integer taps multiply the time.
const SIZE_SEARCH: f64 = 1.5;
const LIMITED_RINGING: f64 = 2.5;
const COMPLEX_ERROR: f64 = 3.0;
const INTEGER_TAPS: f64 = 2.0;

/// Returns the expected design time, or 0 for a method that the estimate does not cover.
pub fn expected_seconds(method: &MethodChoice, problem: &DesignProblem) -> f64 {
    // Each method's time, as a multiple of one minimax solve.
    let solves = match method.options {
        Method::Minimax(_) => 1.0,
        Method::LeastSquares(_) => 0.05,
        Method::Sparse(_) => 30.0,
        Method::Separable(_) => 15.0,
        _ => return 0.0,
    };
    let Some(unknowns) = expected_unknowns(problem, method.size) else { return 0.0 };
    let factors = [
        (method.size.fixed().is_none(), SIZE_SEARCH),
        (problem.spec.ringing.is_limited(), LIMITED_RINGING),
        (problem.form.is_general(), COMPLEX_ERROR),
        (problem.bits.is_some(), INTEGER_TAPS),
    ];
    let factor: f64 = factors.into_iter().filter_map(|(applies, factor)| applies.then_some(factor)).product();
    solves * factor * (unknowns as f64 / UNKNOWNS_IN_A_SECOND).powf(GROWTH)
}
