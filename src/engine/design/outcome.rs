//! Runs a design's method, and measures what it proposes.

use std::time::Instant;

use super::{Brief, Design, Proposal, Session, Size};
use crate::engine::analysis::report::Report;
use crate::engine::analysis::word_length::Rounding;
use crate::engine::filter::System;
use crate::engine::{Control, Result};

/// A finished design.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// What the method made, before any rounding.
    pub proposal: Proposal,
    pub rounding: Option<Rounding>,
    /// The design that was asked for, with the sizes that were found.
    pub design: Design,
    /// On [`Self::system`].
    pub report: Report,
    pub seconds: f64,
}

pub fn run(design: &Design, session: Session, control: &Control) -> Result<Outcome> {
    let started = Instant::now();
    let spec = design.spec()?;
    let proposal = design.method.propose(&Brief::new(&spec, session, control))?;
    proposal.system.check()?;
    let rounding = design.bits.map(|bits| Rounding::new(&proposal.system, bits, Some(&spec), control)).transpose()?;
    let report = match &rounding {
        Some(rounding) => rounding.rounded.report.clone(),
        None => Report::new(&proposal.system, Some(&spec), control)?,
    };
    let mut design = design.clone();
    design.method.size = Size::Fixed(proposal.size);
    design.method.denominator_size = proposal.denominator_size.map_or(Size::Auto, Size::Fixed);
    Ok(Outcome { proposal, rounding, design, report, seconds: started.elapsed().as_secs_f64() })
}

impl Outcome {
    /// The finished filter.
    pub fn system(&self) -> &System {
        self.rounding.as_ref().map_or(&self.proposal.system, |rounding| &rounding.rounded.system)
    }

    /// What would mend a miss.
    pub fn advice(&self) -> Option<String> {
        if self.report.is_good() {
            return None;
        }
        if let Some(advice) = self.rounding.as_ref().and_then(Rounding::advice) {
            return Some(advice);
        }
        let advice = match self.proposal.lower_bound {
            _ if !self.report.is_stable() => "stabilise it, or use the magnitude method, which is always stable",
            Some(bound) if bound > 1.0 => {
                "no zero-phase filter of this size can meet it: use a larger size, a wider transition or a looser \
                 tolerance"
            }
            Some(_) => "use a larger size, a wider transition or a looser tolerance",
            None => "use a larger size, a wider transition, a looser tolerance or the minimax method",
        };
        Some(advice.into())
    }
}
