//! Work that runs once, on a thread of its own. Its answer comes back with the revision that it started from.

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
    /// It only reads, so closing need not wait for it.
    Reading,
    /// It reads a page. Only one runs at a time, so that a slider cannot pile them up.
    Turning,
    Writing,
    /// It writes the document. Only one runs at a time, so that the last to be asked for is the last to land.
    Saving,
}

pub enum Answer {
    /// In the order in which they were asked for, each with the file that it was read from.
    Opened(Vec<Result<(Pending, Option<PathBuf>)>>),
    /// With what reading it has guessed or left out.
    Pasted(Box<Work>, Vec<String>),
    /// A preset's sample, which never displaces the user's own image.
    Offered(Box<Picture>),
    /// The image, read in another way.
    ReadAgain(Box<Picture>),
    /// Another page of an image.
    Turned(Box<Picture>),
    /// It holds only for the revision that the task started from.
    Edited {
        edit: Box<Edit>,
        remark: Option<Notice>,
    },
    Saved {
        id: DocumentId,
        work: Box<Work>,
        file: OwnFile,
    },
    /// Nothing was saved, since someone else has written the document's file.
    WouldOverwrite(OwnFile),
    /// The disk no longer holds this file as it was.
    Lost {
        file: OwnFile,
        exists: bool,
    },
    Wrote {
        path: PathBuf,
        remarks: Vec<String>,
        /// Something was lost on the way.
        warns: bool,
    },
    Copy(String),
    /// The system's file chooser has answered.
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

    /// It never waits.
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
