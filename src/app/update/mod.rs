//! The only code that changes the state. Code outside this folder gets read-only access.

mod answers;
mod dialogs;
mod editing;
mod opening;
mod recipes;
mod sampling;
mod saving;

use std::path::PathBuf;

use super::jobs::Jobs;
use super::jobs::storage::Storage;
use super::jobs::tasks::{Answer, Kind};
use super::state::document::Document;
use super::state::message::Message;
use super::state::picture::Source;
use super::state::work::Work;
use super::state::{Notice, Pending, Settings, State};
use crate::engine::Result;
use crate::engine::design::presets::PRESETS;
use crate::engine::design::{Design, Size};
use crate::plots::kinds::scheme::natural_region;

/// Owns the state and the jobs, and applies messages to them.
pub struct Store {
    state: State,
    jobs: Jobs,
    ctx: egui::Context,
    /// A save that was requested while another was running. The inner value is its path, or `None` for the document's
    /// own file.
    next_save: Option<Option<PathBuf>>,
    /// The size that was set before the user chose the taper, which has no size. It is restored on leaving the taper.
    size_before_taper: Size,
    /// The file from which a calling program reads the design after the window has closed.
    pub hand_back: Option<PathBuf>,
    /// The template for the system's file dialog. It names our window as its parent, so that it stays in front of it.
    pub chooser: rfd::FileDialog,
}

