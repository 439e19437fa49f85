//! The filter that follows from the work, and the verdict on it.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::derived::Derived;
use super::timings;
use crate::app::state::arrangement::View;
use crate::app::state::work::Work;
use crate::app::state::{Same, State};
use crate::engine::analysis::report::Report;
use crate::engine::analysis::word_length::Rounding;
use crate::engine::design::{self, Design, Outcome, Proposal, Session};
use crate::engine::filter::System;
use crate::engine::spec::{Shape, Spec};
use crate::engine::{Control, Result};
use crate::files::filter_file::FilterFile;
use crate::plots::chart::Heat;
use crate::plots::kinds::response::{self, Canvas};

/// Drawing a draft takes time from the design.
const BETWEEN_DRAFTS: Duration = Duration::from_millis(200);

/// A frame waits for the picture of its own edit for this share of the last frame's time, since missing it costs a whole
/// frame. The seconds are kept between what a screen of 60 Hz has to spare, and what a hand would feel.
const WAIT_SHARE: f32 = 0.6;
const WAIT_SECONDS: [f32; 2] = [0.012, 0.04];

/// The filter on screen. A draft has no verdict.
pub struct Solved {
    pub asked: Instant,
    /// Its response on the plane.
    pub picture: Option<(Canvas, Heat)>,
    pub system: Same<System>,
    pub verdict: Option<Verdict>,
    /// The bands of the design, where a clearance has changed them.
    pub cleared: Option<Arc<Spec>>,
}

pub struct Verdict {
    /// What it is the verdict on.
    pub work: Work,
    /// The filter before any rounding. Integers that were searched need none.
    pub exact: Arc<System>,
    pub rounding: Option<Rounding>,
    pub report: Report,
    /// `None` for given coefficients.
    pub outcome: Option<Outcome>,
    /// Bands touch, or a target jumps, so a kernel would need a clearance.
    pub needs_clearance: bool,
}

#[derive(Default)]
pub struct FilterJob {
    pub solved: Derived<Work, Solved>,
    /// The last finished result. The next design is sketched at its size.
    previous: Option<Same<Solved>>,
}

impl FilterJob {
    pub fn follow(&mut self, ctx: &egui::Context, state: &State) {
        let previous = self.previous.clone();
        let asked = Instant::now();
        let canvas = state.viewing.canvas.filter(|_| state.is_in_sight(View::Plane));
        self.solved.follow(ctx, state.work().essentials(), move |work, control, draft| {
            let cleared = work.design.clearance.and_then(|_| work.design.spec().ok()).map(Arc::new);
            // Painting the plane here, and not in a job of its own, shows it a frame sooner.
            let painted = |system: System, verdict: Option<Verdict>| {
                let mut solved =
                    Solved { asked, picture: None, system: Same::new(system), verdict, cleared: cleared.clone() };
                solved.picture = canvas.map(|canvas| (canvas, solved.painted(canvas, &work.design)));
                timings::report("ready", asked);
                solved
            };
            let verdict = solve(work, previous.as_deref(), control, &|system| draft(painted(system.clone(), None)))?;
            Ok(painted(verdict.system().clone(), Some(verdict)))
        });
        if let Some(finished) = self.solved.latest().filter(|solved| solved.verdict.is_some()) {
            self.previous = Some(finished.clone());
        }
    }

    /// Gives a design that has only just been asked for the chance to be seen in this frame.
    pub fn wait_for_first_picture(&mut self, ctx: &egui::Context) {
        let seconds = (WAIT_SHARE * ctx.input(|input| input.unstable_dt)).clamp(WAIT_SECONDS[0], WAIT_SECONDS[1]);
        self.solved.wait(ctx, Instant::now() + Duration::from_secs_f32(seconds));
    }

    /// The filter on screen, which may be a draft or belong to earlier work.
    pub fn system(&self) -> Option<&Same<System>> {
        self.solved.latest().map(|solved| &solved.system)
    }

    /// The best filter so far for `work`, while it is being designed.
    pub fn draft(&self, work: &Work) -> Option<&Solved> {
        let (drafted, solved) = self.solved.latest_with_key().filter(|_| self.solved.is_busy())?;
        (work.given.is_none() && *drafted == work.essentials()).then_some(solved)
    }

