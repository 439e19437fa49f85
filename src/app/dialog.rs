//! Modal dialogs. A path can always be typed, since the system's file chooser may not exist.

use std::path::{Path, PathBuf};

use egui::{Key, Modal, TextEdit, Ui};
use strum::VariantArray;

use super::file_tasks::{self, Slot, typed_path};
use super::message::Message;
use super::storage::Settings;
use super::views::{Context, Figure};
use super::widgets::{button, check, labelled_choice, labelled_number, note_ui};
use crate::files::export::ExportFormat;
use crate::files::raster::{Encoding, Kind};

#[derive(Clone)]
pub enum Purpose {
    Open,
    Load(Slot),
    Save { then_quit: bool },
    Export(ExportFormat),
    SaveImage(Encoding),
    SaveFigure(Figure),
    SaveData(String),
}

#[derive(Clone)]
pub enum Dialog {
    File { purpose: Purpose, path: String, fresh: bool, chooser_failed: bool },
    Paste(String),
    Unsaved,
    Help,
}

const HELP: &[(&str, &str)] = &[
    ("Drag an outline or a handle", "Resize, move or turn a shape. Its neighbours are pushed along"),
    ("Shift while dragging", "Keep the proportions, or turn in steps of 15°"),
    ("Alt while dragging", "Leave the neighbours where they are"),
    ("Double-click a polygon", "Add a corner on a side, or remove a corner"),
    ("Arrow keys", "Move the selected shape. With Shift, resize it"),
    ("Delete", "Delete the selected shape"),
    ("Scroll, drag, double-click", "Zoom, pan and reset a plot or the image"),
    ("Ctrl+Z, Ctrl+Shift+Z", "Undo, redo"),
    ("Ctrl+O, Ctrl+S", "Open any file, save the design"),
    ("Ctrl+E, Ctrl+I", "Export the filter, save the filtered image"),
    ("Ctrl+V", "Paste a kernel, a filter or a design"),
];

impl Dialog {
    /// Suggests a file named after `name`, beside the last one used. `name` may bring its own suffix.
    pub fn file(purpose: Purpose, name: &str, settings: &Settings) -> Self {
        let folder = settings.recent.first().and_then(|last| last.parent()).map(Path::to_path_buf);
        let folder = folder.or_else(|| std::env::current_dir().ok()).unwrap_or_default();
        let words: Vec<_> =
            name.split(|c: char| !c.is_alphanumeric() && c != '.').filter(|word| !word.is_empty()).take(8).collect();
        let stem = if words.is_empty() { "filter".into() } else { words.join("-").to_lowercase() };
        let file = match &purpose {
            Purpose::Open | Purpose::Load(_) => String::new(),
            Purpose::Save { .. } => stem + ".design.json",
            Purpose::Export(format) => format!("{stem}.{}", format.suffix()),
            Purpose::SaveImage(_) => stem,
            Purpose::SaveFigure(_) => stem + ".png",
            Purpose::SaveData(_) => stem + ".csv",
        };
        Self::File { purpose, path: folder.join(file).display().to_string(), fresh: true, chooser_failed: false }
    }

    pub fn browsed(&mut self, chosen: Option<PathBuf>) {
        if let Self::File { path, chooser_failed, .. } = self {
            *chooser_failed = chosen.is_none();
            chosen.inspect(|chosen| *path = chosen.display().to_string());
        }
    }
}

/// What the user did with a dialog in this frame.
#[derive(PartialEq)]
enum Answer {
    Waiting,
    Confirmed,
    Dismissed,
}

pub fn ui(ctx: &egui::Context, slot: &mut Option<Dialog>, context: &mut Context) {
    let Some(dialog) = slot else { return };
    let modal = Modal::new(egui::Id::unique("dialog")).show(ctx, |ui| {
        ui.set_width(560.0);
        ui.spacing_mut().item_spacing.y = 8.0;
        match dialog {
            Dialog::File { purpose, path, fresh, chooser_failed } => file_ui(ui, purpose, path, (fresh, *chooser_failed), context),
            Dialog::Paste(text) => {
                ui.heading("Paste a kernel");
                note_ui(ui, "Rows of numbers, MATLAB or NumPy brackets, or the JSON of a filter or design. For a denominator, use the Coefficients tab.");
                egui::ScrollArea::vertical().max_height(300.0).show(ui, |ui| {
                    ui.add(TextEdit::multiline(text).code_editor().desired_width(f32::INFINITY).hint_text("[1 2 1; 2 4 2; 1 2 1] / 16")).accessible_name("Pasted text");
                });
                let answer = buttons_ui(ui, "Use it", !text.trim().is_empty(), |_| ());
                context.messages.extend((answer == Answer::Confirmed).then(|| Message::Paste(text.clone())));
                answer
            }
            Dialog::Unsaved => {
                ui.heading("Save your work before closing?");
                buttons_ui(ui, "Close without saving", true, |ui| {
                    if button(ui, "Save…", "Save the design, then close") {
                        context.send(Message::Save { then_quit: true });
                    }
                })
            }
            Dialog::Help => {
                ui.heading(concat!("filterplane ", env!("CARGO_PKG_VERSION")));
                egui::Grid::new("help").striped(true).show(ui, |ui| {
                    for (gesture, effect) in HELP {
                        ui.strong(*gesture);
                        ui.label(*effect);
                        ui.end_row();
                    }
                });
                if button(ui, "Close", "Close this help") { Answer::Dismissed } else { Answer::Waiting }
            }
        }
    });
    if modal.inner == Answer::Confirmed {
        context.messages.extend(slot.take().map(Message::Confirm));
    } else if modal.inner == Answer::Dismissed || modal.should_close() {
        *slot = None;
    }
}

