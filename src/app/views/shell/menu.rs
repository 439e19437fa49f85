//! The menu bar, with the document's name beside it.

use egui::{Align, Button, Key, Label, Layout, Popup, Ui};
use strum::VariantArray;

use super::commands::{HELP_TOPICS, MenuItem};
use super::notation::notation_ui;
use super::panes::Views;
use crate::app::state::arrangement::{Arrangement, Arranging, View};
use crate::app::state::dialog::Dialog;
use crate::app::state::document::file_name;
use crate::app::state::message::Message;
use crate::app::state::viewing::Look;
use crate::app::ui::controls::{button, is_activated};
use crate::app::ui::text::{heading_ui, sentence};
use crate::app::ui::theme;
use crate::app::views::Context;
use crate::engine::raster::scenes::Scene;

pub fn ui(ui: &mut Ui, views: &Views, context: &Context) {
    egui::MenuBar::new().ui(ui, |ui| {
        let file = ui.menu_button("File", |ui| file_ui(ui, views, context)).response;
        if context.state.dialog.is_none() && ui.input(|input| input.key_pressed(Key::F10)) {
            file.request_focus();
            Popup::open_id(ui.ctx(), Popup::default_response_id(&file));
        }
        ui.menu_button("Edit", |ui| edit_ui(ui, context));
        ui.menu_button("View", |ui| view_ui(ui, context));
        ui.menu_button("Help", |ui| help_ui(ui, context));
        ui.add_space(6.0);
        // In the menu bar's own style, the button would look like a label.
        ui.set_style(ui.ctx().global_style());
        let (text, tip) = MenuItem::Gallery.text_and_tip();
        if button(ui, text, tip) {
            context.send(MenuItem::Gallery.message());
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| document_ui(ui, context));
    });
}

fn item_ui(ui: &mut Ui, item: MenuItem, context: &Context) {
    let (text, tip) = item.text_and_tip();
    let enabled = match item {
        MenuItem::Undo => context.state.history.can_undo(),
        MenuItem::Redo => context.state.history.can_redo(),
        _ => true,
    };
    let button = Button::new(text).shortcut_text(ui.ctx().format_shortcut(&item.shortcut()));
    let response = ui.add_enabled(enabled, button).accessible_name(text).on_hover_text(tip);
    if is_activated(ui, &response) {
        context.send(item.message());
    }
}

fn file_ui(ui: &mut Ui, views: &Views, context: &Context) {
    for item in [MenuItem::New, MenuItem::Presets, MenuItem::Open] {
        item_ui(ui, item, context);
    }
    ui.menu_button("Sample images", |ui| {
        for scene in Scene::VARIANTS {
            if button(ui, &sentence(scene.into()), "Show this generated image") {
                context.send(Message::OpenSample(*scene));
            }
        }
    });
    ui.separator();
    for item in [MenuItem::Save, MenuItem::SaveAs, MenuItem::Export, MenuItem::SaveImage] {
        item_ui(ui, item, context);
    }
    ui.menu_button("Save plot", |ui| {
        for (view, message) in View::VARIANTS.iter().filter_map(|view| Some((view, views.saving(*view, context)?))) {
            if button(ui, &format!("{view}…"), "As SVG, PDF or PNG, or its numbers as CSV") {
                context.send(message);
            }
        }
    });
    let recent = &context.state.settings.recent;
    if !recent.is_empty() {
        ui.separator();
        heading_ui(ui, "Recent files");
    }
    for path in recent {
        if button(ui, &file_name(path), &path.display().to_string()) {
            context.send(Message::Open(vec![path.clone()]));
        }
    }
    ui.separator();
    item_ui(ui, MenuItem::Quit, context);
}

fn edit_ui(ui: &mut Ui, context: &Context) {
    item_ui(ui, MenuItem::Undo, context);
    item_ui(ui, MenuItem::Redo, context);
    if button(ui, "Paste a kernel or a denominator…", "Type or paste a matrix, and use it as the filter") {
        context.send(Message::Show(Dialog::Paste(String::new())));
    }
}

fn help_ui(ui: &mut Ui, context: &Context) {
    item_ui(ui, MenuItem::Help, context);
    for (name, tip, link) in HELP_TOPICS {
        if button(ui, name, tip) {
            context.look(Look::Manual(link.into()));
        }
    }
    ui.separator();
    item_ui(ui, MenuItem::Commands, context);
}

fn view_ui(ui: &mut Ui, context: &Context) {
    ui.menu_button("Show", |ui| {
        for view in View::VARIANTS {
            let entry =
                ui.selectable_label(context.state.is_in_sight(*view), view.to_string()).on_hover_text(view.tip());
            if is_activated(ui, &entry) {
                context.arrange(Arranging::Show(*view));
            }
        }
    });
    if button(ui, "Reset the layout", "Put every pane back where it started") {
        context.arrange(Arranging::Set(Arrangement::default()));
    }
    ui.separator();
    notation_ui(ui, context);
    ui.separator();
    for (dark, text) in [(None, "System theme"), (Some(true), "Dark"), (Some(false), "Light")] {
        let entry = ui.radio(context.state.settings.dark == dark, text);
        if is_activated(ui, &entry) {
            context.send(Message::Theme(dark));
        }
    }
    ui.separator();
    egui::gui_zoom::zoom_menu_buttons(ui);
}

/// Shows the document's title, because not every desktop shows a window's title bar.
fn document_ui(ui: &mut Ui, context: &Context) {
    if let Some(problem) = &context.state.recovery_problem {
        ui.colored_label(theme::bad(ui), "No recovery")
            .on_hover_text(format!("A crash would lose unsaved work. {problem}"));
    }
    let document = context.state.document();
    let place = document.path().map_or("It has no file yet".into(), |path| path.display().to_string());
    let mark = if document.is_unsaved() { "\nThe star marks changes that are not saved" } else { "" };
    ui.add(Label::new(egui::RichText::new(document.title()).weak()).truncate()).on_hover_text(place + mark);
}