    /// The verdict on the work that was last followed, and never on earlier work.
    pub fn verdict(&self) -> Option<&Verdict> {
        self.solved.current()?.verdict.as_ref()
    }

    /// The only coefficients that an edit may start from: those of `work` itself, finished and not rounded.
    pub fn exact_filter<'a>(&'a self, work: &'a Work) -> Option<&'a Arc<System>> {
        match &work.given {
            Some(given) => Some(&given.system),
            None => self.verdict().filter(|verdict| verdict.work == work.essentials()).map(|verdict| &verdict.exact),
        }
    }
}

fn solve(
    work: &Work,
    previous: Option<&Solved>,
    control: &Control,
    draft: &(dyn Fn(&System) + Sync),
) -> Result<Verdict> {
    let design = &work.design;
    if let Some(given) = &work.given {
        let exact = given.system.clone();
        let spec = (!design.bands.is_empty()).then(|| design.spec()).transpose()?;
        exact.check()?;
        let rounding = design.bits.map(|bits| Rounding::new(&exact, bits, spec.as_ref(), control)).transpose()?;
        let report = match &rounding {
            Some(rounding) => rounding.rounded.report.clone(),
            None => Report::new(&exact, spec.as_ref(), control)?,
        };
        return Ok(Verdict { work: work.clone(), exact, rounding, report, outcome: None, needs_clearance: false });
    }
    let earlier = previous.and_then(|solved| solved.verdict.as_ref()?.outcome.as_ref());
    let sketch_size =
        earlier.filter(|earlier| resemble(&earlier.design, design)).and_then(|earlier| earlier.proposal.kernel_size());
    let next_draft = Mutex::new(Instant::now());
    let draft_now_and_then = |proposal: &Proposal, _| {
        if let Ok(mut next) = next_draft.lock()
            && Instant::now() >= *next
        {
            *next = Instant::now() + BETWEEN_DRAFTS;
            draft(proposal.latest());
        }
    };
    let outcome = design::run(design, Session { sketch_size, draft: &draft_now_and_then }, control)?;
    Ok(Verdict {
        work: work.clone(),
        exact: Arc::new(outcome.proposal.latest().clone()),
        rounding: outcome.rounding.clone(),
        report: outcome.report.clone(),
        needs_clearance: outcome.needs_clearance(),
        outcome: Some(outcome),
    })
}

/// Whether one could be the other after a drag, and so needs about the same size.
fn resemble(a: &Design, b: &Design) -> bool {
    let outline = |design: &Design| -> Vec<_> {
        let bands = design.bands.iter();
        bands.map(|band| (band.role(), band.inside.len(), band.shapes().map(Shape::name).collect::<Vec<_>>())).collect()
    };
    a.method.options == b.method.options && outline(a) == outline(b)
}

impl Solved {
    /// Its response on the canvas, on a scale that suits `design`.
    pub fn painted(&self, canvas: Canvas, design: &Design) -> Heat {
        let verdict = self.verdict.as_ref();
        let report = verdict.map(|verdict| &verdict.report);
        response::paint(canvas, &self.system, &design.bands_per_sample(), report, || verdict?.work.design.spec().ok())
    }
}

impl Verdict {
    /// The finished filter.
    pub fn system(&self) -> &System {
        self.rounding.as_ref().map_or(&self.exact, |rounding| &rounding.rounded.system)
    }

    /// What would mend a miss.
    pub fn advice(&self) -> Option<String> {
        match &self.outcome {
            Some(outcome) => outcome.advice(),
            None => {
                let can_be_searched = !self.work.is_typed() && matches!(*self.exact, System::Fir { .. });
                let or_a_search = if can_be_searched { "; Design afresh searches for better integers" } else { "" };
                Some(self.rounding.as_ref()?.advice()? + or_a_search)
            }
        }
    }

    /// The filter before any rounding, with the design that made it.
    pub fn filter_file(&self, work: &Work) -> FilterFile {
        let mut design = work.design.clone();
        if let Some(outcome) = &self.outcome {
            design.method = outcome.design.method.clone();
        }
        let mut file = FilterFile::new((*self.exact).clone(), Some(design));
        file.workbench.typed = work.is_typed();
        file
    }
}
