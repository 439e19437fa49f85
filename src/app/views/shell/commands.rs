//! The menu items, with their texts, shortcuts and messages.

use egui::{Key, KeyboardShortcut, Modifiers};

use crate::app::state::dialog::{Dialog, Exporting, Purpose, SavingImage};
use crate::app::state::message::Message;
use crate::app::state::viewing::Look;
use crate::files::export::ExportFormat;

/// The parts of the manual that the Help menu lists: each one's name, tip and link.
pub const HELP_TOPICS: [(&str, &str, &str); 4] = [
    ("Tutorial", "A first filter, in ten minutes", "tutorial.md"),
    ("Worked examples", "Micrographs, grids, seismic records, video and FPGAs", "examples.md"),
    ("Keys and gestures", "What the keyboard and the pointer do", "window.md#keys-and-gestures"),
    ("Glossary", "The terms used here", "glossary.md"),
];

/// A menu item that has a shortcut. Items whose shortcut includes Shift must come first, because the same shortcut
/// without Shift would also match.
#[derive(Clone, Copy, strum::VariantArray)]
pub enum MenuItem {
    SaveAs,
    Redo,
    New,
    Presets,
    Open,
    Save,
    Export,
    SaveImage,
    Quit,
    Undo,
    Help,
    Gallery,
    Commands,
}

impl MenuItem {
    pub fn text_and_tip(self) -> (&'static str, &'static str) {
        match self {
            Self::New => ("New design", "Start from a filter that passes everything"),
            Self::Presets => ("New from a preset…", "Start from a built-in design"),
            Self::Open => ("Open…", "Open an image, a grid, a design or a filter"),
            Self::Save => ("Save design", "Save the bands, the method, the image's options and the pinned curves"),
            Self::SaveAs => ("Save design as…", "Save it under a new name"),
            Self::Export => ("Export filter…", "Write the coefficients as JSON, or for another tool"),
            Self::SaveImage => ("Save filtered image…", "Filter the whole image and save it"),
            Self::Quit => ("Quit", "Close the workbench"),
            Self::Undo => ("Undo", "Take back the last change"),
            Self::Redo => ("Redo", "Make the change again"),
            Self::Help => ("Help for this view", "Open the manual at the view that you last used"),
            Self::Gallery => ("Start a job…", "Smooth, sharpen, destripe, denoise and more, from a gallery"),
            Self::Commands => ("Find a command…", "Search for any action by name"),
        }
    }

    pub fn shortcut(self) -> KeyboardShortcut {
        let plain = |key| KeyboardShortcut::new(Modifiers::COMMAND, key);
        let shifted = |key| KeyboardShortcut::new(Modifiers::COMMAND | Modifiers::SHIFT, key);
        match self {
            Self::New => plain(Key::N),
            Self::Presets => plain(Key::P),
            Self::Open => plain(Key::O),
            Self::Save => plain(Key::S),
            Self::SaveAs => shifted(Key::S),
            Self::Export => plain(Key::E),
            Self::SaveImage => plain(Key::I),
            Self::Quit => plain(Key::Q),
            Self::Undo => plain(Key::Z),
            Self::Redo => shifted(Key::Z),
            Self::Gallery => plain(Key::J),
            Self::Commands => plain(Key::K),
            Self::Help => KeyboardShortcut::new(Modifiers::NONE, Key::F1),
        }
    }

    pub fn message(self) -> Message {
        match self {
            Self::New => Message::New,
            Self::Presets => Message::Show(Dialog::Presets),
            Self::Open => Message::Ask(Purpose::Open),
            Self::Save => Message::Save,
            Self::SaveAs => Message::Ask(Purpose::Save),
            Self::Export => Message::Ask(Purpose::Export(Exporting::to(ExportFormat::Json))),
            Self::SaveImage => Message::Ask(Purpose::SaveImage(SavingImage::default())),
            Self::Quit => Message::Quit,
            Self::Undo => Message::Undo,
            Self::Redo => Message::Redo,
            Self::Gallery => Message::Show(Dialog::Gallery),
            Self::Commands => Message::Show(Dialog::Commands),
            Self::Help => Message::Look(Look::Help),
        }
    }
}
