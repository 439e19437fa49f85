//! The dialogs, as plain values.

use std::path::{Path, PathBuf};

use super::Same;
use super::arrangement::View;
use super::document::file_name;
use crate::files::atomic::folder_of;
use crate::files::export::ExportFormat;
use crate::files::raster::Encoding;
use crate::plots::chart::Plot;
use crate::plots::output::Paper;

#[derive(Clone, PartialEq)]
pub enum Dialog {
    File(FileDialog),
    Paste(String),
    /// Asks whether to save before the next pending action. `before` names that action, such as "closing".
    Unsaved {
        before: String,
    },
    /// Asks whether to overwrite the document's file, which something else has changed.
    ChangedOnDisk,
    Gallery,
    Presets,
    Commands,
}

/// A dialog that asks for a path. It has its own file browser, because the system may have no file chooser.
#[derive(Clone, PartialEq)]
pub struct FileDialog {
    pub purpose: Purpose,
    pub typed: String,
    /// The file that the user has already been warned will be replaced.
    pub replaces: Option<PathBuf>,
    pub chooser_failed: bool,
    /// Whether the user has confirmed the dialog, which then proceeds once the design has finished.
    pub waits_for_filter: bool,
}

#[derive(Clone, PartialEq)]
pub enum Purpose {
    Open,
    Load(Slot),
    Save,
    Export(Exporting),
    SaveImage(SavingImage),
    SavePlot(View, PlotMaker, Paper),
}

#[derive(Clone, Copy, PartialEq)]
pub struct Exporting {
    pub format: ExportFormat,
    /// The number of channels in a Verilog module's pixels.
    pub channels: u32,
}

#[derive(Clone, Default, PartialEq)]
pub struct SavingImage {
    pub encoding: Encoding,
    /// Whether to save the residual (the input minus the result) instead of the result.
    pub is_residual: bool,
}

impl SavingImage {
    /// Returns the ending for the suggested file name.
    pub fn ending(&self) -> &'static str {
        if self.is_residual { "-residual" } else { "-filtered" }
    }
}

impl Exporting {
    pub fn to(format: ExportFormat) -> Self {
        Self { format, channels: 1 }
    }
}

/// A function that makes a plot. It may be slow, so it is called off the window's thread.
pub type PlotMaker = Same<Box<dyn Fn() -> Plot + Send + Sync>>;

/// A part of the work that can be loaded from a file.
#[derive(Clone, Copy, PartialEq)]
pub enum Slot {
    ImpulseResponse,
    Mask,
    Strength,
    BoundaryValues,
    /// An array of gains for the band with this index. `PointSpread` also takes a band's index.
    Array(usize),
    PointSpread(usize),
    /// The point spread function of the step with this index. `OtherOfStep` also takes a step's index.
    SpreadOfStep(usize),
    OtherOfStep(usize),
}

impl Slot {
    pub fn title(self) -> &'static str {
        match self {
            Self::ImpulseResponse => "Load an impulse response to fit",
            Self::Array(_) => "Load an array of gains, with zero frequency in its middle",
            Self::PointSpread(_) | Self::SpreadOfStep(_) => "Load a point spread function",
            Self::OtherOfStep(_) => "Load an image of the same size, which gives the other part of the transform",
            Self::BoundaryValues => {
                "Load the output beyond the edge: a raster of the image's size, or with a margin around it"
            }
            Self::Mask => "Load a mask: only its bright pixels are filtered",
            Self::Strength => "Load a strength map: black leaves a pixel, white filters it fully",
        }
    }
}

impl Purpose {
    pub fn title(&self) -> &'static str {
        match self {
            Self::Open => "Open an image, a design or a filter",
            Self::Load(slot) => slot.title(),
            Self::Save => "Save the design",
            Self::Export(_) => "Export the filter",
            Self::SaveImage(_) => "Save the filtered image",
            Self::SavePlot(..) => "Save the plot",
        }
    }

    pub fn verb(&self) -> &'static str {
        match self {
            Self::Open => "Open",
            Self::Load(_) => "Load",
            Self::Export(_) => "Export",
            _ => "Save",
        }
    }

    pub fn writes(&self) -> bool {
        !matches!(self, Self::Open | Self::Load(_))
    }

    pub fn needs_filter(&self) -> bool {
        matches!(self, Self::Export(_) | Self::SaveImage(_))
    }
}

impl FileDialog {
    pub fn new(purpose: Purpose, path: &Path) -> Self {
        Self {
            purpose,
            typed: path.display().to_string(),
            replaces: None,
            chooser_failed: false,
            waits_for_filter: false,
        }
    }

    /// Returns the folder to list, and the name typed within it, which may be empty.
    pub fn folder_and_name(&self) -> (PathBuf, String) {
        let path = self.path();
        if self.typed.trim_end().ends_with(std::path::is_separator) {
            return (path, String::new());
        }
        match path.file_name() {
            Some(_) => (folder_of(&path).into(), file_name(&path)),
            None if path.ends_with("..") => (folder_of(&path).into(), "..".into()),
            None => (path, String::new()),
        }
    }

    /// Sets the typed path. An empty `name` leaves it ending in a separator.
    pub fn go_to(&mut self, folder: &Path, name: &str) {
        self.typed = folder.join(name).display().to_string();
    }

    /// Returns the typed path, with any quotes removed and a leading `~/` expanded to the home folder.
    pub fn path(&self) -> PathBuf {
        let text = self.typed.trim().trim_matches(['"', '\'']);
        text.strip_prefix("~/").zip(dirs::home_dir()).map_or(text.into(), |(rest, home)| home.join(rest))
    }
}

/// Turns the first words of `name` into the stem of a file name.
pub fn file_stem(name: &str) -> String {
    let words = name.split(|c: char| !c.is_alphanumeric() && c != '.').filter(|word| !word.is_empty());
    let stem = words.take(8).collect::<Vec<_>>().join("-").to_lowercase();
    if stem.is_empty() { "filter".into() } else { stem }
}
