//! What the user is making, its history, and the filter that follows from it.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::derived::Same;
use super::views::{Canvas, Heat};
use crate::engine::analysis::report::Report;
use crate::engine::analysis::word_length::{self, WordLength};
use crate::engine::design::{self, Design, Outcome, Session};
use crate::engine::filter::System;
use crate::engine::spec::Shape;
use crate::engine::{Control, Result};
use crate::files::document::{Document, FilterFile};

/// Drawing a draft takes time from the design.
const BETWEEN_DRAFTS: Duration = Duration::from_millis(200);

/// Everything that undo, saving and recovery cover.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Work {
    /// It has no bands if a filter came without any.
    pub design: Design,
    /// Coefficients that were opened, pasted or typed. They stand until the bands or the method change.
    pub given: Option<Arc<System>>,
    /// The word length to round the coefficients to.
    pub bits: Option<u32>,
}

impl Work {
    pub fn of(document: Document, name: &str) -> Self {
        let FilterFile { system, design } = match document {
            Document::Design(design) => return Self { design, given: None, bits: None },
            Document::Filter(file) => file,
            Document::Matrix(taps) => FilterFile { system: System::fir(taps), design: None },
        };
        Self {
            design: design.unwrap_or_else(|| Design::new(name, Vec::new())),
            given: Some(Arc::new(system)),
            bits: None,
        }
    }

    /// Without what cannot change the filter.
    pub fn essentials(&self) -> Self {
        let mut work = self.clone();
        (work.design.name, work.design.sampling) = (String::new(), None);
        work
    }

    pub fn solve(
        &self,
        previous: Option<&Solved>,
        asked: Instant,
        control: &Control,
        draft: &(dyn Fn(Solved) + Sync),
    ) -> Result<Solved> {
        let outcome = previous.and_then(|solved| solved.verdict.as_ref()?.outcome.as_ref());
        let previous =
            outcome.filter(|outcome| resemble(&outcome.design, &self.design)).map(|outcome| &outcome.proposal);
        let next_draft = Mutex::new(asked);
        let show = |system: &System| {
            if let Ok(mut next) = next_draft.lock()
                && Instant::now() >= *next
            {
                *next = Instant::now() + BETWEEN_DRAFTS;
                draft(Solved { system: Same::new(system.clone()), verdict: None, asked, picture: None });
            }
        };
        let spec = (!self.design.bands.is_empty()).then(|| self.design.spec()).transpose()?;
        let (exact, outcome) = match &self.given {
            Some(system) => (system.clone(), None),
            None => {
                let outcome = design::run(&self.design, Session { previous, draft: &show }, control)?;
                (Arc::new(outcome.proposal.system.clone()), Some(outcome))
            }
        };
        exact.check()?;
        let word_length = self.bits.map(|bits| word_length::study(&exact, bits, spec.as_ref(), control)).transpose()?;
        let enough_bits =
            match self.bits.filter(|_| word_length.as_ref().is_some_and(|rounded| !rounded.report.is_good())) {
                Some(bits) => word_length::enough_bits(&exact, bits + 1, spec.as_ref(), control)?,
                None => None,
            };
        let (system, report) = match (&word_length, &outcome) {
            (Some(rounded), _) => (Same::new(rounded.system.clone()), rounded.report.clone()),
            (None, Some(outcome)) => (Same(exact.clone()), outcome.report.clone()),
            (None, None) => (Same(exact.clone()), Report::new(&exact, spec.as_ref(), control)?),
        };
        Ok(Solved {
            system,
            asked,
            picture: None,
            verdict: Some(Verdict { work: self.clone(), exact, report, outcome, word_length, enough_bits }),
        })
    }
}

/// Whether one could be the other after a drag, and so is a good place to start from.
fn resemble(a: &Design, b: &Design) -> bool {
    let outline = |design: &Design| -> Vec<_> {
        design
            .bands
            .iter()
            .map(|band| (band.role(), band.inside.len(), band.shapes().map(Shape::name).collect::<Vec<_>>()))
            .collect()
    };
    a.method.options == b.method.options && outline(a) == outline(b)
}

/// The filter on screen. A draft has no verdict.
pub struct Solved {
    pub asked: Instant,
    /// Its response on the plane.
    pub picture: Option<(Canvas, Same<Heat>)>,
    pub system: Same<System>,
    pub verdict: Option<Verdict>,
}

pub struct Verdict {
    /// What it is the verdict on.
    pub work: Work,
    /// The filter before any rounding.
    pub exact: Arc<System>,
    pub report: Report,
    pub outcome: Option<Outcome>,
    pub word_length: Option<WordLength>,
    /// Where rounding spoils the filter, a longer word that would not.
    pub enough_bits: Option<u32>,
}

impl Verdict {
    /// The filter before any rounding, with the design that made it.
    pub fn filter_file(&self, work: &Work) -> FilterFile {
        let mut design = work.design.clone();
        self.outcome.iter().for_each(|outcome| design.method = outcome.design.method.clone());
        FilterFile { system: (*self.exact).clone(), design: (!design.bands.is_empty()).then_some(design) }
    }
}

#[derive(Default)]
pub struct History {
    past: Vec<Work>,
    future: Vec<Work>,
    /// A drag or a run of typing is under way, and its first change has been recorded.
    in_gesture: bool,
}

impl History {
    const DEPTH: usize = 1000;

    pub fn change(&mut self, work: &mut Work, new: Work) {
        if *work == new {
            return;
        }
        let old = std::mem::replace(work, new);
        if !std::mem::replace(&mut self.in_gesture, true) {
            self.past.push(old);
            self.past.drain(..self.past.len().saturating_sub(Self::DEPTH));
        }
        self.future.clear();
    }

    pub fn end_gesture(&mut self) {
        self.in_gesture = false;
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    pub fn undo(&mut self, work: &mut Work) {
        self.end_gesture();
        self.future.extend(self.past.pop().map(|earlier| std::mem::replace(work, earlier)));
    }

    pub fn redo(&mut self, work: &mut Work) {
        self.end_gesture();
        self.past.extend(self.future.pop().map(|later| std::mem::replace(work, later)));
    }
}
