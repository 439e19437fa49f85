//! From a specification to a filter. A method only proposes coefficients: the verdict is measured afterwards.

mod brief;
pub mod compare;
mod document;
pub mod fir;
pub mod from_image;
mod ideal;
mod method;
pub mod noncausal;
mod pair_search;
mod points;
pub mod presets;
pub mod recursive;
mod size;
mod size_search;

use std::time::Instant;

pub use brief::{Brief, Proposal};
pub use document::{Design, FORMAT_VERSION};
pub use method::{Family, Method, MethodChoice};
pub use size::Size;

use super::analysis::report::Report;
use super::filter::System;
use super::{Control, Result};

/// A finished design.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub proposal: Proposal,
    /// The design that was asked for, with the sizes that were found.
    pub design: Design,
    pub report: Report,
    pub seconds: f64,
}

/// What makes a run interactive.
#[derive(Clone, Copy)]
pub struct Session<'a> {
    /// The result for a similar design, to start from.
    pub previous: Option<&'a Proposal>,
    /// Is shown filters that are not yet the best.
    pub draft: &'a (dyn Fn(&System) + Sync),
}

impl Default for Session<'_> {
    fn default() -> Self {
        Self { previous: None, draft: &|_| () }
    }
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
