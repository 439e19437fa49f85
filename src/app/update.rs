//! The one place where messages change the state.

use std::sync::Arc;

use super::dialog::{Dialog, Purpose};
use super::message::Message;
use super::picture::{Picture, Source, file_name};
use super::views::Capture;
use super::work::Work;
use super::{App, Notice, file_tasks};
use crate::engine::design::Design;
use crate::engine::design::presets::Preset;
use crate::engine::worker::guarded;
use crate::files::document::Document;

impl App {
    pub(super) fn update(&mut self, message: Message, ctx: &egui::Context) {
        match message {
            Message::SetDesign(design) => self.set_design(design),
            Message::SetSystem(system) => self.change(Work { given: Some(Arc::new(system)), ..self.work.clone() }),
            Message::Redesign => self.change(Work { given: None, ..self.work.clone() }),
            Message::SetBits(bits) => self.change(Work { bits, ..self.work.clone() }),
            Message::SetMap(slot, map) => {
                let boundary = self.shared.options.boundary.get_or_insert_default();
                *(if matches!(slot, file_tasks::Slot::Mask) { &mut boundary.mask } else { &mut boundary.strength }) =
                    Some(map);
            }
            Message::Undo => {
                self.history.undo(&mut self.work);
                let selected =
                    self.shared.selected.filter(|place| super::editing::shape_at(&self.work.design, *place).is_some());
                self.shared.selected = selected.or(Some((0, 0)));
            }
            Message::Redo => self.history.redo(&mut self.work),
            Message::LoadPreset(name) => self.load_preset(name, ctx),
            Message::LoadSample(scene) => self
                .update(Message::task(move || Picture::load(Source::Sample(scene)).map(Message::OpenedPicture)), ctx),
            Message::Open(path) => self.update(Message::task(move || file_tasks::open(path)), ctx),
            Message::Paste(text) => {
                let read = move || {
                    Ok(Message::Opened(
                        Work::of(Document::parse(&text).map_err(|e| e.within("the pasted text"))?, "Pasted filter"),
                        None,
                    ))
                };
                self.update(Message::task(read), ctx);
            }
            Message::Save { then_quit } => match self.design_path.clone().filter(|_| self.work.given.is_none()) {
                Some(path) => {
                    (self.dialog, self.leaving) = (None, then_quit);
                    self.update(file_tasks::save(self.work.clone(), path), ctx);
                }
                None => {
                    self.dialog =
                        Some(Dialog::file(Purpose::Save { then_quit }, &self.work.design.name, &self.settings))
                }
            },
            Message::Show(dialog) => self.dialog = Some(dialog),
            Message::Confirm(dialog) => self.confirm(dialog, ctx),
            Message::Browsed(path) => self.dialog.iter_mut().for_each(|dialog| dialog.browsed(path.clone())),
            Message::Opened(work, path) => {
                path.iter().for_each(|path| self.settings.remember(path));
                // Work that is not in a file stays unsaved, and whatever it replaces is one undo away.
                self.saved = path.is_some().then(|| work.clone()).or(self.saved.take());
                self.design_path = path.filter(|_| work.given.is_none());
                self.replace(work);
            }
            Message::OfferedPicture(_) if self.own_picture().is_some() => {}
            Message::OpenedPicture(picture) | Message::OfferedPicture(picture) => self.show_picture(picture),
            Message::Saved(work, path, report) => {
                self.settings.remember(&path);
                self.saved = Some(work);
                self.update(Message::Notice(report), ctx);
            }
            Message::Copy(text) => {
                ctx.copy_text(text);
                self.update(Message::Notice("Copied to the clipboard.".into()), ctx);
            }
            Message::Task(task) => {
                self.tasks += 1;
                let (mail, ctx) = (self.mail.0.clone(), ctx.clone());
                std::thread::spawn(move || {
                    let answer = guarded(task).unwrap_or_else(|error| Message::Failed(error.to_string()));
                    drop(mail.send(Message::Finished(Box::new(answer))));
                    ctx.request_repaint();
                });
            }
            Message::Finished(answer) => {
                self.tasks -= 1;
                self.update(*answer, ctx);
            }
            Message::Captured(answer) => {
                self.capture = None;
                self.update(*answer, ctx);
            }
            Message::Notice(text) => self.notice = Some(Notice { text, is_error: false }),
            Message::Failed(text) => (self.notice, self.leaving) = (Some(Notice { text, is_error: true }), false),
            Message::Quit if self.is_unsaved() && !self.leaving => self.dialog = Some(Dialog::Unsaved),
            Message::Quit => self.leaving = true,
            Message::All(messages) => messages.into_iter().for_each(|message| self.update(message, ctx)),
            Message::Nothing => {}
        }
    }

