//! Preserves the bands' physical meaning when the design is used on an image with another sample spacing.

use std::sync::Arc;

use super::Store;
use crate::app::state::document::Document;
use crate::app::state::editing::Edit;
use crate::app::state::picture::Picture;
use crate::app::state::work::Work;
use crate::app::state::{Notice, Offer};
use crate::app::ui::text::sentence;
use crate::engine::Result;
use crate::engine::design::physical::{Rescaled, has_outgrown_its_method, note_on_outgrowing, rescaled};
use crate::engine::design::{Design, Method};
use crate::engine::spec::Sampling;

/// Returns the picture's sample spacing, with degrees converted to metres, so that a circle on the ground can be read
/// and typed.
fn sampling_of(picture: &Picture) -> Option<Sampling> {
    picture.header.sampling.as_ref().map(Sampling::grounded)
}

/// Converts `design` to `sampling`, and switches to the taper if the bands become too narrow for its method.
fn converted_to(design: &Design, sampling: &Sampling) -> Result<Rescaled> {
    let mut rescaled = rescaled(design, sampling)?;
    rescaled.notes.extend(rescaled.design.note_on_the_slope());
    if rescaled.has_moved && has_outgrown_its_method(&rescaled.design) {
        rescaled.notes.push(note_on_outgrowing(&rescaled.design));
        rescaled.design.method.switch_to(Method::TAPER);
    }
    Ok(rescaled)
}

impl Store {
    fn sampling(&self) -> Option<Sampling> {
        self.state.picture.as_ref().and_then(sampling_of)
    }

    /// Whether the document holds none of the user's work: it has no file and no unsaved changes.
    fn is_untouched(&self) -> bool {
        let document = self.state.document();
        document.file.is_none() && !document.is_unsaved()
    }

    /// Fits a newly opened document to the image's sample spacing. Unless it is a preset, it is changed only if its
    /// bands have to move.
    pub(super) fn fit_document_to_picture(&mut self) {
        let Some(sampling) = self.sampling() else { return };
        let must_move = rescaled(&self.state.work().design, &sampling).map_or(true, |rescaled| rescaled.has_moved);
        if must_move || self.state.document().preset.is_some() {
            self.take_sampling(&sampling);
        }
    }

    /// Updates the design's sampling for a new image. The image's own spacing replaces the design's. If the new image
    /// has none, a spacing that came from the `last` image is dropped.
    pub(super) fn follow_sampling_of_picture(&mut self, last: Option<&Picture>) {
        if let Some(preset) = self.state.document().preset.clone().filter(|_| self.is_untouched()) {
            self.change_quietly(|work| {
                let workbench = std::mem::take(&mut work.design.workbench);
                work.design = Design::clone(&preset);
                work.design.workbench = workbench;
            });
        }
        if let Some(sampling) = self.sampling() {
            return self.take_sampling(&sampling);
        }
        let is_preset = self.state.document().preset.is_some() && self.is_untouched();
        let own = self.state.work().design.sampling.clone();
        if let Some(own) = own.filter(|own| !is_preset && last.and_then(sampling_of).as_ref() == Some(own)) {
            self.change(Edit::Sampling(None));
            let text = format!("This image has no sample spacing, so the bands are now in its pixels, not in {own}.");
            self.tell(Notice::warning(text, None));
        }
    }

    /// Adopts `sampling`. A design is converted to it. Given coefficients cannot be, so they get a warning if their
    /// meaning changes.
    fn take_sampling(&mut self, sampling: &Sampling) {
        let Work { design, given } = self.state.work();
        match (&design.sampling, given) {
            (Some(own), Some(_)) if own.stretch_to(sampling).is_some() => {
                let text = format!(
                    "These coefficients were made for a spacing of {own}, and this image has {sampling}, so their \
                     bands mean other wavelengths here."
                );
                let offer = (!design.bands.is_empty()).then_some(Offer::Rescale);
                self.tell(Notice::warning(text, offer));
            }
            (None, Some(_)) if design.is_per_unit() && !design.bands.is_empty() => {
                let text =
                    format!("These coefficients give the slope per sample, and this image's spacing is {sampling}.");
                self.tell(Notice::warning(text, Some(Offer::Rescale)));
            }
            (_, Some(_)) => self.change(Edit::Sampling(Some(sampling.clone()))),
            (_, None) => self.rescale_bands(),
        }
    }

    pub(super) fn rescale_bands(&mut self) {
        let Some(sampling) = self.sampling() else { return };
        match converted_to(&self.state.work().design, &sampling) {
            Ok(Rescaled { design, notes, .. }) => {
                self.change(Edit::Converted(Box::new(design)));
                if !notes.is_empty() {
                    self.tell(Notice::warning(sentence(&notes.join("; ")), None));
                }
            }
            Err(error) => self.tell(error),
        }
    }

    /// Applies an edit. An untouched document stays marked as saved.
    fn change(&mut self, edit: Edit) {
        if self.is_untouched() {
            self.change_quietly(|work| *work = edit.applied_to(work));
        } else {
            self.edit_as_one_step(edit);
        }
    }

    /// Changes the work, and marks the result as saved.
    fn change_quietly(&mut self, change: impl FnOnce(&mut Work)) {
        let document = self.state.document();
        let mut work = document.work.clone();
        change(&mut work);
        if work != document.work {
            self.state.history.replace(Document { saved: Some(Arc::new(work.clone())), work, ..document.clone() });
        }
    }
}
