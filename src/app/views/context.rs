//! What every view is given: read access to the state and the jobs, and a way to send messages. It draws nothing.

use std::sync::mpsc::Sender;

use crate::app::jobs::Jobs;
use crate::app::jobs::solving::Verdict;
use crate::app::state::arrangement::Arranging;
use crate::app::state::editing::Edit;
use crate::app::state::editing::shapes::{Place, shape_at};
use crate::app::state::message::Message;
use crate::app::state::viewing::Look;
use crate::app::state::{Same, State};
use crate::engine::design::{Design, ImageOptions};
use crate::engine::filter::System;
use crate::engine::numeric::{Point, point};
use crate::engine::spec::{Band, Shape};
use crate::plots::chart::Units;
use crate::plots::kinds::Subject;
use crate::plots::kinds::cut::CutPath;

pub struct Context<'a> {
    pub state: &'a State,
    pub jobs: &'a Jobs,
    pub sender: &'a Sender<Message>,
}

impl<'a> Context<'a> {
    pub fn new(state: &'a State, jobs: &'a Jobs, sender: &'a Sender<Message>) -> Self {
        Self { state, jobs, sender }
    }

    pub fn send(&self, message: Message) {
        self.sender.send(message).expect("the window outlives its frames");
    }

    pub fn edit(&self, edit: Edit) {
        self.send(Message::Edit(edit));
    }

    pub fn look(&self, look: Look) {
        self.send(Message::Look(look));
    }

    pub fn arrange(&self, arranging: Arranging) {
        self.send(Message::Arrange(arranging));
    }

    /// Sends `bands` as an edit, if they differ from the current ones.
    pub fn propose_bands(&self, bands: Vec<Band>) {
        if bands != self.design().bands {
            self.edit(Edit::Bands(bands));
        }
    }

    /// Applies `change` to a copy of the image options, and sends the result as an edit if it differs.
    pub fn change_image_options(&self, change: impl FnOnce(&mut ImageOptions)) {
        let mut options = self.design().workbench.image.clone();
        change(&mut options);
        if options != self.design().workbench.image {
            self.edit(Edit::Image(options));
        }
    }

    pub fn design(&self) -> &'a Design {
        &self.state.work().design
    }

    pub fn selected(&self) -> Option<(Place, &'a Shape)> {
        let place = self.state.viewing.selected?;
        Some((place, shape_at(self.design(), place)?))
    }

    /// The filter on screen, which may be a draft.
    pub fn system(&self) -> Option<&'a Same<System>> {
        self.jobs.filter.system()
    }

    /// The verdict on the current design. A verdict on an earlier design is never returned.
    pub fn verdict(&self) -> Option<&'a Verdict> {
        self.jobs.filter.verdict()
    }

    pub fn units(&self) -> Units<'a> {
        Units { sampling: self.design().sampling.as_ref(), notation: self.state.viewing.notation }
    }

    /// The path of the cut: the angle that the user has set, or else a path across the selected shape.
    pub fn cut_path(&self) -> CutPath {
        match (self.state.viewing.cut_angle, self.selected()) {
            (Some(angle), _) => CutPath::Ray(angle),
            (None, Some((_, shape))) => CutPath::across(shape, &self.design().bands),
            (None, None) => CutPath::Ray(0.0),
        }
    }

    /// Returns the input for plots: the filter on screen, with the bands that it was designed for.
    pub fn subject(&self) -> Option<Subject> {
        let (work, solved) = self.jobs.filter.solved.latest_with_key()?;
        let viewing = &self.state.viewing;
        Some(Subject {
            system: solved.system.0.clone(),
            bands: work.design.bands_per_sample(),
            constraints: work.design.constraints(),
            report: solved.verdict.as_ref().map(|verdict| verdict.report.clone()),
            sampling: self.design().sampling.clone(),
            notation: viewing.notation,
            in_decibels: viewing.decibels,
            region: viewing.framing,
            has_ramp: Subject::needs_the_ramp(self.design()),
        })
    }

    /// Returns whether the filter on screen belongs to an earlier design, because the current design has an error.
    pub fn is_out_of_date(&self) -> bool {
        let solved = &self.jobs.filter.solved;
        solved.error().is_some() && solved.latest().is_some()
    }

    /// Converts a displacement on the screen (right and down) to one on the frequency plane.
    pub fn step_on_the_plane(&self, step: Point) -> Point {
        if self.state.viewing.notation.fy_up { point(step.x, -step.y) } else { step }
    }
}
