//! The messages through which views ask for changes. Only `update` acts on them.

use std::path::PathBuf;

use super::arrangement::Arranging;
use super::dialog::{Dialog, Exporting, FileDialog, Purpose};
use super::editing::Edit;
use super::editing::coefficients::CoefficientEdit;
use super::editing::shapes::Place;
use super::recipe::Recipe;
use super::viewing::Look;
use crate::engine::Error;
use crate::engine::design::presets::Preset;
use crate::engine::design::recursive::stabilize::Stabilizer;
use crate::engine::design::{Design, Method};
use crate::engine::raster::scenes::Scene;
use crate::engine::spec::{Band, Shape};
use crate::files::raster::ReadOptions;

pub enum Message {
    Edit(Edit),
    EditCoefficients(CoefficientEdit),
    /// Add a shape to this design, which is the design from when the drawing began.
    Draw(Box<Design>, Shape),
    /// Use these bands, whose edges were changed in the table.
    MoveEdges(Vec<Band>),
    DeleteShape(Place),
    /// Move a shape's band to the other side of that shape.
    FlipShape(Place),
    /// Add a band with this gain and one small ellipse.
    AddBand(f64),
    /// Change the method, and keep any size that was typed.
    SwitchMethod(Method),
    /// Separate bands that touch, so that a kernel can be designed for them.
    UseClearance,
    /// Add the finished filter to the pinned designs.
    Pin,
    Stabilize(Stabilizer),
    /// Convert the design to the image's sample spacing, keeping its physical meaning, and design it again.
    Rescale,
    /// Estimate the target of the band with this index from the image.
    Estimate(usize, Estimate),
    /// The pointer and the keys are idle, so the next edit starts a new undo step.
    EndGesture,
    Undo,
    Redo,

    Look(Look),
    Arrange(Arranging),
    /// Show another page of the image.
    TurnTo(usize),
    /// Choose the dark (`true`) or the light theme. `None` follows the system.
    Theme(Option<bool>),
    HintSeen,
    /// Show gains and tolerances as plain numbers (`true`) or in decibels.
    LinearBands(bool),
    /// The window has been resized to this size.
    Resized([f32; 2]),
    DismissNotice,
    Failed(Error),

    New,
    Open(Vec<PathBuf>),
    /// Read the image's file again with these options.
    ReadAs(ReadOptions),
    OpenPreset(&'static Preset),
    OpenSample(Scene),
    Start(Recipe),
    /// Read text as a design, a filter or a kernel.
    Paste(String),
    /// Read text as a matrix A, and make the filter 1 / A.
    PasteDenominator(String),
    /// Save the document to its file, or ask for a path if it has none.
    Save,
    /// Save the document to its file, even if that has changed on disk.
    Overwrite,
    /// Check whether the document's file has changed on disk.
    CheckFile,
    /// Open the document's file again.
    Reload,
    CopyExport(Exporting),
    Quit,

    /// Ask for a path.
    Ask(Purpose),
    /// Show a dialog, or update it with the user's changes.
    Show(Dialog),
    Browse,
    /// Confirm the file dialog, with the contents that the user saw.
    Confirm(FileDialog),
    /// Continue without saving.
    Discard,
    Cancel,
}

#[derive(Clone, Copy)]
pub enum Estimate {
    Wiener,
    Motion,
}
