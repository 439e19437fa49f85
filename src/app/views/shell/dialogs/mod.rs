//! The modal dialogs.

mod browser;
mod export;
mod file;
mod gallery;
mod palette;
mod parts;
mod presets;

use egui::{Button, Modal, ScrollArea, TextEdit, Ui};

use super::panes::Views;
use crate::app::state::dialog::{Dialog, Purpose};
use crate::app::state::message::Message;
use crate::app::ui::controls::primary_button;
use crate::app::ui::focus::focus_by_default;
use crate::app::ui::text::{note_ui, text_field_ui};
use crate::app::views::Context;
use parts::cancel_ui;

/// The widths of the dialogs, and the margin that they leave on a narrower screen, in points.
const NARROW: f32 = 520.0;
const MEDIUM: f32 = 660.0;
const WIDE: f32 = 900.0;
const SCREEN_MARGIN: f32 = 40.0;

#[derive(Default)]
pub struct Dialogs {
    /// Whether the last frame showed the file dialog.
    asked_for_path: bool,
    browser: browser::Browser,
    gallery: gallery::Gallery,
    presets: presets::Presets,
    palette: palette::Palette,
}

impl Dialogs {
    pub fn ui(&mut self, ctx: &egui::Context, views: &Views, context: &Context) {
        let is_new = !self.asked_for_path;
        // The dialog counts as new until its field has the focus, because a field without it drops its selection.
        let has_started = self.asked_for_path || ctx.memory(|memory| memory.has_focus(file::path_id()));
        self.asked_for_path = has_started && matches!(context.state.dialog, Some(Dialog::File(_)));
        if context.state.dialog != Some(Dialog::Commands) {
            self.palette = palette::Palette::default();
        }
        if is_new {
            // The folder's contents may have changed since it was last listed.
            self.browser.forget();
        }
        let Some(dialog) = &context.state.dialog else { return };
        let id = egui::Id::unique(std::mem::discriminant(dialog));
        // Drop-down lists open in the foreground layer. If the dialog were there too, a tap could raise it above its
        // own list.
        let mut area = Modal::default_area(id).order(egui::Order::Middle);
        if *dialog == Dialog::Commands {
            // Anchor the palette at the top, so that its field does not move as the list gets shorter.
            area = area.anchor(egui::Align2::CENTER_TOP, [0.0, 70.0]);
        }
        let modal = Modal::new(id).area(area).show(ctx, |ui| {
            let width = match dialog {
                Dialog::Gallery | Dialog::Presets => WIDE,
                Dialog::File(_) => MEDIUM,
                _ => NARROW,
            };
            ui.set_width(width.min(ctx.content_rect().width() - SCREEN_MARGIN));
            ui.spacing_mut().item_spacing.y = 8.0;
            match dialog {
                Dialog::File(dialog) => file::ui(ui, dialog, &mut self.browser, is_new, context),
                Dialog::Paste(text) => paste_ui(ui, text, context),
                Dialog::Unsaved { before } => unsaved_ui(ui, before, context),
                Dialog::ChangedOnDisk => changed_on_disk_ui(ui, context),
                Dialog::Gallery => self.gallery.ui(ui, context),
                Dialog::Presets => self.presets.ui(ui, context),
                Dialog::Commands => self.palette.ui(ui, views, context),
            }
        });
        if modal.should_close() {
            context.send(Message::Cancel);
        }
    }
}

/// Shows a row of buttons, followed by Cancel. Each answer is a label, a tooltip and a message. Enter presses the
/// first.
fn answers_ui<const N: usize>(ui: &mut Ui, answers: [(&str, &str, Message); N], context: &Context) {
    ui.horizontal(|ui| {
        let mut first = None;
        for (text, tip, message) in answers.into_iter().chain([("Cancel", "Change nothing", Message::Cancel)]) {
            let button = if first.is_none() { primary_button(ui, text) } else { Button::new(text) };
            let response = ui.add(button).on_hover_text(tip);
            if response.clicked() {
                context.send(message);
            }
            first.get_or_insert(response);
        }
        first.inspect(focus_by_default);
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
            .font(egui::TextStyle::Monospace)
            .desired_width(f32::INFINITY)
            .hint_text("[1 2 1; 2 4 2; 1 2 1] / 16");
        let field = text_field_ui(ui, field).accessible_name("Pasted text");
        focus_by_default(&field);
        if field.changed() {
            context.send(Message::Show(Dialog::Paste(text.clone())));
        }
    });
    ui.horizontal(|ui| {
        let uses = [
            ("Use it as the filter", "Make it the filter", Message::Paste(text.clone())),
            (
                "Use it as a denominator",
                "Make the filter 1 divided by this matrix",
                Message::PasteDenominator(text.clone()),
            ),
        ];
        for (name, tip, message) in uses {
            if ui.add_enabled(!text.trim().is_empty(), Button::new(name)).on_hover_text(tip).clicked() {
                context.send(message);
            }
        }
        cancel_ui(ui, "Cancel", context);
    });
}
