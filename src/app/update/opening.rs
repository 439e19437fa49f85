//! Actions that replace what is on screen or close the window. They are queued, and each asks first if it would lose
//! unsaved work.

use std::path::PathBuf;

use super::Store;
use super::editing::switch_to_taper_if_needed;
use crate::app::jobs::tasks::{Answer, Kind};
use crate::app::jobs::{reading, writing};
use crate::app::state::arrangement::{Arranging, View};
use crate::app::state::dialog::Dialog;
use crate::app::state::display::Display;
use crate::app::state::document::{Document, file_name};
use crate::app::state::editing::Edit;
use crate::app::state::editing::coefficients::one_over;
use crate::app::state::picture::{Picture, Source};
use crate::app::state::viewing::{Backdrop, Viewing};
use crate::app::state::work::Work;
use crate::app::state::{Incoming, Mood, Notice, Offer, Pending};
use crate::app::ui::text::{sentence, without_flag_advice};
use crate::engine::design::from_image::notchable;
use crate::engine::design::presets::{PRESETS, Preset};
use crate::engine::design::{Size, is_default};
use crate::engine::raster::scenes::Scene;
use crate::files::document;
use crate::files::raster::ReadOptions;

fn shown(picture: Picture) -> (Pending, Option<PathBuf>) {
    (Pending::Picture(Box::new(picture)), None)
}

impl Store {
    /// Opens the first picture and then `files`. One task does both, so that they arrive in that order.
    pub(super) fn open_at_start(&mut self, first: Source, files: Vec<PathBuf>) {
        self.start(Kind::Reading, move || {
            let mut opened = vec![reading::picture(first).map(shown)];
            if opened[0].is_err() {
                opened.push(reading::picture(Source::Sample(PRESETS[0].scene)).map(shown));
            }
            opened.extend(reading::open_all(files));
            Ok(Answer::Opened(opened))
        });
    }

    pub(super) fn open(&mut self, paths: Vec<PathBuf>) {
        self.start(Kind::Reading, move || Ok(Answer::Opened(reading::open_all(paths))));
    }

    pub(super) fn read_picture_as(&mut self, how: ReadOptions) {
        let Some(picture) = self.state.picture.clone() else { return };
        self.start(Kind::Reading, move || reading::picture_read_as(&picture, how));
    }

    pub(super) fn open_sample(&mut self, scene: Scene) {
        self.start(Kind::Reading, move || Ok(Answer::Opened(vec![reading::picture(Source::Sample(scene)).map(shown)])));
    }

    pub(super) fn paste(&mut self, text: String) {
        self.start(Kind::Reading, move || reading::paste(&text));
    }

    pub(super) fn paste_denominator(&mut self, text: String) {
        self.state.arrange(Arranging::Show(View::RootMaps));
        self.start(Kind::Reading, move || reading::paste_denominator(&text));
    }

    pub(super) fn reload(&mut self) {
        let Some(path) = self.state.document().path().map(PathBuf::from) else { return };
        self.state.dialog = None;
        self.cancel_action_awaiting_save();
        self.open(vec![path]);
    }

    pub(super) fn quit(&mut self) {
        if !self.state.closing {
            self.state.dialog = None;
            self.state.pending.retain(|pending| !matches!(pending, Pending::Quit));
            self.state.pending.push_front(Pending::Quit);
        }
    }

    /// If `pending` would lose unsaved work, returns the phrase for it in the question about saving.
    fn unsaved_question(&self, pending: &Pending) -> Option<String> {
        let document = self.state.document();
        let loses_work =
            |inherits: bool| if inherits { document.is_unsaved_beyond_image_options() } else { document.is_unsaved() };
        match pending {
            Pending::Document(next) => {
                loses_work(next.document.inherits_image_options()).then(|| format!("opening {}", next.document.name()))
            }
            Pending::New => loses_work(true).then(|| "starting a new design".into()),
            Pending::Preset(preset) => loses_work(true).then(|| format!("opening “{}”", preset.title())),
            Pending::Recipe(next) => {
                let name: &str = next.recipe.into();
                loses_work(is_default(&next.work.design.workbench.image)).then(|| format!("starting on “{name}”"))
            }
            Pending::Quit => (self.hand_back.is_none() && loses_work(false)).then(|| "closing".into()),
            Pending::Picture(_) => None,
        }
    }

