//! Everything that a view can ask for. Only `update` acts on it.

use std::path::PathBuf;

use super::dialog::{Dialog, FileDialog, Purpose};
use super::editing::Edit;
use super::editing::coefficients::CoefficientEdit;
use super::viewing::Look;
use crate::engine::Error;
use crate::engine::design::presets::Preset;
use crate::engine::design::recursive::stabilize::Stabilizer;
use crate::engine::raster::scenes::Scene;
use crate::files::export::ExportFormat;

pub enum Message {
    Edit(Edit),
    EditCoefficients(CoefficientEdit),
    Stabilize(Stabilizer),
    /// Design anew for the steps of the image, with the same physical meaning.
    CarryOver,
    /// Set the target of the band of this index from the image.
    Estimate(usize, Estimate),
    /// The pointer and the keys are at rest, so the next edit is a new step.
    EndGesture,
    Undo,
    Redo,

    Look(Look),
    /// Dark or light. `None` follows the system.
    Theme(Option<bool>),
    HintSeen,
    DismissNotice,
    Failed(Error),

    Open(Vec<PathBuf>),
    OpenPreset(&'static Preset),
    OpenSample(Scene),
    /// Read text as a design, a filter or a kernel.
    Paste(String),
    /// Save the document to its file, or ask for one.
    Save,
    /// Save it to its file, whatever has been written there since.
    Overwrite,
    /// See whether its file has changed on disk.
    CheckFile,
    /// Open its file again.
    Reload,
    CopyExport(ExportFormat),
    /// The view that was drawn alone, to be saved.
    Captured(image::RgbImage),
    Quit,

    /// Ask for a path.
    Ask(Purpose),
    /// Show a dialog, or show it as the user has changed it.
    Show(Dialog),
    Browse,
    /// Go ahead with the dialog, as the user saw it.
    Confirm(FileDialog),
    /// Go ahead without saving.
    Discard,
    Cancel,
}

#[derive(Clone, Copy)]
pub enum Estimate {
    Wiener,
    Motion,
}
