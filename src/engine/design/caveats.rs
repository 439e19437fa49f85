//! Warnings about side effects of a designed filter that its design did not ask for.

use super::{Design, Proposal};
use crate::engine::analysis::constraints::ramp_response;
use crate::engine::analysis::report::Report;
use crate::engine::filter::System;
use crate::engine::numeric::{Point, significant};
use crate::engine::spec::Spec;

/// A gain or slope at DC counts as exact if its error is under this fraction of the top gain.
const EXACT: f64 = 1e-9;

/// Returns the warnings for a proposal. `report` describes the finished filter, after any rounding.
pub(super) fn caveats(design: &Design, spec: &Spec, proposal: &Proposal, report: &Report) -> Vec<String> {
    let mut caveats = Vec::from_iter(lost_gain_at_dc(&proposal.system, report, spec));
    caveats.extend(lost_slope_at_dc(&proposal.system, report, spec));
    for condition in &report.rounded_conditions {
        caveats.push(format!(
            "this word length cannot hold the {condition} exactly, so it is kept to within one quantiser step"
        ));
    }
    caveats.extend(design.bands.iter().filter_map(|band| band.profile.as_ref()?.formula.caveat()));
    if design.is_per_unit() && design.sampling.is_none() {
        caveats.push(
            "no distance between samples is known, so the slope is per sample; set the sampling to change that".into(),
        );
    }
    if design.delay.is_some() && proposal.system.half_sample_delay() != Point::ZERO {
        caveats.push(
            "the delay counts from the kernel's centre, and along an even side that lies half a sample before the \
             origin, so the picture moves half a sample less; use odd sides to avoid that"
                .into(),
        );
    }
    if spec.has_an_asymmetric_mask() && !spec.needs_a_general_kernel() && design.method.options.keeps_constraints() {
        caveats.push("a zero-phase kernel needs each tap's opposite too, so part of the support is left unused".into());
    }
    caveats
}

/// Returns a warning if the gain at DC was exact before rounding and is not exact after it.
fn lost_gain_at_dc(exact: &System, rounded: &Report, spec: &Spec) -> Option<String> {
    let target = spec.dc_gain()?;
    lost_by_rounding("gain", [exact.dc_gain().re, rounded.dc_gain].map(|gain| (gain - target).abs()), spec)
}

fn lost_slope_at_dc(exact: &System, rounded: &Report, spec: &Spec) -> Option<String> {
    let target = spec.dc_slope()?;
    lost_by_rounding("slope", [ramp_response(exact)?, rounded.dc_slope?].map(|slope| (slope - target).length()), spec)
}

fn lost_by_rounding(what: &str, [error_before, error]: [f64; 2], spec: &Spec) -> Option<String> {
    let is_exact = |error: f64| error <= EXACT * spec.top().gain;
    (is_exact(error_before) && !is_exact(error)).then(|| {
        let error = significant(error, 2);
        format!("this word length cannot hold the {what} at DC exactly, and it is off by {error}: use more bits")
    })
}
