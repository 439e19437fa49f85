//! Runs a design's method, and measures what it proposes.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use super::brief::Conditions;
use super::{Brief, Design, Family, Pinned, Proposal, Session, Size, Workbench, fixed_point};
use crate::engine::analysis::compliance::measure;
use crate::engine::analysis::report::Report;
use crate::engine::analysis::word_length::Rounding;
use crate::engine::filter::System;
use crate::engine::numeric::{point, significant};
use crate::engine::spec::Spec;
use crate::engine::{Control, Error, Result};

/// A search that misses by more than this has more against it than a default, and is not run again without.
const NEAR_MISS: f64 = 2.0;

/// A finished design.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// What the method made, before any rounding.
    pub proposal: Proposal,
    pub rounding: Option<Rounding>,
    /// The design that was asked for, with the sizes that were found.
    pub design: Design,
    /// Those that it was made under, after any has given way.
    pub(super) conditions: Conditions,
    /// On [`Self::system`].
    pub report: Report,
    /// What the filter does to data that the design did not ask for.
    pub caveats: Vec<String>,
    pub seconds: f64,
}

pub fn run(design: &Design, session: Session, control: &Control) -> Result<Outcome> {
    let started = Instant::now();
    let spec = design.spec()?;
    let is_taper = design.method.options.is_taper();
    if !is_taper {
        spec.check_for_coefficients()?;
    }
    let asked = Conditions::of(design, &spec)?;
    let proposal = fixed_point::propose(&design.method, &Brief::new(&spec, asked, session, control))?;
    let mut outcome = Outcome::measured(design, &spec, asked, proposal, control)?;

    let may_give_way = !is_taper && (design.method.size.fixed().is_some() || outcome.search_fell_just_short());
    if !outcome.report.is_good() && may_give_way {
        outcome = by_giving_way(design, &spec, asked, control)?.unwrap_or(outcome);
    }
    outcome.seconds = started.elapsed().as_secs_f64();
    Ok(outcome)
}

