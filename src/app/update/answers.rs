//! Applies the answers of finished tasks to the state.

use std::path::PathBuf;

use super::Store;
use crate::app::jobs::tasks::{Answer, Finished, Kind};
use crate::app::state::dialog::Dialog;
use crate::app::state::document::{Document, file_name};
use crate::app::state::{Notice, Pending, Revision};
use crate::engine::{Error, Result};
use crate::files::suffix;

impl Store {
    /// Acts on a finished task. After a save, it starts any save that was requested meanwhile.
    pub(super) fn finish_task(&mut self, Finished { kind, revision, answer }: Finished) {
        match answer {
            Ok(answer) => self.take_answer(answer, revision),
            Err(error) => self.take_failure(kind, error),
        }
        if kind == Kind::Saving {
            match self.next_save.take().filter(|_| self.state.dialog.is_none()) {
                Some(Some(path)) => self.save_as(path),
                Some(None) => self.save(),
                None => {}
            }
        }
    }

    fn take_failure(&mut self, kind: Kind, error: Error) {
        if kind == Kind::Saving {
            self.cancel_action_awaiting_save();
        }
        if kind == Kind::ReadingPage {
            self.state.viewing.is_playing = false;
            self.state.viewing.page = self.state.picture.as_ref().map_or(0, |picture| picture.page);
        }
        // Keep the window open, so that the user sees that a file was not written.
        if matches!(kind, Kind::Writing | Kind::Saving) {
            self.state.closing = false;
        }
        self.tell(error);
    }

    fn take_answer(&mut self, answer: Answer, revision: Revision) {
        match answer {
            Answer::Opened(opened) => self.take_opened(opened),
            Answer::Pasted(work, notes) => {
                self.state.dialog.take_if(|dialog| matches!(dialog, Dialog::Paste(_)));
                self.state.notice = None;
                self.state.pending.push_back(Pending::document(Document::unsaved(*work, None), notes, None));
            }
            Answer::PresetSample(_) if self.state.own_picture().is_some() => {}
            Answer::PresetSample(picture) => self.show_picture(*picture),
            Answer::ReadAgain(picture) => self.show_picture_again(*picture),
            Answer::NewPage(picture) => self.take_page(*picture),
            Answer::Edited { .. } if self.state.closing => {}
            Answer::Edited { .. } if revision != self.state.history.revision() => {
                let text =
                    "The design changed while that was being computed, so its result was not used. Ask for it again.";
                self.tell(Notice::warning(text, None));
            }
            Answer::Edited { edit, remark } => {
                self.edit_as_one_step(*edit);
                if let Some(remark) = remark {
                    self.tell(remark);
                }
            }
            Answer::Saved { id, work, file } => self.finish_save(id, *work, &file),
            Answer::WouldOverwrite(file) => self.ask_to_overwrite(&file),
            Answer::Lost { file, exists } => self.file_changed_on_disk(&file, exists),
            Answer::Wrote { path, mut remarks, warns } => {
                if suffix(&path) == "json" {
                    self.state.settings.remember(&path);
                }
                remarks.insert(0, format!("Wrote {}.", file_name(&path)));
                let text = remarks.join(" ");
                self.tell(if warns { Notice::warning(text, None) } else { Notice::news(text) });
                // The file that was written may have replaced the document's own file.
                self.check_file();
            }
            Answer::Copy(text) => {
                self.ctx.copy_text(text);
                self.tell(Notice::news("Copied to the clipboard."));
            }
            Answer::Browsed(chosen) => self.take_browsed(chosen),
            Answer::Nothing => {}
        }
    }

    fn take_opened(&mut self, opened: Vec<Result<(Pending, Option<PathBuf>)>>) {
        // Clear any notice about an earlier file. Keep it at start-up, when it may be about the recovery.
        if self.state.picture.is_some() {
            self.state.notice = None;
        }
        for one in opened {
            match one {
                Ok((pending, path)) => {
                    self.state.pending.push_back(pending);
                    if let Some(path) = path {
                        self.state.settings.remember(&path);
                    }
                }
                Err(error) => self.tell(error),
            }
        }
    }
}