    fn change(&mut self, work: Work) {
        // News of earlier work would hide the remark on this.
        self.notice.take_if(|notice| !notice.is_error && work.essentials() != self.work.essentials());
        self.history.change(&mut self.work, work);
    }

    /// A change that is an undo step of its own.
    fn replace(&mut self, work: Work) {
        self.history.end_gesture();
        self.change(work);
        self.history.end_gesture();
        (self.shared.selected, self.notice) = (Some((0, 0)), self.notice.take().filter(|_| self.tasks > 0));
    }

    fn set_design(&mut self, design: Design) {
        let mut work = Work { design, ..self.work.clone() };
        if work.essentials() != self.work.essentials() && !work.design.bands.is_empty() {
            work.given = None;
        }
        self.change(work);
    }

    fn own_picture(&self) -> Option<&Picture> {
        self.picture.as_ref().filter(|picture| matches!(picture.source, Source::File(_)))
    }

    fn load_preset(&mut self, name: &str, ctx: &egui::Context) {
        let Some(preset) = Preset::named(name) else { return };

        let mut work = match Document::parse(preset.json()) {
            Ok(document) => Work::of(document, preset.name),
            Err(error) => return self.update(Message::Failed(error.to_string()), ctx),
        };
        match self.own_picture() {
            Some(picture) => work.design.sampling = picture.header.sampling.clone().or(work.design.sampling),
            None => {
                let source = Source::Sample(preset.scene);
                self.update(Message::task(move || Picture::load(source).map(Message::OfferedPicture)), ctx);
            }
        }
        (self.saved, self.design_path) = (if self.is_unsaved() { None } else { Some(work.clone()) }, None);
        self.replace(work);
    }

    fn show_picture(&mut self, picture: Picture) {
        if let Source::File(path) = &picture.source {
            self.settings.remember(path);
            let pages = picture.header.pages;
            let text =
                format!("{} has {pages} pages. The first is shown, and saving filters them all.", file_name(path));
            self.notice = (pages > 1).then_some(Notice { text, is_error: false });
        }
        // A file's own spacing replaces the design's, and goes when that file does.
        let from_last_file =
            self.picture.as_ref().is_some_and(|last| last.header.sampling == self.work.design.sampling);
        if picture.header.sampling.is_some() || from_last_file {
            let (was_saved, mut work) = (!self.is_unsaved(), self.work.clone());
            work.design.sampling = picture.header.sampling.clone();
            self.saved = was_saved.then(|| work.clone()).or(self.saved.take());
            self.change(work);
        }
        self.picture = Some(picture);
    }

    fn confirm(&mut self, dialog: Dialog, ctx: &egui::Context) {
        let Dialog::File { purpose, path, .. } = dialog else {
            self.leaving |= matches!(dialog, Dialog::Unsaved);
            return;
        };
        let path = file_tasks::typed_path(&path);
        let verdict = self.solved.current().cloned();
        let message = match (purpose, verdict, self.picture.clone()) {
            (Purpose::Open, ..) => Message::Open(path),
            (Purpose::Load(slot), ..) => file_tasks::load(slot, self.work.design.clone(), path),
            (Purpose::Save { then_quit }, ..) => {
                (self.design_path, self.leaving) =
                    (Some(path.clone()).filter(|_| self.work.given.is_none()), then_quit);
                file_tasks::save(self.work.clone(), path)
            }
            (Purpose::Export(format), Some(solved), _) => {
                file_tasks::export(self.work.clone(), solved, format, Some(path))
            }
            (Purpose::SaveImage(encoding), Some(solved), Some(picture)) => {
                file_tasks::save_image(solved.system.clone(), picture, (self.shared.options.clone(), encoding), path)
            }
            (Purpose::SaveFigure(figure), ..) => {
                self.capture = Some(Capture::new(figure, path));
                Message::Nothing
            }
            (Purpose::SaveData(csv), ..) => file_tasks::save_text(csv, path),
            _ => Message::Failed("There is no finished filter yet. Wait for the verdict, or mend the design.".into()),
        };
        self.update(message, ctx);
    }
}
