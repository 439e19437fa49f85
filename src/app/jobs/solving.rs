//! Designs the filter for the current work in the background, and measures it to get the verdict.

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

/// The shortest interval between drafts. Painting a draft takes time away from the design; the value is an empirical
/// choice.
const BETWEEN_DRAFTS: Duration = Duration::from_millis(200);

/// After an edit, a frame waits for the new filter's picture for this fraction of the last frame's duration, because a
/// picture that just misses its frame is delayed by a whole one.
///
/// The wait is clamped to `WAIT_SECONDS`: at least what a 60 Hz screen has to spare, and at most what would be felt as
/// lag in a drag. All three values are empirical.
const WAIT_SHARE: f32 = 0.6;
const WAIT_SECONDS: [f32; 2] = [0.012, 0.04];

/// The filter on screen, which is either finished or a draft. A draft has no verdict.
pub struct Solved {
    pub asked: Instant,
    /// The filter's response, painted for the frequency plane.
    pub picture: Option<(Canvas, Heat)>,
    pub system: Same<System>,
    pub verdict: Option<Verdict>,
    /// The design's bands after its clearance is applied, if it has one.
    pub cleared: Option<Arc<Spec>>,
}

/// A finished filter and its measurements.
pub struct Verdict {
    /// The work that this verdict is for.
    pub work: Work,
    /// The filter before any rounding. If its integer taps came from a search, they are already exact.
    pub exact: Arc<System>,
    pub rounding: Option<Rounding>,
    pub report: Report,
    /// The design's outcome. `None` if the coefficients were given rather than designed.
    pub outcome: Option<Outcome>,
    /// Whether bands touch or a target is discontinuous, so that designing a kernel would need a clearance.
    pub needs_clearance: bool,
}

#[derive(Default)]
pub struct FilterJob {
    pub solved: Derived<Work, Solved>,
    /// The last finished result. The next design's first draft uses its kernel size.
    previous: Option<Same<Solved>>,
}

impl FilterJob {
    pub fn follow(&mut self, ctx: &egui::Context, state: &State) {
        let previous = self.previous.clone();
        let asked = Instant::now();
        let canvas = state.viewing.canvas.filter(|_| state.is_in_sight(View::Plane));
        self.solved.follow(ctx, state.work().essentials(), move |work, control, draft| {
            let cleared = work.design.clearance.and_then(|_| work.design.spec().ok()).map(Arc::new);
            // Painting the plane here, rather than in a separate job, shows it one frame sooner.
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

    /// Waits briefly for a design that has just started, so that its first picture can be drawn in this frame.
    pub fn wait_for_first_picture(&mut self, ctx: &egui::Context) {
        let seconds = (WAIT_SHARE * ctx.input(|input| input.unstable_dt)).clamp(WAIT_SECONDS[0], WAIT_SECONDS[1]);
        self.solved.wait(ctx, Instant::now() + Duration::from_secs_f32(seconds));
    }

    /// Returns the filter on screen, which may be a draft or belong to earlier work.
    pub fn system(&self) -> Option<&Same<System>> {
        self.solved.latest().map(|solved| &solved.system)
    }

    /// Returns the best filter so far for `work`, while its design is still running.
    pub fn draft(&self, work: &Work) -> Option<&Solved> {
        let (drafted, solved) = self.solved.latest_with_key().filter(|_| self.solved.is_busy())?;
        (work.given.is_none() && *drafted == work.essentials()).then_some(solved)
    }

    /// Returns the verdict for the work that `follow` last saw. It never returns one for earlier work.
    pub fn verdict(&self) -> Option<&Verdict> {
        self.solved.current()?.verdict.as_ref()
    }

    /// Returns the finished, unrounded filter for `work`. An edit of the coefficients must start from this filter and
    /// no other.
    pub fn exact_filter<'a>(&'a self, work: &'a Work) -> Option<&'a Arc<System>> {
        match &work.given {
            Some(given) => Some(&given.system),
            None => self.verdict().filter(|verdict| verdict.work == work.essentials()).map(|verdict| &verdict.exact),
        }
    }
}

/// Designs the filter for `work`, or takes its given coefficients, and measures the result.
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

/// Whether two designs have the same method and kinds of shape, as they do before and after a drag. If so, they
/// probably need about the same kernel size.
fn resemble(a: &Design, b: &Design) -> bool {
    let outline = |design: &Design| -> Vec<_> {
        let bands = design.bands.iter();
        bands.map(|band| (band.role(), band.inside.len(), band.shapes().map(Shape::name).collect::<Vec<_>>())).collect()
    };
    a.method.options == b.method.options && outline(a) == outline(b)
}

impl Solved {
    /// Paints the filter's response on `canvas`, on a colour scale that suits `design`.
    pub fn painted(&self, canvas: Canvas, design: &Design) -> Heat {
        let verdict = self.verdict.as_ref();
        let report = verdict.map(|verdict| &verdict.report);
        response::paint(canvas, &self.system, &design.bands_per_sample(), report, || verdict?.work.design.spec().ok())
    }
}

impl Verdict {
    /// Returns the finished filter, after any rounding.
    pub fn system(&self) -> &System {
        self.rounding.as_ref().map_or(&self.exact, |rounding| &rounding.rounded.system)
    }

    /// Returns advice on how to meet the bands, if the filter misses them.
    pub fn advice(&self) -> Option<String> {
        match &self.outcome {
            Some(outcome) => outcome.advice(),
            None => {
                let can_be_searched = !self.work.is_typed() && matches!(*self.exact, System::Fir { .. });
                let or_a_search = if can_be_searched { "; Design again searches for better integers" } else { "" };
                Some(self.rounding.as_ref()?.advice()? + or_a_search)
            }
        }
    }

    /// Returns a filter file that holds the unrounded filter and the design that made it.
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
