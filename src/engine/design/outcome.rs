//! Runs a design's method, and measures the filter that it proposes.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use super::caveats::caveats;
use super::duration::expected_seconds;
use super::problem::{Conditions, contradictions};
use super::{Design, DesignProblem, Pinned, Proposal, Session, Size, Workbench, fixed_point};
use crate::engine::analysis::compliance::{measure, rough_ratio};
use crate::engine::analysis::report::Report;
use crate::engine::analysis::word_length::Rounding;
use crate::engine::filter::System;
use crate::engine::numeric::significant;
use crate::engine::spec::Spec;
use crate::engine::{Control, Error, Result};

/// A design whose worst ratio exceeds this is not retried with its defaults relaxed, because they are unlikely to be
/// the only cause. The threshold is empirical.
const NEAR_MISS: f64 = 2.0;

/// A finished design: the filter, and the report on it.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// The method's result, before any rounding.
    pub proposal: Proposal,
    pub rounding: Option<Rounding>,
    /// The requested design, with the sizes that were found filled in.
    pub design: Design,
    /// The conditions under which the filter was designed, after any default was relaxed.
    pub(super) conditions: Conditions,
    /// The report on [`Self::system`].
    pub report: Report,
    /// Warnings about side effects of the filter that the design did not ask for.
    pub caveats: Vec<String>,
    pub seconds: f64,
}

/// Designs the filter and measures it. If it misses the bands only because of a default condition, that default is
/// relaxed, with a note.
pub fn run(design: &Design, session: Session, control: &Control) -> Result<Outcome> {
    let started = Instant::now();
    let spec = design.spec()?;
    design.method.options.check_bands(&spec)?;
    contradictions::check(&spec)?;
    let design = &with_size_of_its_mask(design);
    let supported = design.method.options.supported_spec(&spec);
    let asked = Conditions::of(design, &supported)?;
    let problem = DesignProblem::new(&supported, asked, session, control);
    control.report_start(design.method.options.name(), expected_seconds(&design.method, &problem))?;
    let proposal = fixed_point::propose(&design.method, &problem)?;
    let mut outcome = Outcome::measured(design, &spec, asked, proposal, control)?;

    let is_at_its_limit = design.method.size.fixed().is_some() || outcome.search_fell_just_short();
    let may_relax = is_at_its_limit && !design.method.options.is_taper() && outcome.ignored_constraints().is_empty();
    if !outcome.report.is_good() && may_relax {
        outcome = with_relaxed_defaults(design, &spec, asked, control)?.unwrap_or(outcome);
    }
    outcome.seconds = started.elapsed().as_secs_f64();
    Ok(outcome)
}

/// Returns the design with its size set from its support, if the support is given as rows and the size is not fixed.
fn with_size_of_its_mask(design: &Design) -> Design {
    let mut design = design.clone();
    let is_open = design.method.size.fixed().is_none() && design.method.options.keeps_constraints();
    if let Some(size) = design.support.size().filter(|_| is_open) {
        design.method.size = Size::Fixed(size);
    }
    design
}

/// Like [`run`], but returns the best filter so far if it is cancelled.
pub fn run_until_stopped(design: &Design, control: &Control) -> Result<Outcome> {
    let started = Instant::now();
    let best: Mutex<Option<(Proposal, f64)>> = Mutex::new(None);
    let keep = |draft: &Proposal, ratio: f64| {
        let mut best = best.lock().unwrap_or_else(PoisonError::into_inner);
        // If two drafts both meet the bands, the later one is smaller or closer to the optimum. Searched integers are
        // preferred to any draft that would only be rounded.
        let is_better = |(kept, least): &(Proposal, f64)| match [kept, draft].map(|one| one.searched.is_some()) {
            [false, true] => true,
            [true, false] => false,
            _ => ratio <= least.max(1.0),
        };
        if best.as_ref().is_none_or(is_better) {
            *best = Some((draft.clone(), ratio));
        }
    };
    let result = run(design, Session { sketch_size: None, draft: &keep }, control);
    let best = best.into_inner().unwrap_or_else(PoisonError::into_inner);
    let (Err(Error::Cancelled), Some((draft, _))) = (&result, best) else { return result };

    let proposal = draft.with_note("the design was stopped before it had finished, and this is its best filter so far");
    let spec = design.spec()?;
    let outcome = Outcome::measured(design, &spec, Conditions::of(design, &spec)?, proposal, &Control::default())?;
    Ok(Outcome { seconds: started.elapsed().as_secs_f64(), ..outcome })
}

