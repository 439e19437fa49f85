//! The undo history. Every entry holds its own file and saved version, so that undoing an Open also goes back to the
//! earlier file.

use std::sync::Arc;

use super::document::{Document, DocumentId, OwnFile};
use super::work::Work;

/// A counter of changes to the document on screen, including undo and redo. A value is never reused.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Revision(u64);

pub struct History {
    past: Vec<Document>,
    present: Document,
    future: Vec<Document>,
    revision: Revision,
    /// Whether a drag or a run of typing is in progress and its first change has been recorded.
    in_gesture: bool,
}

impl History {
    /// The largest number of undo steps that are kept.
    const DEPTH: usize = 1000;

    pub fn new(present: Document) -> Self {
        Self { past: Vec::new(), present, future: Vec::new(), revision: Revision::default(), in_gesture: false }
    }

    pub fn present(&self) -> &Document {
        &self.present
    }

    pub fn revision(&self) -> Revision {
        self.revision
    }

    pub fn in_gesture(&self) -> bool {
        self.in_gesture
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    /// Changes the work. All changes up to [`Self::end_gesture`] form one undo step.
    pub fn change(&mut self, work: Work) {
        let earlier = self.show(Document { work, ..self.present.clone() });
        if !self.in_gesture {
            self.remember(earlier);
        }
        self.in_gesture = true;
        self.future.clear();
    }

    pub fn end_gesture(&mut self) {
        self.in_gesture = false;
    }

    /// Replaces the document on screen, as a separate undo step. The untouched start-up document is not kept.
    pub fn replace(&mut self, document: Document) {
        let is_untouched_start = self.revision == Revision::default() && !self.present.is_unsaved();
        let earlier = self.show(document);
        if !is_untouched_start {
            self.remember(earlier);
        }
        self.in_gesture = false;
        self.future.clear();
    }

    pub fn undo(&mut self) {
        self.in_gesture = false;
        if let Some(earlier) = self.past.pop() {
            let undone = self.show(earlier);
            self.future.push(undone);
        }
    }

    pub fn redo(&mut self) {
        self.in_gesture = false;
        if let Some(later) = self.future.pop() {
            let earlier = self.show(later);
            self.past.push(earlier);
        }
    }

    /// Records that `file` holds this version of the document `id`. Any other document that was saved to the same path
    /// becomes unsaved.
    pub fn mark_saved(&mut self, id: DocumentId, work: Work, file: &OwnFile) {
        let saved = Arc::new(work);
        for entry in self.entries_mut() {
            if entry.id == id {
                entry.file = Some(file.clone());
                entry.saved = Some(saved.clone());
            } else if entry.file.as_ref().is_some_and(|theirs| theirs.path == file.path && theirs != file) {
                entry.saved = None;
            }
        }
    }

    /// Records that `file` has been changed or removed on disk, so its documents become unsaved.
    pub fn mark_lost(&mut self, file: &OwnFile) {
        for entry in self.entries_mut().filter(|entry| entry.file.as_ref() == Some(file)) {
            entry.saved = None;
        }
    }

    fn entries_mut(&mut self) -> impl Iterator<Item = &mut Document> {
        self.past.iter_mut().chain([&mut self.present]).chain(&mut self.future)
    }

    /// Makes `document` the current one, and returns the previous one.
    fn show(&mut self, document: Document) -> Document {
        self.revision.0 += 1;
        std::mem::replace(&mut self.present, document)
    }

    fn remember(&mut self, document: Document) {
        if self.past.len() == Self::DEPTH {
            self.past.remove(0);
        }
        self.past.push(document);
    }
}