fn buttons_ui(ui: &mut Ui, verb: &str, enabled: bool, more: impl FnOnce(&mut Ui)) -> Answer {
    let row = ui.horizontal(|ui| {
        let confirmed = ui.add_enabled(enabled, egui::Button::new(verb)).on_hover_text("Go ahead").clicked();
        more(ui);
        match button(ui, "Cancel", "Change nothing") {
            true => Answer::Dismissed,
            false if confirmed => Answer::Confirmed,
            false => Answer::Waiting,
        }
    });
    row.inner
}

fn file_ui(
    ui: &mut Ui,
    purpose: &mut Purpose,
    path: &mut String,
    (fresh, chooser_failed): (&mut bool, bool),
    context: &mut Context,
) -> Answer {
    let (title, verb) = match purpose {
        Purpose::Open => ("Open an image, a design or a filter", "Open"),
        Purpose::Load(slot) => (slot.title(), "Load"),
        Purpose::Save { .. } => ("Save the design", "Save"),
        Purpose::Export(_) => ("Export the filter", "Export"),
        Purpose::SaveImage(_) => ("Save the filtered image", "Save"),
        Purpose::SaveFigure(_) => ("Save the plot as a PNG", "Save"),
        Purpose::SaveData(_) => ("Save the plot's data as CSV", "Save"),
    };
    ui.heading(title);
    let opening = matches!(purpose, Purpose::Open | Purpose::Load(_));
    let row = ui.horizontal(|ui| {
        let id = egui::Id::unique("path");
        if *fresh {
            // Forgets where the last dialog left the caret.
            TextEdit::store_state(ui.ctx(), id, Default::default());
        }
        let field = ui
            .add(TextEdit::singleline(path).id(id).desired_width(470.0))
            .accessible_name("Path")
            .on_hover_text("Type or paste the file's path");
        if std::mem::take(fresh) {
            field.request_focus();
        }
        if button(ui, "Browse…", "Use the system's file chooser") {
            let typed = typed_path(path);
            let folder = if typed.is_dir() { &typed } else { crate::files::atomic::folder_of(&typed) };
            let chooser = rfd::FileDialog::new()
                .set_title(title)
                .set_directory(folder)
                .set_file_name(super::picture::file_name(&typed));
            context.send(Message::task(move || {
                Ok(Message::Browsed(if opening { chooser.pick_file() } else { chooser.save_file() }))
            }));
        }
        field
    });
    if chooser_failed {
        note_ui(
            ui,
            "No file was chosen. If no chooser appeared, this desktop has none: type the path, or drop a file on the window.",
        );
    }
    match purpose {
        Purpose::Export(format) => export_ui(ui, format, (path, row.inner.changed()), context),
        Purpose::SaveImage(encoding) => encoding_ui(ui, encoding),
        _ => {}
    }
    let replaces = !opening && typed_path(path).is_file();
    if replaces {
        ui.colored_label(super::theme::bad(ui), "A file of this name exists, and will be replaced.");
    }
    let ready = !matches!(purpose, Purpose::Export(_) | Purpose::SaveImage(_)) || !context.solved.is_busy();
    let entered = row.inner.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) && ready;
    let answer = buttons_ui(ui, if replaces { "Replace" } else { verb }, ready && !path.trim().is_empty(), |ui| {
        if let (Purpose::Export(format), Some(solved)) = (&*purpose, context.solved.current())
            && button(ui, "Copy to clipboard", "Copy the text instead of writing a file")
        {
            context.send(file_tasks::export(context.work.clone(), solved.clone(), *format, None));
        }
    });
    if entered { Answer::Confirmed } else { answer }
}

fn export_ui(ui: &mut Ui, format: &mut ExportFormat, (path, retyped): (&mut String, bool), context: &mut Context) {
    if retyped {
        *format = ExportFormat::of(&typed_path(path)).unwrap_or(*format);
    }
    let formats: Vec<_> = ExportFormat::VARIANTS.iter().map(|format| (*format, format.title())).collect();
    if labelled_choice(ui, "Format", format, &formats, "The tool that will read the filter") {
        *path = typed_path(path).with_extension(format.suffix()).display().to_string();
    }
    super::views::word_length_ui(ui, context);
    if let Some(verdict) = context.verdict() {
        note_ui(ui, format!("{}. {}", verdict.report.headline(), verdict.report.complaint().unwrap_or_default()));
    }
}

fn encoding_ui(ui: &mut Ui, encoding: &mut Encoding) {
    let kinds = [
        (None, "as the input"),
        (Some(Kind::U8), "8 bits"),
        (Some(Kind::U16), "16 bits"),
        (Some(Kind::F32), "f32"),
        (Some(Kind::F64), "f64"),
    ];
    labelled_choice(
        ui,
        "Samples",
        &mut encoding.kind,
        &kinds,
        "Floats keep negative values, and need a TIFF or .npy file",
    );
    labelled_number(
        ui,
        "Offset",
        &mut encoding.offset,
        -1e12..=1e12,
        "Added to every sample, so that a signed result fits an unsigned type",
    );
    check(
        ui,
        &mut encoding.rescale,
        "Rescale to the full range",
        "Stretch the result from the least value of the type to the greatest",
    );
    note_ui(ui, "The suffix sets the format: png, tif, jpg, bmp, pgm, npy, csv, asc, grd or sgy.");
}
