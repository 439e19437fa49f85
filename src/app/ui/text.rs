//! Plain words.

use egui::{RichText, Ui};

pub fn heading_ui(ui: &mut Ui, text: &str) {
    ui.label(RichText::new(text.to_uppercase()).size(11.0).weak().extra_letter_spacing(0.8));
}

pub fn note_ui(ui: &mut Ui, text: impl Into<String>) {
    ui.add(egui::Label::new(RichText::new(text).size(12.0).weak()).wrap());
}

/// What stands in the middle of a view that has nothing else to show, with any buttons under it.
pub fn placard_ui(ui: &mut Ui, text: &str, buttons: impl FnOnce(&mut Ui)) {
    const WIDTH: f32 = 400.0;
    let room = ui.available_rect_before_wrap();
    let column = room.shrink2(egui::vec2((room.width() - WIDTH).max(0.0) / 2.0, 0.0));
    let builder = egui::UiBuilder::new().max_rect(column.with_min_y(room.top().max(room.center().y - 50.0)));
    ui.scope_builder(builder.layout(egui::Layout::top_down(egui::Align::Center)), |ui| {
        ui.label(text);
        ui.add_space(4.0);
        buttons(ui);
    });
}

/// With a capital.
pub fn sentence(text: &str) -> String {
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}

/// A warning, without its advice on the command line.
pub fn in_the_window(warning: &str) -> String {
    let mut sentences = warning.split(". ").filter(|sentence| !sentence.contains("--"));
    sentence(sentences.next().unwrap_or(warning))
}
