//! The dialog that asks for a path, with the options for the file that is written.

use egui::text::{CCursor, CCursorRange};
use egui::text_edit::TextEditState;
use egui::{Key, Response, TextEdit, Ui};

use super::browser::Browser;
use super::export;
use crate::app::state::dialog::{Dialog, FileDialog, Purpose, SavingImage};
use crate::app::state::message::Message;
use crate::app::ui::controls::{
    button, check_row, labelled_choice, labelled_number, number, optional_row, primary_button, row, segments,
};
use crate::app::ui::focus::focus_by_default;
use crate::app::ui::text::{note_ui, text_field_ui};
use crate::app::ui::theme;
use crate::app::views::Context;
use crate::files::raster::{Format, Kind};
use crate::files::suffix;
use crate::plots::output::{Paper, SIDES};

pub fn path_id() -> egui::Id {
    egui::Id::unique("path")
}

pub fn ui(ui: &mut Ui, shown: &FileDialog, browser: &mut Browser, is_new: bool, context: &Context) {
    let mut dialog = shown.clone();
    ui.heading(dialog.purpose.title());
    let id = path_id();
    let is_chosen = browser.ui(ui, &mut dialog, ui.memory(|memory| memory.has_focus(id)), context);
    if is_new || dialog.typed != shown.typed {
        // A new state has the caret at the end.
        let mut state = TextEditState::default();
        if is_new && dialog.purpose.writes() {
            state.cursor.set_char_range(Some(range_of_the_name(&dialog)));
        }
        TextEdit::store_state(ui.ctx(), id, state);
    }
    let field = row(ui, "Path", "", |ui| path_ui(ui, id, &mut dialog.typed, context));
    if dialog.chooser_failed {
        note_ui(ui, "No file was chosen. If no chooser appeared, this desktop has none: use the list above.");
    }
    ui.spacing_mut().item_spacing.y = 5.0;
    match &mut dialog.purpose {
        Purpose::Export(exporting) => export::ui(ui, *exporting, field.changed(), &mut dialog, context),
        Purpose::SaveImage(saving) => image_ui(ui, saving, &mut dialog.typed, context),
        Purpose::SavePlot(_, _, paper) => paper_ui(ui, paper, &mut dialog.typed),
        _ => {}
    }
    if dialog.waits_for_filter {
        note_ui(ui, "It is written as soon as the design has finished.");
    } else if dialog.replaces.is_some() {
        ui.colored_label(theme::bad(ui), "A file of this name exists, and will be replaced.");
    }

    let entered = is_chosen || (field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)));
    if is_new {
        field.request_focus();
    }
    if dialog != *shown {
        context.send(Message::Show(Dialog::File(dialog.clone())));
    }
    ui.add_space(4.0);
    ui.horizontal(|ui| buttons_ui(ui, dialog, entered, context));
    focus_by_default(&field);
}

/// Returns the range of the suggested file name in the path. It starts selected, so that typing replaces it.
fn range_of_the_name(dialog: &FileDialog) -> CCursorRange {
    let end = dialog.typed.chars().count();
    let name_length = dialog.typed.chars().rev().take_while(|letter| !std::path::is_separator(*letter)).count();
    CCursorRange::two(CCursor::new(end - name_length), CCursor::new(end))
}

fn path_ui(ui: &mut Ui, id: egui::Id, typed: &mut String, context: &Context) -> Response {
    const BUTTON_WIDTH: f32 = 130.0;
    let field = TextEdit::singleline(typed).id(id).desired_width(ui.available_width() - BUTTON_WIDTH);
    let field = text_field_ui(ui, field);
    if button(ui, "System chooser…", "Use the desktop's own file chooser") {
        context.send(Message::Browse);
    }
    field.accessible_name("Path").on_hover_text("Type or paste a path. The up and down arrows choose from the list")
}

