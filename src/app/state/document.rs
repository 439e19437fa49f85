//! A document: the work, together with the file that it belongs to.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use serde::{Deserialize, Serialize};

use super::work::Work;
use crate::engine::design::{Design, ImageOptions, is_default};
use crate::files::atomic::Fingerprint;

/// Identifies one opened document. All of its versions in the history share the same identifier.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DocumentId(u64);

#[derive(Clone, Debug)]
pub struct Document {
    pub id: DocumentId,
    pub work: Work,
    /// The file that Save writes to.
    pub file: Option<OwnFile>,
    /// The version that can be opened again, from its file or as a preset.
    pub saved: Option<Arc<Work>>,
    /// The original design of the preset that this came from, before it was fitted to any image's sample spacing.
    pub preset: Option<Arc<Design>>,
}

/// A document's file, as this window last read or wrote it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OwnFile {
    /// The canonical path, so that two paths to the same file compare equal.
    pub path: PathBuf,
    pub fingerprint: Fingerprint,
    pub holds_coefficients: bool,
}

pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

impl Document {
    /// Creates a document for work that is not stored anywhere else.
    pub fn unsaved(work: Work, file: Option<OwnFile>) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        Self { id: DocumentId(NEXT_ID.fetch_add(1, Ordering::Relaxed)), work, file, saved: None, preset: None }
    }

    pub fn saved(work: Work, file: Option<OwnFile>) -> Self {
        Self { saved: Some(Arc::new(work.clone())), ..Self::unsaved(work, file) }
    }

    pub fn of_preset(work: Work) -> Self {
        Self { preset: Some(Arc::new(work.design.clone())), ..Self::saved(work, None) }
    }

    pub fn path(&self) -> Option<&Path> {
        self.file.as_ref().map(|file| file.path.as_path())
    }

    pub fn is_unsaved(&self) -> bool {
        self.saved.as_deref() != Some(&self.work)
    }

    fn image_options(&self) -> &ImageOptions {
        &self.work.design.workbench.image
    }

    /// Whether anything other than the image options is unsaved.
    pub fn is_unsaved_beyond_image_options(&self) -> bool {
        self.saved.as_ref().is_none_or(|saved| saved.with_image_options(self.image_options().clone()) != self.work)
    }

    /// Whether this document takes over the previous document's image options, as a preset does. Pinned designs belong
    /// to their own bands, and are never inherited.
    pub fn inherits_image_options(&self) -> bool {
        self.file.is_none() && is_default(self.image_options())
    }

    /// Returns the document with the image options of `earlier`. If they were unsaved there, they are unsaved here too.
    pub fn inheriting(self, earlier: &Self) -> Self {
        let mut saved_before =
            earlier.saved.as_ref().map(|saved| saved.design.workbench.image.clone()).unwrap_or_default();
        let mut options = earlier.image_options().clone();
        // If continuing stripes came with the earlier design, it was meant for that design's notches.
        if options.continue_patterns && saved_before.continue_patterns {
            options.continue_patterns = false;
            saved_before.continue_patterns = false;
        }
        // The user did not choose a border rule that came with a job, either.
        let came_with_a_job = earlier.preset.as_ref().is_some_and(|job| job.workbench.image.border == options.border);
        if came_with_a_job && options.border == saved_before.border {
            options.border = Default::default();
            saved_before.border = Default::default();
        }
        Self {
            work: self.work.with_image_options(options),
            saved: self.saved.map(|saved| Arc::new(saved.with_image_options(saved_before))),
            ..self
        }
    }

    /// Describes the image options that differ from their defaults and change any filter's result, if there are some.
    pub fn unusual_image_options(&self) -> Option<String> {
        let ImageOptions { border, tone, result, continue_patterns, volume, .. } = self.image_options();
        let descriptions = [
            (!is_default(border)).then(|| format!("the {border} border")),
            (!is_default(tone)).then(|| format!("the {} tone scale", <&str>::from(*tone))),
            (!is_default(result)).then(|| format!("{result} results")),
            continue_patterns.then(|| "continuing stripes".into()),
            volume.then(|| "filtering as a volume".into()),
        ];
        let descriptions: Vec<String> = descriptions.into_iter().flatten().collect();
        (!descriptions.is_empty()).then(|| descriptions.join(", "))
    }

    /// Returns the file's name, or the design's name if there is no file.
    pub fn name(&self) -> String {
        let name = self.path().map_or_else(|| self.work.design.name.clone(), file_name);
        if name.trim().is_empty() { "Untitled".into() } else { name.replace(char::is_control, " ") }
    }

    /// Returns the name, followed by an asterisk while the document is unsaved.
    pub fn title(&self) -> String {
        self.name() + if self.is_unsaved() { " *" } else { "" }
    }
}
