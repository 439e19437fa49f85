//! The window's state, as plain values. It depends on no view, and only `update` changes it.

pub mod arrangement;
pub mod dialog;
pub mod display;
pub mod document;
pub mod editing;
mod history;
pub mod message;
mod notice;
pub mod picture;
pub mod recipe;
mod recovery;
mod same;
mod settings;
pub mod viewing;
pub mod work;

use std::collections::VecDeque;

pub use history::{History, Revision};
pub use notice::{Mood, Notice, Offer};
pub use recovery::Recovery;
pub use same::Same;
pub use settings::Settings;

use crate::engine::design::presets::Preset;
use arrangement::{Arranging, View};
use dialog::Dialog;
use document::Document;
use picture::{Picture, Source};
use recipe::Recipe;
use viewing::Viewing;
use work::Work;

pub struct State {
    pub history: History,
    pub picture: Option<Picture>,
    pub viewing: Viewing,
    pub settings: Settings,
    pub dialog: Option<Dialog>,
    pub notice: Option<Notice>,
    /// The actions that are waiting for a dialog or a save to finish, in order.
    pub pending: VecDeque<Pending>,
    /// The reason why unsaved work could not be recovered after a crash, if there is one.
    pub recovery_problem: Option<String>,
    /// Whether the window will close once its files are written.
    pub closing: bool,
}

/// An action that replaces what is on screen, and so may have to wait for a question about unsaved work.
pub enum Pending {
    Document(Box<Incoming>),
    /// A new design that passes everything.
    New,
    Preset(&'static Preset),
    Picture(Box<Picture>),
    Recipe(Box<Prepared>),
    Quit,
}

/// A document that has been read and is waiting to be shown.
pub struct Incoming {
    pub document: Document,
    /// Notes on what reading the document guessed or left out.
    pub notes: Vec<String>,
    /// The image that the document was saved with.
    pub source: Option<Source>,
    /// The image named by `source`, once it has been read.
    pub picture: Option<Picture>,
}

impl Pending {
    pub fn document(document: Document, notes: Vec<String>, source: Option<Source>) -> Self {
        Self::Document(Box::new(Incoming { document, notes, source, picture: None }))
    }
}

/// A job from the gallery, set up for an image.
pub struct Prepared {
    pub recipe: Recipe,
    pub work: Work,
    /// The job's sample image, if the user has not opened one.
    pub picture: Option<Picture>,
    pub remark: Notice,
}

impl State {
    pub fn new(document: Document, settings: Settings) -> Self {
        Self {
            history: History::new(document),
            picture: None,
            viewing: Viewing::default(),
            settings,
            dialog: None,
            notice: None,
            pending: VecDeque::new(),
            recovery_problem: None,
            closing: false,
        }
    }

    pub fn document(&self) -> &Document {
        self.history.present()
    }

    pub fn work(&self) -> &Work {
        &self.document().work
    }

    /// Returns the image, unless it is a built-in sample.
    pub fn own_picture(&self) -> Option<&Picture> {
        self.picture.as_ref().filter(|picture| matches!(picture.source, Source::File(_)))
    }

    pub fn is_in_sight(&self, view: View) -> bool {
        let Some((views, front)) = self.settings.layout.pane_of(view) else { return false };
        front == view && self.viewing.maximised.is_none_or(|maximised| views.contains(&maximised))
    }

    pub fn arrange(&mut self, arranging: Arranging) {
        let layout = &mut self.settings.layout;
        let maximised = self.viewing.maximised.take();
        self.viewing.marker = None;
        match arranging {
            Arranging::Show(view) => {
                self.viewing.current_view = view;
                layout.show(view);
                let shares_its_pane =
                    |other: &View| layout.pane_of(view).is_some_and(|(views, _)| views.contains(other));
                self.viewing.maximised = maximised.filter(shares_its_pane);
            }
            Arranging::Close(view) => layout.close(view),
            Arranging::Split(view, direction) => layout.split(view, direction),
            Arranging::Maximise(Some(view)) => {
                layout.show(view);
                self.viewing.maximised = Some(view);
            }
            Arranging::Maximise(None) => {}
            Arranging::Set(arrangement) => *layout = arrangement.repaired(),
        }
    }

    /// Returns the unsaved work that the next start must restore if the program crashes.
    pub fn recovery(&self) -> Option<Recovery> {
        let source = self.picture.as_ref().map(|picture| &picture.source);
        (self.document().is_unsaved() && !self.closing).then(|| Recovery::new(self.document(), source))
    }
}
