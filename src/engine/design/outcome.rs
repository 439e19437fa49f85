//! Runs a design's method, and measures what it proposes.

use std::time::Instant;

use super::{Brief, Design, Proposal, Session, Size};
use crate::engine::analysis::report::Report;
use crate::engine::{Control, Result};

/// A finished design.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub proposal: Proposal,
    /// The design that was asked for, with the sizes that were found.
    pub design: Design,
    pub report: Report,
    pub seconds: f64,
}

pub fn run(design: &Design, session: Session, control: &Control) -> Result<Outcome> {
    let started = Instant::now();
    let spec = design.spec()?;
    let proposal = design.method.propose(&Brief::new(&spec, session, control))?;
    proposal.system.check()?;
    let report = Report::new(&proposal.system, Some(&spec), control)?;
    let mut design = design.clone();
    design.method.size = Size::Fixed(proposal.size);
    design.method.denominator_size = proposal.denominator_size.map_or(Size::Auto, Size::Fixed);
    Ok(Outcome { proposal, design, report, seconds: started.elapsed().as_secs_f64() })
}

impl Outcome {
    /// What would mend a miss.
    pub fn advice(&self) -> Option<&'static str> {
        if self.report.is_good() {
            return None;
        }
        Some(match (self.report.is_stable(), self.proposal.lower_bound) {
            (false, _) => "stabilise it, or use the magnitude method, which is always stable",
            (true, Some(bound)) if bound > 1.0 => {
                "no zero-phase filter of this size can meet it: use a larger size, a wider transition or a looser tolerance"
            }
            (true, Some(_)) => "use a larger size, a wider transition or a looser tolerance",
            (true, None) => "use a larger size, a wider transition, a looser tolerance or the minimax method",
        })
    }
}
