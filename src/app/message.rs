//! Everything that a view can ask for. Only `update` acts on it.

use std::path::PathBuf;

use super::dialog::Dialog;
use super::file_tasks::Slot;
use super::picture::Picture;
use super::work::Work;
use crate::engine::apply::boundary::Map;
use crate::engine::design::Design;
use crate::engine::filter::System;
use crate::engine::raster::scenes::Scene;

pub enum Message {
    SetDesign(Design),
    /// Use these coefficients in place of designed ones.
    SetSystem(System),
    /// Go back to designing from the bands.
    Redesign,
    SetBits(Option<u32>),
    SetMap(Slot, Map),
    Undo,
    Redo,
    LoadPreset(&'static str),
    LoadSample(Scene),
    Open(PathBuf),
    /// Read pasted text as a design, a filter or a kernel.
    Paste(String),
    /// Save the design to its file, or ask for one.
    Save {
        then_quit: bool,
    },
    Show(Dialog),
    /// Carry out what the dialog asked about.
    Confirm(Dialog),
    /// The system's file chooser has answered.
    Browsed(Option<PathBuf>),
    Opened(Work, Option<PathBuf>),
    OpenedPicture(Picture),
    /// A preset's sample, which never displaces the user's own image.
    OfferedPicture(Picture),
    /// This work is safe in this file.
    Saved(Work, PathBuf, String),
    Copy(String),
    /// Do slow work off the window's thread, and act on its answer.
    Task(Box<dyn FnOnce() -> crate::engine::Result<Message> + Send>),
    Notice(String),
    Failed(String),
    Quit,
    /// A task has ended with this answer.
    Finished(Box<Message>),
    /// The plot that was drawn alone has been saved, or could not be.
    Captured(Box<Message>),
    All(Vec<Message>),
    Nothing,
}

impl Message {
    pub fn task(work: impl FnOnce() -> crate::engine::Result<Self> + Send + 'static) -> Self {
        Self::Task(Box::new(work))
    }
}
