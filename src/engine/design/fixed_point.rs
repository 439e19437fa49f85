//! Designs for a word length. An FIR kernel's integer taps are found by search, and other filters' coefficients are
//! rounded.

use super::fir::integers::{Effort, Freedom, IntegerSearch};
use super::search::{Attempt, grown};
use super::{DesignProblem, Method, MethodChoice, Proposal, Size};
use crate::engine::analysis::report::Report;
use crate::engine::analysis::stability::is_stable;
use crate::engine::analysis::word_length::{longer_words, rounded};
use crate::engine::filter::System;
use crate::engine::spec::Spec;
use crate::engine::{Control, Result};

/// If rounding gives a recursive filter a worst ratio above this, no larger size is tried, because a larger filter is
/// at least as sensitive to rounding. The threshold is empirical.
const HOPELESS_ROUNDING: f64 = 10.0;

/// Returns the integer search that suits this method.
pub(super) fn search_for<'a>(method: &Method, problem: &'a DesignProblem) -> IntegerSearch<'a> {
    let freedom = match method {
        Method::Minimax(_) => Freedom::Anywhere,
        Method::Sparse(_) => Freedom::KeepZeros,
        _ => Freedom::UpOrDown,
    };
    IntegerSearch { problem, freedom, keeps_transition: method.shapes_the_transition() }
}

/// Returns the worst ratio, adjusted so that it exceeds 1 for any filter that is not met, and is infinite for an
/// unstable one.
pub(super) fn miss(system: &System, spec: &Spec, control: &Control) -> Result<f64> {
    if !is_stable(system, control)? {
        return Ok(f64::INFINITY);
    }
    let report = Report::new(system, Some(spec), control)?;
    let ratio = report.worst_ratio().unwrap_or(f64::INFINITY);
    Ok(if report.is_good() { ratio } else { ratio.max(1.0_f64.next_up()) })
}

pub(super) fn miss_when_rounded(exact: &System, bits: u32, spec: &Spec, control: &Control) -> Result<f64> {
    rounded(exact, bits).map_or(Ok(f64::INFINITY), |system| miss(&system, spec, control))
}

/// Runs the method. If the problem has a word length, also searches for integer taps, and tries larger sizes where that
/// is allowed and needed.
pub(super) fn propose(method: &MethodChoice, problem: &DesignProblem) -> Result<Proposal> {
    let exact = method.propose(problem)?;
    let Some(bits) = problem.bits.filter(|_| exact.system.has_coefficients()) else { return Ok(exact) };
    let has_nothing_to_search = exact.system.has_infinite_response() && method.size.fixed().is_some();
    if has_nothing_to_search {
        return Ok(exact);
    }
    let is_good = miss(&exact.system, problem.spec, problem.control)? <= 1.0;
    if !is_good && problem.wants_only_a_success {
        return Ok(exact);
    }
    let search = search_for(&method.options, problem);
    let can_grow = is_good && method.size.fixed().is_none() && method.options.follows_the_bands();
    let effort = if can_grow { Effort::BestOfOneSize } else { Effort::Best };
    let attempt = |mut proposal: Proposal| {
        let Some(integers) = search.run(&proposal, bits, effort)? else {
            let miss = miss_when_rounded(&proposal.system, bits, problem.spec, problem.control)?;
            return Ok(Attempt { proposal, miss });
        };
        let miss = integers.miss();
        proposal.searched = Some(integers.system);
        (problem.session.draft)(&proposal, miss);
        Ok(Attempt { proposal, miss })
    };

    let mut best = attempt(exact)?;
    let is_hopeless = best.proposal.system.has_infinite_response() && best.miss > HOPELESS_ROUNDING;
    if can_grow && !is_hopeless {
        let is_rotated = matches!(method.options, Method::Rotated(_));
        let denominator_size = best.proposal.denominator_size.map_or(Size::Auto, Size::Fixed);
        best = grown(best, if is_rotated { 1 } else { 2 }, |size| {
            attempt(
                MethodChoice { size: Size::Fixed(size), denominator_size, ..method.clone() }
                    .propose(&problem.without_drafts())?,
            )
        })?;
    }
    let Attempt { mut proposal, miss } = best;
    if is_good && miss > 1.0 && proposal.searched.is_some() && !problem.wants_only_a_success {
        proposal.enough_bits = enough_bits(search, &proposal, bits)?;
    }
    proposal.notes.extend(loss_of_structure(&method.options));
    Ok(proposal)
}

/// Returns a word length longer than `too_few` at which a quick search meets the bands, if there is one.
fn enough_bits(search: IntegerSearch, exact: &Proposal, too_few: u32) -> Result<Option<u32>> {
    for bits in longer_words(too_few) {
        search.problem.control.report(format!("trying {bits} bits"), None)?;
        if search.run(exact, bits, Effort::Quick)?.is_some_and(|integers| integers.miss() <= 1.0) {
            return Ok(Some(bits));
        }
    }
    Ok(None)
}

/// Returns a note if integer taps lose the structure that the method designed.
fn loss_of_structure(method: &Method) -> Option<String> {
    let structure = match method {
        Method::Separable(_) => "rank",
        Method::Transformation(_) => "recursion",
        _ => return None,
    };
    Some(format!("the integer taps do not keep this method's {structure}, so they run in direct form"))
}
