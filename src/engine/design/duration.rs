//! A rough estimate of the time that a design will take, so that a long one can be announced at its start.
//!
//! The constants are fitted to the presets on two cores of a Zen 3 processor. The estimate is within a factor of about
//! three, and covers only the methods that solve dense equations for a kernel.

use super::search::expected_unknowns;
use super::{Brief, Method, MethodChoice};

/// Minimax takes a second for this many unknowns, and its time grows with this power of their number.
const UNKNOWNS_IN_A_SECOND: f64 = 1400.0;
const GROWTH: f64 = 2.6;
/// Other costs, as multiples of one such solve.
const SIZE_SEARCH: f64 = 1.5;
const LIMITED_RINGING: f64 = 2.5;
const COMPLEX_ERROR: f64 = 3.0;
const INTEGER_TAPS: f64 = 2.0;

pub fn expected_seconds(method: &MethodChoice, brief: &Brief) -> f64 {
    let solves = match method.options {
        Method::Minimax(_) => 1.0,
        Method::LeastSquares(_) => 0.05,
        Method::Sparse(_) => 30.0,
        Method::Separable(_) => 15.0,
        _ => return 0.0,
    };
    let Some(unknowns) = expected_unknowns(brief, method.size) else { return 0.0 };
    let factors = [
        (method.size.fixed().is_none(), SIZE_SEARCH),
        (brief.spec.ringing.is_limited(), LIMITED_RINGING),
        (brief.form.is_general(), COMPLEX_ERROR),
        (brief.bits.is_some(), INTEGER_TAPS),
    ];
    let factor: f64 = factors.into_iter().filter_map(|(applies, factor)| applies.then_some(factor)).product();
    solves * factor * (unknowns as f64 / UNKNOWNS_IN_A_SECOND).powf(GROWTH)
}
