//! Designs for a word length. An FIR kernel's integers are searched, and any other coefficients are rounded.

use super::fir::integers::{Effort, Freedom, IntegerSearch};
use super::search::{Attempt, grown};
use super::{Brief, Method, MethodChoice, Proposal, Size};
use crate::engine::analysis::report::Report;
use crate::engine::analysis::stability::is_stable;
use crate::engine::analysis::word_length::{longer_words, rounded};
use crate::engine::filter::System;
use crate::engine::spec::Spec;
use crate::engine::{Control, Result};

/// A larger recursive filter is no less sensitive to rounding, so none is tried if rounding leaves a ratio above this.
const HOPELESS_ROUNDING: f64 = 10.0;

pub(super) fn search_for<'a>(method: &Method, brief: &'a Brief) -> IntegerSearch<'a> {
    let freedom = match method {
        Method::Minimax(_) => Freedom::Anywhere,
        Method::Sparse(_) => Freedom::KeepZeros,
        _ => Freedom::UpOrDown,
    };
    IntegerSearch { brief, freedom, keeps_transition: method.shapes_the_transition() }
}

/// The worst ratio, but over 1 for any filter that is not good, and without end for one that is not stable.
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

/// What the method proposes, for the brief's word length if it has one.
pub(super) fn propose(method: &MethodChoice, brief: &Brief) -> Result<Proposal> {
    let exact = method.propose(brief)?;
    let Some(bits) = brief.bits.filter(|_| exact.system.has_coefficients()) else { return Ok(exact) };
    let has_nothing_to_search = exact.system.is_endless() && method.size.fixed().is_some();
    if has_nothing_to_search {
        return Ok(exact);
    }
    let is_good = miss(&exact.system, brief.spec, brief.control)? <= 1.0;
    if !is_good && brief.wants_only_a_success {
        return Ok(exact);
    }
    let search = search_for(&method.options, brief);
    let can_grow = is_good && method.size.fixed().is_none() && method.options.follows_the_bands();
    let effort = if can_grow { Effort::BestOfOneSize } else { Effort::Best };
    let attempt = |mut proposal: Proposal| {
        let Some(integers) = search.run(&proposal, bits, effort)? else {
            let miss = miss_when_rounded(&proposal.system, bits, brief.spec, brief.control)?;
            return Ok(Attempt { proposal, miss });
        };
        let miss = integers.miss();
        proposal.searched = Some(integers.system);
        (brief.session.draft)(&proposal, miss);
        Ok(Attempt { proposal, miss })
    };

    let mut best = attempt(exact)?;
    let is_hopeless = best.proposal.system.is_endless() && best.miss > HOPELESS_ROUNDING;
    if can_grow && !is_hopeless {
        let is_rotated = matches!(method.options, Method::Rotated(_));
        let denominator_size = best.proposal.denominator_size.map_or(Size::Auto, Size::Fixed);
        best = grown(best, if is_rotated { 1 } else { 2 }, |size| {
            attempt(
                MethodChoice { size: Size::Fixed(size), denominator_size, ..method.clone() }
                    .propose(&brief.unseen())?,
            )
        })?;
    }
    let Attempt { mut proposal, miss } = best;
    if is_good && miss > 1.0 && proposal.searched.is_some() && !brief.wants_only_a_success {
        proposal.enough_bits = enough_bits(search, &proposal, bits)?;
    }
    proposal.notes.extend(loss_of_structure(&method.options));
    Ok(proposal)
}

fn enough_bits(search: IntegerSearch, exact: &Proposal, too_few: u32) -> Result<Option<u32>> {
    for bits in longer_words(too_few) {
        search.brief.control.report(format!("trying {bits} bits"), None)?;
        if search.run(exact, bits, Effort::Glance)?.is_some_and(|integers| integers.miss() <= 1.0) {
            return Ok(Some(bits));
        }
    }
    Ok(None)
}

fn loss_of_structure(method: &Method) -> Option<String> {
    let structure = match method {
        Method::Separable(_) => "rank",
        Method::Transformation(_) => "recursion",
        _ => return None,
    };
    Some(format!("the integer taps do not keep this method's {structure}, so they run in direct form"))
}