/// [`run`], but if it is cancelled, it gives the best filter so far.
pub fn run_until_stopped(design: &Design, control: &Control) -> Result<Outcome> {
    let started = Instant::now();
    let best: Mutex<Option<(Proposal, f64)>> = Mutex::new(None);
    let keep = |draft: &Proposal, ratio: f64| {
        let mut best = best.lock().unwrap_or_else(PoisonError::into_inner);
        // Of two that meet the bands, the later is the smaller or the closer. Searched integers beat any rounding.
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

    let proposal = draft.noting("the design was stopped before it had finished, and this is its best filter so far");
    let spec = design.spec()?;
    let outcome = Outcome::measured(design, &spec, Conditions::of(design, &spec)?, proposal, &Control::default())?;
    Ok(Outcome { seconds: started.elapsed().as_secs_f64(), ..outcome })
}

/// The design with the fewest of its defaults dropped that meets the bands, if one does.
fn by_giving_way(design: &Design, spec: &Spec, asked: Conditions, control: &Control) -> Result<Option<Outcome>> {
    let attempt = |conditions: Conditions| -> Result<Option<Outcome>> {
        let mut brief = Brief::new(spec, conditions, Session::default(), control);
        brief.wants_only_a_success = true;
        let proposal = fixed_point::propose(&design.method, &brief)?;
        if proposal.lower_bound > Some(1.0) {
            return Ok(None);
        }
        let mut outcome = Outcome::measured(design, spec, conditions, proposal, control)?;
        outcome.caveats.extend(conditions.notes_on_giving_way(asked));
        Ok(outcome.report.is_good().then_some(outcome))
    };
    let mut concessions = asked.concessions(design);
    // Most misses are nothing to do with the defaults, which one attempt without any of them shows.
    let Some(without_any) = concessions.pop().map(attempt).transpose()?.flatten() else { return Ok(None) };
    for conditions in concessions {
        if let Some(outcome) = attempt(conditions)? {
            return Ok(Some(outcome));
        }
    }
    Ok(Some(without_any))
}

fn rounding(proposal: &Proposal, bits: u32, spec: &Spec, control: &Control) -> Result<Rounding> {
    let Some(searched) = &proposal.searched else { return Rounding::new(&proposal.system, bits, Some(spec), control) };
    let rounding = Rounding::to(searched, &proposal.system, bits, Some(spec), control)?;
    Ok(Rounding { enough_bits: proposal.enough_bits, ..rounding })
}

/// What to say of a filter that is measured to be further from its lower bound than was asked.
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

/// What to say of a gain at DC that was exact until it was rounded.
fn loss_at_dc(exact: &System, rounded: &Report, spec: &Spec) -> Option<String> {
    let target = spec.dc_gain()?;
    let is_exact = |gain: f64| (gain - target).abs() <= 1e-9 * spec.top().gain;
    (is_exact(exact.dc_gain().re) && !is_exact(rounded.dc_gain)).then(|| {
        let error = significant((rounded.dc_gain - target).abs(), 2);
        format!("these words cannot hold the gain at DC exactly, and it is off by {error}: more bits would come nearer")
    })
}

impl Outcome {
    /// Its filter, to keep. `asked` is the design to go back to.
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
        let mut caveats = Vec::from_iter(loss_at_dc(&proposal.system, &report, spec));
        caveats.extend(design.bands.iter().filter_map(|band| band.profile.as_ref()?.formula.caveat()));

        let mut design = design.clone();
        design.method.size = proposal.kernel_size().map_or(Size::Auto, Size::Fixed);
        design.method.denominator_size = proposal.denominator_size.map_or(Size::Auto, Size::Fixed);
        Ok(Self { proposal, rounding, design, conditions, report, caveats, seconds: 0.0 })
    }

    /// A search that found a size which only rounding spoils has more to gain from a longer word.
    fn search_fell_just_short(&self) -> bool {
        self.report.worst_ratio() < Some(NEAR_MISS)
            && !self.rounding.as_ref().is_some_and(|rounding| rounding.spoilt_it)
    }

    /// All that there is to say of it, the gravest first.
    pub fn notes(&self) -> Vec<String> {
        [&self.caveats[..], &self.proposal.notes].concat()
    }

    /// What is wrong with it, for someone who is about to use it.
    pub fn warnings(&self) -> Vec<String> {
        let mend = if self.calls_for_the_taper() { "; --method taper meets any bands" } else { "" };
        let miss = self.report.complaint().map(|complaint| format!("the design is not met: {complaint}{mend}"));
        miss.into_iter().chain(self.caveats.iter().cloned()).collect()
    }

    /// The finished filter.
    pub fn system(&self) -> &System {
        self.rounding.as_ref().map_or(&self.proposal.system, |rounding| &rounding.rounded.system)
    }

    /// A cause of a miss that no larger size would mend.
    fn obstacle(&self) -> Option<&'static str> {
        let spec = self.design.spec().ok()?;
        let at_dc = spec.dc_gain().map_or(f64::INFINITY, |gain| gain + spec.tightest_tolerance());
        if spec.ringing.non_negative && spec.top().gain - spec.top().tolerance > at_dc {
            return Some("allow negative taps: without them, no gain can exceed that at DC");
        }
        // The taps of a symmetric kernel cancel in pairs where an even side meets Nyquist.
        let [is_even_x, is_even_y] = self.proposal.size.map(|side| side % 2 == 0);
        let zeros =
            [(is_even_x, point(1.0, 0.0)), (is_even_y, point(0.0, 1.0)), (is_even_x != is_even_y, point(1.0, 1.0))];
        let needs_gain = |f| spec.bands_at(f).any(|band| band.gain_at(f) > band.tolerance);
        let is_fir = self.design.method.options.family() == Family::Fir;
        let is_symmetric_fir = is_fir && !spec.is_antisymmetric();
        (is_symmetric_fir && zeros.into_iter().any(|(is_zero, f)| is_zero && needs_gain(f)))
            .then_some("use an odd size: an even one has no gain at Nyquist")
    }

    /// Whether it misses where the taper would not. Words and limits on ringing are beyond that.
    pub fn calls_for_the_taper(&self) -> bool {
        let Design { method, bits, .. } = &self.design;
        let is_for_data = bits.is_none() && !self.design.ringing().is_limited();
        let aims_at_the_bands = method.options.follows_the_bands() && !method.options.is_taper();
        is_for_data && aims_at_the_bands && self.report.worst_ratio() > Some(1.0)
    }

    /// What would mend a miss.
    pub fn advice(&self) -> Option<String> {
        let advice = self.advice_on_coefficients()?;
        let or_the_taper =
            if self.calls_for_the_taper() { ". To filter data, the taper method meets any bands" } else { "" };
        Some(advice + or_the_taper)
    }

    fn advice_on_coefficients(&self) -> Option<String> {
        if self.report.is_good() {
            return None;
        }
        let particular =
            self.rounding.as_ref().and_then(Rounding::advice).or_else(|| self.obstacle().map(String::from));
        if let Some(advice) = particular.or_else(|| self.proposal.advice.clone()) {
            return Some(advice);
        }
        let advice = match self.proposal.lower_bound {
            _ if !self.report.is_stable() && self.rounding.is_some() => "rounding made it unstable, so use more bits",
            _ if !self.report.is_stable() => "stabilise it, or use the magnitude method, which is always stable",
            None if self.report.ringing_fault.is_some() => "use the minimax method, which can limit ringing",
            Some(bound) if bound > 1.0 && self.design.ringing().is_limited() => {
                "no zero-phase filter of this size meets it with so little ringing and no band inverted: allow more \
                 ringing, or use a wider transition, a looser tolerance or a larger size"
            }
            Some(bound) if bound > 1.0 => {
                "no zero-phase filter of this size meets it under these conditions with no band inverted: use a \
                 larger size, a wider transition or a looser tolerance"
            }
            Some(_) => "use a larger size, a wider transition or a looser tolerance",
            None => "use a larger size, a wider transition, a looser tolerance or the minimax method",
        };
        Some(advice.into())
    }
}
