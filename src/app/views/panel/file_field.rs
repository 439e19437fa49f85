//! A field that names a raster file.

use std::path::PathBuf;

use egui::Ui;

use crate::app::state::dialog::{Purpose, Slot};
use crate::app::state::message::Message;
use crate::app::ui::controls::{button, row};
use crate::app::views::Context;

pub fn file_ui(ui: &mut Ui, [label, name]: [&str; 2], file: &mut Option<PathBuf>, slot: Slot, context: &Context) {
    row(ui, label, slot.title(), |ui| match file {
        Some(path) => {
            if button(ui, &format!("Drop the {name}"), &path.display().to_string()) {
                *file = None;
            }
        }
        None => {
            if button(ui, &format!("Load a {name}"), slot.title()) {
                context.send(Message::Ask(Purpose::Load(slot)));
            }
        }
    });
}
