//! Opens the dialogs, and acts on their answers.

use std::path::{Path, PathBuf};

use super::Store;
use crate::app::jobs::tasks::{Answer, Kind};
use crate::app::jobs::{loading, writing};
use crate::app::state::dialog::{Dialog, FileDialog, Purpose, file_stem};
use crate::app::state::display::Comparison;
use crate::app::state::document::file_name;
use crate::app::state::picture::{Picture, Source};
use crate::files::atomic::folder_of;
use crate::files::raster::Format;
use crate::files::{gzip, suffix};

/// Suggests a file name for the filtered image, in the input's format if that can be written.
fn image_name(picture: &Picture, ending: &str) -> String {
    match &picture.source {
        Source::File(path) if Format::of(path, None).is_ok() => {
            let path = gzip::inner_path(path);
            format!("{}{ending}.{}", path.file_stem().unwrap_or_default().display(), suffix(&path))
        }
        _ => format!(
            "{}{ending}.{}",
            file_stem(&picture.name()),
            if picture.mid_grey().is_some() { "png" } else { "tif" }
        ),
    }
}

impl Store {
    /// Opens a file dialog, with a suggested name in the folder that was used last.
    pub(super) fn ask(&mut self, mut purpose: Purpose) {
        let stem = file_stem(&self.state.work().design.name);
        let name = match &mut purpose {
            Purpose::Open | Purpose::Load(_) => String::new(),
            Purpose::Save => stem + ".design.json",
            Purpose::Export(exporting) => exporting.format.file_name(&stem),
            Purpose::SavePlot(view, ..) => file_stem(&view.to_string()) + ".svg",
            Purpose::SaveImage(saving) => {
                let Some(picture) = &self.state.picture else { return };
                let shows_residual = self.state.viewing.display.comparison == Comparison::Difference;
                saving.is_residual = shows_residual && self.state.work().design.steps.is_empty();
                saving.encoding.offset = self.jobs.image.offset_for(saving, picture);
                image_name(picture, saving.ending())
            }
        };
        let last_folder = self.state.settings.recent.first().and_then(|last| last.parent()).map(Path::to_path_buf);
        let folder = last_folder.or_else(|| std::env::current_dir().ok()).unwrap_or_default();
        self.show(Dialog::File(FileDialog::new(purpose, &folder.join(name))));
    }

    pub(super) fn show(&mut self, mut dialog: Dialog) {
        if let Dialog::File(file) = &mut dialog {
            file.replaces = Some(file.path()).filter(|path| file.purpose.writes() && path.is_file());
            file.waits_for_filter = false;
        }
        self.state.dialog = Some(dialog);
    }

    pub(super) fn cancel(&mut self) {
        let was_about_saving = matches!(
            self.state.dialog.take(),
            Some(
                Dialog::Unsaved { .. }
                    | Dialog::ChangedOnDisk
                    | Dialog::File(FileDialog { purpose: Purpose::Save, .. })
            )
        );
        if was_about_saving {
            self.cancel_action_awaiting_save();
        }
    }

    pub(super) fn browse(&mut self) {
        let Some(Dialog::File(dialog)) = &self.state.dialog else { return };
        let path = dialog.path();
        let folder = if path.is_dir() { &path } else { folder_of(&path) };
        let chooser = self
            .chooser
            .clone()
            .set_title(dialog.purpose.title())
            .set_directory(folder)
            .set_file_name(file_name(&path));
        let writes = dialog.purpose.writes();
        self.start(Kind::Reading, move || {
            Ok(Answer::Browsed(if writes { chooser.save_file() } else { chooser.pick_file() }))
        });
    }

    pub(super) fn take_browsed(&mut self, chosen: Option<PathBuf>) {
        let Some(Dialog::File(mut dialog)) = self.state.dialog.clone() else { return };
        dialog.chooser_failed = chosen.is_none();
        if let Some(path) = chosen {
            dialog.typed = path.display().to_string();
        }
        self.show(Dialog::File(dialog));
    }

    pub(super) fn confirm(&mut self, mut dialog: FileDialog) {
        let path = dialog.path();
        if path.is_dir() {
            // Resolve ".." in the path's text, so that it leads back the way that the user came, even through a link.
            let folder = if path.ends_with("..") { path.parent().and_then(Path::parent) } else { None };
            dialog.go_to(folder.unwrap_or(&path), "");
            return self.show(Dialog::File(dialog));
        }
        let is_unwarned = dialog.purpose.writes() && path.is_file() && dialog.replaces.as_ref() != Some(&path);
        if is_unwarned {
            return self.show(Dialog::File(dialog));
        }
        self.follow();
        if dialog.purpose.needs_filter() && self.jobs.filter.solved.is_busy() {
            self.state.dialog = Some(Dialog::File(FileDialog { waits_for_filter: true, ..dialog }));
            return;
        }
        self.state.dialog = None;
        match dialog.purpose {
            Purpose::Open => self.open(vec![path]),
            Purpose::Load(slot) => {
                let design = self.state.work().design.clone();
                self.start(Kind::Reading, move || loading::load(slot, design, &path));
            }
            Purpose::Save => self.save_as(path),
            Purpose::Export(exporting) => self.export(exporting, Some(path)),
            Purpose::SaveImage(saving) => self.save_image(saving, path),
            Purpose::SavePlot(_, make, paper) => {
                let name = self.state.work().design.name.clone();
                self.start(Kind::Writing, move || writing::save_plot(&make().of(&name), paper, path));
            }
        }
    }

    /// Confirms a dialog that was waiting for the design, once the design has finished.
    pub(super) fn resume_dialog(&mut self) {
        if let Some(Dialog::File(dialog)) = &self.state.dialog
            && dialog.waits_for_filter
            && !self.jobs.filter.solved.is_busy()
        {
            self.confirm(dialog.clone());
        }
    }
}
