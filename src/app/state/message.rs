//! Everything that a view can ask for. Only `update` acts on it.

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
    /// Put a shape into this design, which is the one that the drawing began on.
    Draw(Box<Design>, Shape),
    /// Take these bands, whose edges were changed in the table.
    MoveEdges(Vec<Band>),
    DeleteShape(Place),
    /// Make a shape's band lie on the other side of it.
    FlipShape(Place),
    /// Add a band of this gain, with one small ellipse.
    AddBand(f64),
    /// Change the method, and keep any size that was typed.
    SwitchMethod(Method),
    /// Draw bands that touch apart, so that a kernel can be designed for them.
    UseClearance,
    /// Keep the finished filter among the pinned ones.
    Pin,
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
    Arrange(Arranging),
    /// Show another page of the image.
    TurnTo(usize),
    /// Dark or light. `None` follows the system.
    Theme(Option<bool>),
    HintSeen,
    /// Show gains and tolerances as plain numbers, or in decibels.
    LinearBands(bool),
    /// The window now has this size.
    Resized([f32; 2]),
    DismissNotice,
    Failed(Error),

    New,
    Open(Vec<PathBuf>),
    /// Read the image's file again, in this way.
    ReadAs(ReadOptions),
    OpenPreset(&'static Preset),
    OpenSample(Scene),
    Start(Recipe),
    /// Read text as a design, a filter or a kernel.
    Paste(String),
    /// Read text as a matrix A, and make the filter 1 / A.
    PasteDenominator(String),
    /// Save the document to its file, or ask for one.
    Save,
    /// Save it to its file, whatever has been written there since.
    Overwrite,
    /// See whether its file has changed on disk.
    CheckFile,
    /// Open its file again.
    Reload,
    CopyExport(Exporting),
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
