//! The modal dialogs.

mod file;
mod gallery;
mod palette;

use egui::{Button, Modal, ScrollArea, TextEdit, Ui};

use super::panes::Views;
use crate::app::state::dialog::{Dialog, Purpose};
use crate::app::state::message::Message;
use crate::app::ui::controls::button;
use crate::app::ui::text::note_ui;
use crate::app::views::Context;

const HELP: &[(&str, &str)] = &[
    ("Drag an outline or a handle", "Resize, move or turn a shape. Its neighbours are pushed along"),
    ("Shift while dragging", "Keep the proportions, or turn in steps of 15°"),
    ("Alt while dragging", "Leave the neighbours where they are"),
    ("Double-click a polygon", "Add a corner on a side, or remove a corner"),
    ("Arrow keys", "Move the selected shape. With Shift, resize it"),
    ("Delete", "Delete the selected shape"),
    ("Scroll, drag, double-click", "Zoom, pan and reset a plot or the image"),
    ("Click a plot", "Pin a read-out there, or remove one"),
    ("Drag or double-click a tab", "Move its view, or maximise its pane"),
    ("Ctrl+K, Ctrl+J", "Find any command, start a job"),
    ("Ctrl+Z, Ctrl+Shift+Z", "Undo, redo"),
    ("Ctrl+O, Ctrl+S", "Open any file, save the design"),
    ("Ctrl+E, Ctrl+I", "Export the filter, save the filtered image"),
    ("Ctrl+V", "Paste a kernel, a filter or a design"),
];

#[derive(Default)]
pub struct Dialogs {
    /// The last frame showed a dialog that asks for a path.
    asked_for_path: bool,
    gallery: gallery::Gallery,
    palette: palette::Palette,
}

impl Dialogs {
    pub fn ui(&mut self, ctx: &egui::Context, views: &Views, context: &Context) {
        let is_new = !self.asked_for_path;
        self.asked_for_path = matches!(context.state.dialog, Some(Dialog::File(_)));
        if context.state.dialog != Some(Dialog::Commands) {
            self.palette = palette::Palette::default();
        }
        let Some(dialog) = &context.state.dialog else { return };
        let id = egui::Id::unique(std::mem::discriminant(dialog));
        let mut modal = Modal::new(id);
        if *dialog == Dialog::Commands {
            // From the top, so that its field stays put as the list shortens.
            modal = modal.area(Modal::default_area(id).anchor(egui::Align2::CENTER_TOP, [0.0, 70.0]));
        }
        let modal = modal.show(ctx, |ui| {
            ui.set_width(if *dialog == Dialog::Gallery { gallery::WIDTH } else { 560.0 });
            ui.spacing_mut().item_spacing.y = 8.0;
            match dialog {
                Dialog::File(dialog) => file::ui(ui, dialog, is_new, context),
                Dialog::Paste(text) => paste_ui(ui, text, context),
                Dialog::Unsaved { before } => unsaved_ui(ui, before, context),
                Dialog::ChangedOnDisk => changed_on_disk_ui(ui, context),
                Dialog::Help => help_ui(ui, context),
                Dialog::Gallery => self.gallery.ui(ui, context),
                Dialog::Commands => self.palette.ui(ui, views, context),
            }
        });
        if modal.should_close() {
            context.send(Message::Cancel);
        }
    }
}

/// A row of buttons, each with its text, its tip and its message, and last Cancel.
fn answers_ui<const N: usize>(ui: &mut Ui, answers: [(&str, &str, Message); N], context: &Context) {
    ui.horizontal(|ui| {
        for (text, tip, message) in answers.into_iter().chain([("Cancel", "Change nothing", Message::Cancel)]) {
            if button(ui, text, tip) {
                context.send(message);
            }
        }
    });
}

fn unsaved_ui(ui: &mut Ui, before: &str, context: &Context) {
    ui.heading("Save your work?");
    ui.label(format!("{} has changes that are not saved. Save them before {before}?", context.state.document().name()));
    let answers = [
        ("Save", "Save the design, then go on", Message::Save),
        ("Don't save", "Drop the changes, and go on", Message::Discard),
    ];
    answers_ui(ui, answers, context);
}

fn changed_on_disk_ui(ui: &mut Ui, context: &Context) {
    ui.heading("The file has changed on disk");
    ui.label(format!(
        "Another window or program has written {} since this one read it. Saving there would destroy that.",
        context.state.document().name()
    ));
    let answers = [
        ("Save as…", "Keep both, by saving yours under another name", Message::Ask(Purpose::Save)),
        ("Overwrite", "Put yours in its place", Message::Overwrite),
        ("Open theirs", "Open what is on disk now", Message::Reload),
    ];
    answers_ui(ui, answers, context);
}

fn paste_ui(ui: &mut Ui, text: &str, context: &Context) {
    ui.heading("Paste a kernel or a denominator");
    note_ui(ui, "Rows of numbers, MATLAB or NumPy brackets, or the JSON of a filter or design.");
    let mut text = text.to_owned();
    ScrollArea::vertical().max_height(300.0).show(ui, |ui| {
        let field = TextEdit::multiline(&mut text)
            .code_editor()
            .desired_width(f32::INFINITY)
            .hint_text("[1 2 1; 2 4 2; 1 2 1] / 16");
        let field = ui.add(field).accessible_name("Pasted text");
        if ui.memory(|memory| memory.focused().is_none()) && !ui.input(|input| input.pointer.any_down()) {
            field.request_focus();
        }
        if field.changed() {
            context.send(Message::Show(Dialog::Paste(text.clone())));
        }
    });
    ui.horizontal(|ui| {
        let uses = [
            ("Use it as the filter", "Make it the filter", Message::Paste(text.clone())),
            ("Use it as a denominator", "Make the filter one over it", Message::PasteDenominator(text.clone())),
        ];
        for (name, tip, message) in uses {
            if ui.add_enabled(!text.trim().is_empty(), Button::new(name)).on_hover_text(tip).clicked() {
                context.send(message);
            }
        }
        answers_ui(ui, [], context);
    });
}

fn help_ui(ui: &mut Ui, context: &Context) {
    ui.heading(concat!("filterplane ", env!("CARGO_PKG_VERSION")));
    egui::Grid::new("help").striped(true).show(ui, |ui| {
        for (gesture, effect) in HELP {
            ui.strong(*gesture);
            ui.label(*effect);
            ui.end_row();
        }
    });
    if button(ui, "Close", "Close this help") {
        context.send(Message::Cancel);
    }
}
