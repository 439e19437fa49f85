//! Saves the document, and writes exports and filtered images. Only a successful save marks the work as saved.

use std::path::PathBuf;

use super::Store;
use crate::app::jobs::tasks::Kind;
use crate::app::jobs::{reading, writing};
use crate::app::state::dialog::{Dialog, Exporting, Purpose, SavingImage};
use crate::app::state::document::{DocumentId, OwnFile, file_name};
use crate::app::state::work::Work;
use crate::app::state::{Notice, Offer, Pending};
use crate::app::ui::text::design_problem;
use crate::engine::steps::Operation;
use crate::engine::{Error, failure};

impl Store {
    pub(super) fn save(&mut self) {
        self.state.dialog = None;
        if self.jobs.tasks.is_running(Kind::Saving) {
            self.next_save.get_or_insert(None);
            return;
        }
        let document = self.state.document();
        // Overwriting a filter file with a design file would lose its coefficients, so ask for a path in that case.
        match document.file.as_ref().filter(|file| !file.holds_coefficients || document.work.given.is_some()) {
            Some(file) => self.start_save(file.path.clone(), false),
            None => self.ask(Purpose::Save),
        }
    }

    pub(super) fn save_as(&mut self, path: PathBuf) {
        if self.jobs.tasks.is_running(Kind::Saving) {
            self.next_save = Some(Some(path));
        } else {
            self.start_save(path, false);
        }
    }

    pub(super) fn ask_to_overwrite(&mut self, file: &OwnFile) {
        self.state.history.mark_lost(file);
        if self.state.document().file.as_ref() == Some(file) {
            self.state.dialog = Some(Dialog::ChangedOnDisk);
        } else {
            self.tell(failure!(Unwritable, "{} was not saved, since it has changed on disk.", file_name(&file.path)));
        }
    }

    pub(super) fn overwrite(&mut self) {
        if self.state.dialog.take_if(|dialog| *dialog == Dialog::ChangedOnDisk).is_some()
            && let Some(path) = self.state.document().path()
        {
            self.start_save(path.into(), true);
        }
    }

    fn start_save(&mut self, path: PathBuf, overwrite: bool) {
        let document = self.state.document().clone();
        let image = self.state.picture.as_ref().map(|picture| picture.source.clone());
        self.start(Kind::Saving, move || writing::save(document, image, &path, overwrite));
    }

    pub(super) fn finish_save(&mut self, id: DocumentId, work: Work, file: &OwnFile) {
        self.state.history.mark_saved(id, work, file);
        self.state.settings.remember(&file.path);
        // Drop any pending document that was read from this file. It is out of date, and the file's new contents are
        // already on screen.
        self.state
            .pending
            .retain(|pending| !matches!(pending, Pending::Document(read) if read.document.path() == Some(&file.path)));
        self.tell(Notice::news(format!("Saved {}.", file_name(&file.path))));
    }

    pub(super) fn check_file(&mut self) {
        if let Some(file) = self.state.document().file.clone() {
            self.start(Kind::Reading, move || Ok(reading::check_file(file)));
        }
    }

    pub(super) fn file_changed_on_disk(&mut self, file: &OwnFile, exists: bool) {
        // While a save is running, the change may be this window's own.
        if self.jobs.tasks.is_running(Kind::Saving) {
            return;
        }
        self.state.history.mark_lost(file);
        if self.state.document().file.as_ref() == Some(file) {
            let name = file_name(&file.path);
            self.tell(if exists {
                Notice::warning(
                    format!("{name} has changed on disk, and no longer holds what is on screen."),
                    Some(Offer::Reload),
                )
            } else {
                Notice::warning(format!("{name} is gone from the disk. Save to write it again."), None)
            });
        }
    }

    fn no_filter(&self) -> Error {
        match self.jobs.filter.solved.error() {
            Some(cause) => {
                failure!(Invalid, "Nothing was written, since there is no filter: {}", design_problem(cause))
            }
            None => failure!(Unavailable, "The design has not finished. Wait for the verdict."),
        }
    }

    /// Exports the filter to a file, or to the clipboard if there is no `path`.
    pub(super) fn export(&mut self, exporting: Exporting, path: Option<PathBuf>) {
        self.follow();
        let Some(verdict) = self.jobs.filter.verdict() else { return self.tell(self.no_filter()) };
        let file = verdict.filter_file(self.state.work());
        self.start(Kind::Writing, move || writing::export(&file, exporting, path));
    }

    pub(super) fn save_image(&mut self, SavingImage { encoding, is_residual }: SavingImage, path: PathBuf) {
        let Some(solved) = self.jobs.filter.solved.current() else { return self.tell(self.no_filter()) };
        let Some(picture) = self.state.picture.clone() else { return };
        let system = solved.system.clone();
        let mut design = self.state.work().design.clone();
        design.steps.extend(is_residual.then(|| Operation::RESIDUAL.into()));
        let runs_unstable = self.state.viewing.runs_unstable;
        self.start(Kind::Writing, move || {
            writing::save_image(system, &picture, &design, &encoding, runs_unstable, path)
        });
    }
}