/// Returns the outcome that meets the bands with the fewest defaults relaxed, if there is one.
fn with_relaxed_defaults(
    design: &Design,
    spec: &Spec,
    asked: Conditions,
    control: &Control,
) -> Result<Option<Outcome>> {
    let supported = design.method.options.supported_spec(spec);
    let attempt = |conditions: Conditions| -> Result<Option<Outcome>> {
        let mut problem = DesignProblem::new(&supported, conditions, Session::default(), control);
        problem.wants_only_a_success = true;
        let proposal = fixed_point::propose(&design.method, &problem)?;
        if proposal.lower_bound > Some(1.0) || rough_ratio(&proposal.system, spec) > NEAR_MISS {
            return Ok(None);
        }
        let mut outcome = Outcome::measured(design, spec, conditions, proposal, control)?;
        outcome.caveats.extend(conditions.notes_on_relaxing(asked));
        Ok(outcome.report.is_good().then_some(outcome))
    };
    let mut relaxations = asked.relaxations(design);
    // Most misses are not caused by the defaults. One attempt with all of them relaxed shows that.
    let Some(fully_relaxed) = relaxations.pop().map(attempt).transpose()?.flatten() else { return Ok(None) };
    for conditions in relaxations {
        if let Some(outcome) = attempt(conditions)? {
            return Ok(Some(outcome));
        }
    }
    Ok(Some(fully_relaxed))
}

fn rounding(proposal: &Proposal, bits: u32, spec: &Spec, control: &Control) -> Result<Rounding> {
    let Some(searched) = &proposal.searched else { return Rounding::new(&proposal.system, bits, Some(spec), control) };
    let rounding = Rounding::to(searched, &proposal.system, bits, Some(spec), control)?;
    Ok(Rounding { enough_bits: proposal.enough_bits, ..rounding })
}

/// Returns a note if the measured ratio is further from its lower bound than the requested gap.
fn shortfall(proposal: &Proposal, ratio: f64, spec: &Spec) -> Option<String> {
    let bound = proposal.lower_bound?;
    let gap = proposal.gap?;
    (ratio > (bound * (1.0 + gap)).max(spec.rounding())).then(|| {
        format!(
            "the search stopped short of its gap of {} %: the worst ratio is {}, and the best possible is only known \
             to be {} or more",
            significant(100.0 * gap, 3),
            significant(ratio, 6),
            significant(bound, 6)
        )
    })
}

impl Outcome {
    /// Returns the filter as a pinned filter. `asked` is the design that the user can return to.
    pub fn pinned(&self, mut asked: Design) -> Pinned {
        asked.workbench = Workbench::default();
        let name = format!("{} {}", self.design.method.options.name(), self.proposal.sizes());
        Pinned { name, system: Arc::new(self.system().clone()), hidden: false, design: Some(Arc::new(asked)) }
    }

    fn measured(
        design: &Design,
        spec: &Spec,
        conditions: Conditions,
        mut proposal: Proposal,
        control: &Control,
    ) -> Result<Self> {
        proposal.system.check()?;
        let rounding = design.bits.map(|bits| rounding(&proposal, bits, spec, control)).transpose()?;
        let report = match &rounding {
            Some(rounding) => rounding.rounded.report.clone(),
            None => Report::new(&proposal.system, Some(spec), control)?,
        };
        if proposal.gap.is_some() {
            let measured = report.worst_ratio().filter(|_| rounding.is_none());
            let ratio = measured.unwrap_or_else(|| measure(&proposal.system, spec).worst_ratio);
            proposal.notes.extend(shortfall(&proposal, ratio, spec));
        }
        let caveats = caveats(design, spec, &proposal, &report);

        let mut design = design.clone();
        design.method.size = proposal.kernel_size().map_or(Size::Auto, Size::Fixed);
        design.method.denominator_size = proposal.denominator_size.map_or(Size::Auto, Size::Fixed);
        Ok(Self { proposal, rounding, design, conditions, report, caveats, seconds: 0.0 })
    }

    /// Whether a size search missed narrowly, and not just because of rounding. A miss that rounding caused is better
    /// fixed by a longer word length.
    fn search_fell_just_short(&self) -> bool {
        self.report.worst_ratio() < Some(NEAR_MISS)
            && !self.rounding.as_ref().is_some_and(|rounding| rounding.caused_miss)
    }

    /// Returns all warnings and notes, the most serious first.
    pub fn notes(&self) -> Vec<String> {
        [&self.caveats[..], &self.proposal.notes].concat()
    }

    /// Returns the finished filter, after any rounding.
    pub fn system(&self) -> &System {
        self.rounding.as_ref().map_or(&self.proposal.system, |rounding| &rounding.rounded.system)
    }
}