impl Store {
    /// Starts with the work recovered from a crash, or else with the first preset, and then opens `files`.
    pub fn new(ctx: &egui::Context, storage: Result<Storage>, files: Vec<PathBuf>) -> Self {
        let design = PRESETS[0].design().expect("the first preset is a design");
        let settings = storage.as_ref().map_or_else(|_| Settings::default(), Storage::settings);
        let mut state = State::new(Document::of_preset(Work { design, given: None }), settings);
        let mut picture = None;
        match storage.as_ref().map(|storage| (storage.recovery(), storage)) {
            Ok((Ok(Some(recovery)), storage)) => {
                picture = recovery.picture.clone();
                state = State::new(recovery.into_document(), state.settings);
                let more = if storage.holds_more_recoveries() { " Open another window to recover more." } else { "" };
                state.notice = Some(Notice::news(format!("Your unsaved work from last time is back.{more}")));
            }
            Ok((Err(error), _)) => state.notice = Some(error.into()),
            Ok((Ok(None), _)) | Err(_) => {}
        }
        let mut store = Self {
            state,
            jobs: Jobs::new(ctx, storage),
            ctx: ctx.clone(),
            next_save: None,
            size_before_taper: Size::Auto,
            hand_back: None,
            chooser: rfd::FileDialog::new(),
        };
        store.reframe();
        store.open_at_start(picture.unwrap_or(Source::Sample(PRESETS[0].scene)), files);
        store
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn jobs(&self) -> &Jobs {
        &self.jobs
    }

    pub fn update(&mut self, message: Message) {
        match message {
            Message::Edit(edit) => self.edit(edit),
            Message::EditCoefficients(edit) => self.edit_coefficients(&edit),
            Message::Draw(design, shape) => self.draw(&design, shape),
            Message::MoveEdges(bands) => self.move_edges(bands),
            Message::DeleteShape(place) => self.delete_shape(place),
            Message::FlipShape(place) => self.flip_shape(place),
            Message::SwitchMethod(method) => self.switch_method(method),
            Message::AddBand(gain) => self.add_band(gain),
            Message::UseClearance => self.use_clearance(),
            Message::Pin => self.pin(),
            Message::Stabilize(method) => self.stabilize(method),
            Message::Rescale => self.rescale_bands(),
            Message::Estimate(band, estimate) => self.estimate(band, estimate),
            Message::EndGesture => self.state.history.end_gesture(),
            Message::Undo => self.undo_or_redo(|history| history.undo()),
            Message::Redo => self.undo_or_redo(|history| history.redo()),

            Message::Look(look) => self.state.viewing.apply(look),
            Message::Arrange(arranging) => self.state.arrange(arranging),
            Message::TurnTo(page) => self.turn_to(page),
            Message::Theme(dark) => self.state.settings.dark = dark,
            Message::HintSeen => self.state.settings.hint_seen = true,
            Message::LinearBands(are_linear) => self.state.settings.linear_bands = are_linear,
            Message::Resized(size) => self.state.settings.window_size = Some(size),
            Message::DismissNotice => self.state.notice = None,
            Message::Failed(error) => self.tell(error),

            Message::New => self.state.pending.push_back(Pending::New),
            Message::Open(paths) => self.open(paths),
            Message::OpenPreset(preset) => self.state.pending.push_back(Pending::Preset(preset)),
            Message::ReadAs(reading) => self.read_picture_as(reading),
            Message::OpenSample(scene) => self.open_sample(scene),
            Message::Start(recipe) => self.start_recipe(recipe),
            Message::Paste(text) => self.paste(text),
            Message::PasteDenominator(text) => self.paste_denominator(text),
            Message::Save => self.save(),
            Message::Overwrite => self.overwrite(),
            Message::CheckFile => self.check_file(),
            Message::Reload => self.reload(),
            Message::CopyExport(exporting) => self.export(exporting, None),
            Message::Quit => self.quit(),

            Message::Ask(purpose) => self.ask(purpose),
            Message::Show(dialog) => self.show(dialog),
            Message::Browse => self.browse(),
            Message::Confirm(dialog) => self.confirm(dialog),
            Message::Discard => self.discard(),
            Message::Cancel => self.cancel(),
        }
        self.run_pending();
        self.drop_outdated_comparison();
    }

    /// Drops the comparison of methods as soon as the bands or conditions change, because it would then be misleading.
    fn drop_outdated_comparison(&mut self) {
        let design = &self.state.history.present().work.design;
        let conditions = |design: &Design| (design.transition, design.ringing(), design.constraints(), design.bits);
        self.state
            .viewing
            .compared
            .take_if(|asked| asked.bands != design.bands || conditions(asked) != conditions(design));
    }

    /// Acts on the results of the jobs, and returns whether any task has finished.
    pub fn collect_jobs(&mut self) -> bool {
        let mut has_finished_a_task = false;
        while let Some(finished) = self.jobs.tasks.take_finished() {
            self.finish_task(finished);
            has_finished_a_task = true;
        }
        self.run_pending();
        self.drop_outdated_comparison();
        self.follow();
        self.watch_recovery();
        self.resume_dialog();
        has_finished_a_task
    }

    /// Brings the jobs up to date with the current state.
    pub fn follow(&mut self) {
        self.jobs.follow(&self.ctx, &self.state);
    }

    pub fn wait_for_first_picture(&mut self) {
        self.jobs.filter.wait_for_first_picture(&self.ctx);
    }

    /// Whether the window is closing and has nothing left to write.
    pub fn may_close(&self) -> bool {
        let is_writing = [Kind::Writing, Kind::Saving].into_iter().any(|kind| self.jobs.tasks.is_running(kind));
        self.state.closing && !is_writing && !self.jobs.storage.is_busy()
    }

    /// Frames the plane to suit the bands, zooming in if they are close to DC.
    fn reframe(&mut self) {
        self.state.viewing.framing = natural_region(&self.state.work().design.bands);
    }

    fn tell(&mut self, notice: impl Into<Notice>) {
        self.state.notice = Some(notice.into());
    }

    fn start(&mut self, kind: Kind, task: impl FnOnce() -> Result<Answer> + Send + 'static) {
        self.jobs.tasks.start(kind, self.state.history.revision(), task);
    }

    /// Records whether the recovery file can be written, and tells the user when that first fails.
    fn watch_recovery(&mut self) {
        let problem = self.jobs.storage.problem();
        if let Some(error) = problem.filter(|_| self.state.recovery_problem.is_none()) {
            let lead =
                "Unsaved work cannot be kept for recovery, so save often, or set FILTERPLANE_HOME to another folder";
            self.state.notice = Some(error.clone().within(lead).into());
        }
        self.state.recovery_problem = problem.map(ToString::to_string);
    }
}