    /// Carries out the queued actions in order, until one has to wait or to ask about unsaved work.
    pub(super) fn run_pending(&mut self) {
        while let Some(next) = self.state.pending.front() {
            let is_first_picture = self.state.picture.is_none() && matches!(next, Pending::Picture(_));
            let must_wait = self.state.dialog.is_some() || self.jobs.tasks.is_running(Kind::Saving);
            if self.state.closing || (must_wait && !is_first_picture) {
                return;
            }
            match self.unsaved_question(next) {
                Some(before) => self.state.dialog = Some(Dialog::Unsaved { before }),
                None => self.carry_out_next(),
            }
        }
    }

    pub(super) fn discard(&mut self) {
        if self.state.dialog.take_if(|dialog| matches!(dialog, Dialog::Unsaved { .. })).is_some() {
            self.carry_out_next();
        }
    }

    /// Drops the action that was waiting for a save, because the user cancelled the save or it failed.
    pub(super) fn cancel_action_awaiting_save(&mut self) {
        if self.state.pending.front().is_some_and(|next| self.unsaved_question(next).is_some()) {
            self.state.pending.pop_front();
        }
    }

    fn carry_out_next(&mut self) {
        match self.state.pending.pop_front() {
            Some(Pending::Document(incoming)) => self.show_document(*incoming),
            Some(Pending::New) => self.start_new_design(),
            Some(Pending::Preset(preset)) => self.open_preset(preset),
            Some(Pending::Picture(picture)) => self.show_picture(*picture),
            Some(Pending::Recipe(prepared)) => self.show_recipe(*prepared),
            Some(Pending::Quit) => self.close(),
            None => {}
        }
    }

    fn show_document(&mut self, Incoming { document, mut notes, picture, .. }: Incoming) {
        let is_pasted = document.saved.is_none();
        let shown = self.state.picture.as_ref().map(|picture| &picture.source);
        // A sample image never replaces the user's own image.
        let can_displace =
            |picture: &Picture| matches!(picture.source, Source::File(_)) || self.state.own_picture().is_none();
        if let Some(picture) = picture.filter(|picture| Some(&picture.source) != shown && can_displace(picture)) {
            if let Some(own) = self.state.own_picture() {
                notes.push(format!("the design was saved with {}, which has replaced {}", picture.name(), own.name()));
            }
            notes.extend(
                picture.header.remarks().map(|note| format!("{}: {}", picture.name(), without_flag_advice(note))),
            );
            self.put_picture(picture);
        }
        self.replace_document(document);
        self.show_reading_notes(&notes);
        if is_pasted {
            self.offer_a_denominator();
        }
    }

    fn start_new_design(&mut self) {
        let mut design = notchable();
        design.name = "Untitled".into();
        self.replace_document(Document::of_preset(Work { design, given: None }));
        self.state.viewing.backdrop = Backdrop::Spectrum;
        self.state.arrange(Arranging::Show(View::Plane));
        if self.state.notice.as_ref().is_none_or(|notice| notice.mood == Mood::News) {
            self.tell(Notice::news(
                "This design passes everything. Add a band, or draw around what you want to remove. If the picture has \
                 stripes, their peaks are circled: click one to notch it.",
            ));
        }
    }

    /// Starts closing. If the work cannot be handed back to the calling program, the window stays open, and closing it
    /// again asks whether to save.
    fn close(&mut self) {
        match self.hand_back.as_ref().map_or(Ok(()), |path| writing::hand_back(self.state.work(), path)) {
            Ok(()) => self.state.closing = true,
            Err(error) => {
                self.hand_back = None;
                let text = format!("The design could not be handed back ({error}). Save it to a file.");
                self.tell(Notice::warning(text, None));
            }
        }
    }

    /// Offers to use a pasted matrix as a denominator. As a kernel it is always stable, which would mislead a user who
    /// meant it as a denominator.
    fn offer_a_denominator(&mut self) {
        let Work { design, given } = self.state.work();
        if design.bands.is_empty() && given.as_ref().is_some_and(|given| one_over(&given.system).is_ok()) {
            let notice = self.state.notice.take().unwrap_or(Notice::news("The matrix was read as a kernel's taps."));
            self.tell(notice.offering(Offer::AsDenominator));
        }
    }

    pub(super) fn show_reading_notes(&mut self, notes: &[String]) {
        if !notes.is_empty() {
            self.tell(Notice::warning(sentence(&notes.join("; ")) + ".", None));
        }
    }

