//! Everything that the window remembers, as plain values. It knows no view, and only `update` changes it.

pub mod dialog;
pub mod document;
pub mod editing;
mod history;
pub mod message;
mod notice;
pub mod picture;
mod recovery;
mod same;
mod settings;
pub mod viewing;
pub mod work;

use std::collections::VecDeque;
use std::path::PathBuf;

pub use history::{History, Revision};
pub use notice::{Mood, Notice, Offer};
pub use recovery::Recovery;
pub use same::Same;
pub use settings::Settings;

use crate::engine::design::presets::Preset;
use dialog::Dialog;
use document::Document;
use picture::{Picture, Source};
use viewing::{View, Viewing};
use work::Work;

pub struct State {
    pub history: History,
    pub picture: Option<Picture>,
    pub viewing: Viewing,
    pub settings: Settings,
    pub dialog: Option<Dialog>,
    pub notice: Option<Notice>,
    /// What waits for a dialog or a save to end, the next one first.
    pub pending: VecDeque<Pending>,
    /// Why unsaved work would not come back after a crash.
    pub recovery_problem: Option<String>,
    /// A view that is being drawn alone, and the file that it is saved to.
    pub capture: Option<(View, PathBuf)>,
    /// The window closes once its files are written.
    pub closing: bool,
}

/// Something that takes the place of what is on screen.
pub enum Pending {
    Document(Box<Document>),
    Preset(&'static Preset),
    Picture(Box<Picture>),
    Quit,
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
            capture: None,
            closing: false,
        }
    }

    pub fn document(&self) -> &Document {
        self.history.present()
    }

    pub fn work(&self) -> &Work {
        &self.document().work
    }

    /// The image, unless it is one of the samples.
    pub fn own_picture(&self) -> Option<&Picture> {
        self.picture.as_ref().filter(|picture| matches!(picture.source, Source::File(_)))
    }

    /// What the next start must bring back, should this one end now.
    pub fn recovery(&self) -> Option<Recovery> {
        let source = self.picture.as_ref().map(|picture| &picture.source);
        (self.document().is_unsaved() && !self.closing).then(|| Recovery::new(self.document(), source))
    }
}