fn buttons_ui(ui: &mut Ui, dialog: FileDialog, entered: bool, context: &Context) {
    let verb = if dialog.replaces.is_some() { "Replace" } else { dialog.purpose.verb() };
    let lacks_bits =
        matches!(dialog.purpose, Purpose::Export(exporting) if export::lacks_bits(exporting.format, context));
    let is_ready = !dialog.typed.trim().is_empty() && !lacks_bits;
    let clicked = ui.add_enabled(is_ready, primary_button(ui, verb)).on_hover_text("Go ahead").clicked();
    if let Purpose::Export(exporting) = dialog.purpose
        && context.verdict().is_some()
        && !lacks_bits
        && button(ui, "Copy to clipboard", "Copy the text instead of writing a file")
    {
        context.send(Message::CopyExport(exporting));
    }
    if button(ui, "Cancel", "Change nothing") {
        context.send(Message::Cancel);
    } else if is_ready && (clicked || entered) {
        context.send(Message::Confirm(dialog));
    }
}

/// Shows the options for saving a plot. The format is stored only as the path's suffix.
fn paper_ui(ui: &mut Ui, paper: &mut Paper, typed: &mut String) {
    let path = std::path::PathBuf::from(typed.trim());
    let ending = suffix(&path);
    let mut chosen = ending.as_str();
    let formats = [
        ("svg", "SVG", "Lines and real text, for a paper"),
        ("pdf", "PDF", "Lines and real text, for LaTeX and for print"),
        ("png", "PNG", "Pixels"),
        ("csv", "CSV", "The plot's numbers"),
    ];
    if row(ui, "Format", "", |ui| segments(ui, &mut chosen, &formats)) {
        *typed = path.with_extension(chosen).display().to_string();
    }
    if chosen == "csv" {
        return;
    }
    check_row(ui, "No title", &mut paper.is_untitled, "For a figure that has a caption of its own");
    check_row(ui, "Dark", &mut paper.is_dark, "Light on dark, for slides");
    let tip = "In pixels, or for PDF in points. Text and lines grow with it";
    optional_row(ui, ["Size", "suits the plot"], &mut paper.size, [1600, 1200], tip, |ui, size| {
        for (side, name) in size.iter_mut().zip(["Width in pixels", "Height in pixels"]) {
            number(ui, side, SIDES[0].into()..=SIDES[1].into(), 4.0, name);
        }
    });
    note_ui(ui, "The plot is saved as it is shown. The View menu has axes in ω/π, and fy upward.");
}

/// Shows the options for saving the filtered image. The offset and the file name follow the other choices, unless the
/// user has changed them.
fn image_ui(ui: &mut Ui, saving: &mut SavingImage, typed: &mut String, context: &Context) {
    let Some(picture) = &context.state.picture else { return };
    let before = saving.clone();
    if context.design().steps.is_empty() {
        let parts = [(false, "The result", "What the filter leaves"), (true, "The residual", "What it takes away")];
        if row(ui, "Contents", "", |ui| segments(ui, &mut saving.is_residual, &parts))
            && let Some(at) = typed.rfind(&format!("{}.", before.ending()))
        {
            typed.replace_range(at..at + before.ending().len(), saving.ending());
        }
    } else {
        note_ui(ui, "This saves the result of the steps. For what the filter takes away, add the residual step.");
    }
    let kinds = [
        (None, "as the input"),
        (Some(Kind::U8), "8 bits"),
        (Some(Kind::U16), "16 bits"),
        (Some(Kind::F32), "f32"),
        (Some(Kind::F64), "f64"),
    ];
    let tip = "Floats keep negative values, and need a TIFF or .npy file";
    labelled_choice(ui, "Samples", &mut saving.encoding.kind, &kinds, tip);
    let default_offset = context.jobs.image.offset_for(saving, picture);
    let encoding = &mut saving.encoding;
    if encoding.offset == context.jobs.image.offset_for(&before, picture) {
        encoding.offset = default_offset;
    }
    let tip = "Added to every sample, so that a signed result fits an unsigned type";
    labelled_number(ui, "Offset", &mut encoding.offset, -1e12..=1e12, tip);
    if default_offset != 0.0 && encoding.offset == default_offset {
        note_ui(ui, "The result is signed, and this offset makes zero mid-grey. As f32 it needs none.");
    }
    let tip = "Stretch the result to the full range of the sample type";
    check_row(ui, "Rescale", &mut encoding.rescale, tip);
    note_ui(ui, format!("The suffix sets the format: {}.", Format::suffixes().join(", ")));
}