    pub(super) fn replace_document(&mut self, document: Document) {
        let inherits = document.inherits_image_options();
        let document = if inherits { document.inheriting(self.state.document()) } else { document };
        let kept_options = document.unusual_image_options().filter(|_| inherits);
        self.state.history.replace(document);
        self.size_before_taper = Size::Auto;
        self.state.viewing.runs_unstable = false;
        self.state.viewing.selected = Some((0, 0));
        self.state.notice.take_if(|notice| notice.is_transient());
        if let Some(options) = kept_options.filter(|_| self.state.notice.is_none()) {
            self.tell(Notice::warning(format!("Kept from the previous design, under Options: {options}."), None));
        }
        self.fit_document_to_picture();
        self.reframe();
        let mut work = self.state.work().clone();
        if let Some(notice) = switch_to_taper_if_needed(&mut work) {
            self.edit_as_one_step(Edit::Method(work.design.method));
            self.tell(notice);
        }
        // The document may have waited a long time for the user's answer, so its file may have changed since it was
        // read.
        self.check_file();
    }

    fn open_preset(&mut self, preset: &'static Preset) {
        let work = match document::Document::parse(preset.json()) {
            Ok(document) => Work::of(document, &preset.title()),
            Err(error) => return self.tell(error),
        };
        if self.state.own_picture().is_none() {
            self.start(Kind::Reading, || {
                Ok(Answer::PresetSample(Box::new(reading::picture(Source::Sample(preset.scene))?)))
            });
        }
        self.replace_document(Document::of_preset(work));
        self.state.viewing.backdrop = Backdrop::Response;
    }

    pub(super) fn show_picture(&mut self, picture: Picture) {
        if let Source::File(path) = &picture.source
            && picture.header.pages > 1
        {
            let name = file_name(path);
            let pages = picture.header.pages;
            let is_a_volume = picture.header.stack().declares_a_volume();
            let more = if is_a_volume { " To filter it in three dimensions, tick Volume." } else { "" };
            self.tell(Notice::news(format!(
                "{name} has {pages} pages. The slider over the image chooses one, and saving filters them all.{more}"
            )));
        }
        if picture.header.remarks().next().is_some() {
            let notes: Vec<String> = picture.header.remarks().map(|note| without_flag_advice(note) + ".").collect();
            self.tell(Notice::warning(format!("{}: {}", picture.name(), notes.join(" ")), None));
        }
        let last = self.put_picture(picture);
        let bands = self.state.work().design.bands.clone();
        self.follow_sampling_of_picture(last.as_ref());
        if bands != self.state.work().design.bands {
            self.reframe();
        }
    }

    /// Shows an image without fitting the design to it, and returns the image that it replaces.
    fn put_picture(&mut self, picture: Picture) -> Option<Picture> {
        let viewing = &mut self.state.viewing;
        viewing.display = Display::suiting(&picture, viewing.display.comparison);
        viewing.page = 0;
        viewing.is_playing = false;
        viewing.line = None;
        viewing.region = None;
        viewing.visible = None;
        self.state.picture.replace(picture)
    }

    /// Shows an image that was read again, keeping its display settings. It does nothing if another image has been
    /// opened meanwhile.
    pub(super) fn show_picture_again(&mut self, picture: Picture) {
        let Some(old) = self.state.picture.as_ref().filter(|old| old.source == picture.source) else { return };
        let has_the_same_size = old.raster.size() == picture.raster.size();
        let Viewing { display, line, region, .. } = self.state.viewing;
        let page = picture.page;
        self.state.notice = None;
        self.show_picture(picture);
        let viewing = &mut self.state.viewing;
        viewing.display = display;
        viewing.page = page;
        viewing.line = line.filter(|_| has_the_same_size);
        viewing.region = region.filter(|_| has_the_same_size);
    }

    pub(super) fn turn_to(&mut self, page: usize) {
        self.state.viewing.page = page;
        let other_page = self.state.picture.clone().filter(|picture| picture.page != page);
        if let Some(picture) = other_page.filter(|_| !self.jobs.tasks.is_running(Kind::ReadingPage)) {
            self.start(Kind::ReadingPage, move || reading::page(picture, page));
        }
    }

    /// Shows a page that has been read, and starts on the next if the user has moved on meanwhile.
    pub(super) fn take_page(&mut self, new_page: Picture) {
        if let Some(picture) = self
            .state
            .picture
            .as_mut()
            .filter(|picture| picture.source == new_page.source && picture.reading == new_page.reading)
        {
            if picture.raster.size() != new_page.raster.size() {
                self.state.viewing.line = None;
                self.state.viewing.region = None;
            }
            *picture = new_page;
        }
        self.turn_to(self.state.viewing.page);
    }
}
