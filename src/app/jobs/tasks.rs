//! Tasks: work that runs once, on a thread of its own. Each answer carries the revision that its task started from.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, Sender, channel};

use crate::app::state::document::{DocumentId, OwnFile};
use crate::app::state::editing::Edit;
use crate::app::state::picture::Picture;
use crate::app::state::work::Work;
use crate::app::state::{Notice, Pending, Revision};
use crate::engine::Result;
use crate::engine::worker::guarded;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// A task that only reads, so closing the window need not wait for it.
    Reading,
    /// A task that reads one page. Only one runs at a time, so that dragging the page slider cannot pile them up.
    ReadingPage,
    Writing,
    /// A task that writes the document. Only one runs at a time, so that the last save requested is the last one
    /// written.
    Saving,
}

/// The result of a task.
pub enum Answer {
    /// The things that were opened, in the order requested, each with the file that it was read from.
    Opened(Vec<Result<(Pending, Option<PathBuf>)>>),
    /// Pasted work, with notes on what parsing it guessed or left out.
    Pasted(Box<Work>, Vec<String>),
    /// A preset's sample image, which never replaces the user's own image.
    PresetSample(Box<Picture>),
    /// The current image, read again with other options.
    ReadAgain(Box<Picture>),
    /// Another page of the current image.
    NewPage(Box<Picture>),
    /// An edit, which is valid only for the revision that the task started from.
    Edited {
        edit: Box<Edit>,
        remark: Option<Notice>,
    },
    Saved {
        id: DocumentId,
        work: Box<Work>,
        file: OwnFile,
    },
    /// Nothing was saved, because another window or program has changed the document's file.
    WouldOverwrite(OwnFile),
    /// The document's file has been changed or removed on disk.
    Lost {
        file: OwnFile,
        exists: bool,
    },
    Wrote {
        path: PathBuf,
        remarks: Vec<String>,
        /// Whether any remark is a warning, such as that samples were clipped.
        warns: bool,
    },
    Copy(String),
    /// The path chosen in the system's file chooser, if any.
    Browsed(Option<PathBuf>),
    Nothing,
}

pub struct Finished {
    pub kind: Kind,
    pub revision: Revision,
    pub answer: Result<Answer>,
}

pub struct Tasks {
    ctx: egui::Context,
    sender: Sender<Finished>,
    finished: Receiver<Finished>,
    running: Vec<Kind>,
}

impl Tasks {
    pub fn new(ctx: &egui::Context) -> Self {
        let (sender, finished) = channel();
        Self { ctx: ctx.clone(), sender, finished, running: Vec::new() }
    }

    pub fn start(&mut self, kind: Kind, revision: Revision, task: impl FnOnce() -> Result<Answer> + Send + 'static) {
        self.running.push(kind);
        let sender = self.sender.clone();
        let ctx = self.ctx.clone();
        std::thread::spawn(move || {
            if sender.send(Finished { kind, revision, answer: guarded(task) }).is_ok() {
                ctx.request_repaint();
            }
        });
    }

    /// Returns a finished task, if there is one, without waiting.
    pub fn take_finished(&mut self) -> Option<Finished> {
        let finished = self.finished.try_recv().ok()?;
        let place = self.running.iter().position(|kind| *kind == finished.kind)?;
        self.running.swap_remove(place);
        Some(finished)
    }

    pub fn is_running(&self, kind: Kind) -> bool {
        self.running.contains(&kind)
    }

    pub fn is_idle(&self) -> bool {
        self.running.is_empty()
    }
}
