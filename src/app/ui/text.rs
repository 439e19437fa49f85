//! Text widgets, and the rewording of the engine's messages for the window.

use egui::{Response, RichText, TextEdit, Ui};

use super::theme;
use crate::engine::Error;

pub fn heading_ui(ui: &mut Ui, text: &str) {
    ui.label(RichText::new(text.to_uppercase()).size(11.0).weak().extra_letter_spacing(0.8));
}

/// A text field, with the outline that number fields have.
pub fn text_field_ui(ui: &mut Ui, field: TextEdit) -> Response {
    let scope = ui.scope(|ui| {
        theme::make_sunken(ui.style_mut());
        ui.add(field)
    });
    scope.inner
}

pub fn note_ui(ui: &mut Ui, text: impl Into<String>) {
    ui.add(egui::Label::new(RichText::new(text).size(12.0).weak()).wrap());
}

/// Shows a message in the middle of an otherwise empty view, with any `buttons` under it.
pub fn placeholder_ui(ui: &mut Ui, text: &str, buttons: impl FnOnce(&mut Ui)) {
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

/// Returns `text` with its first letter capitalised.
pub fn sentence(text: &str) -> String {
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}

/// Rewords a warning for the window: returns its first sentence that mentions no command-line flag, capitalised.
pub fn without_flag_advice(warning: &str) -> String {
    let mut sentences = warning.split(". ").filter(|sentence| !sentence.contains("--"));
    sentence(sentences.next().unwrap_or(warning))
}

/// Describes why a design failed. Bands and shapes are numbered from 1, as in the panel, instead of by their index in
/// the file.
pub fn design_problem(error: &Error) -> String {
    let Error::Within { place, cause } = error else {
        let text = error.to_string();
        let mut parts = text.split("(bands[");
        let start = parts.next().unwrap_or_default().to_owned();
        return parts.fold(start, |text, part| text + "(" + part.split_once("], ").map_or(part, |(_, rest)| rest));
    };
    let indexed = place.strip_suffix(']').and_then(|place| place.split_once('['));
    let place = match indexed.and_then(|(list, index)| Some((list, index.parse::<usize>().ok()? + 1))) {
        Some(("bands", number)) => format!("band {number}"),
        Some((side, number)) => format!("{side} shape {number}"),
        None => place.clone(),
    };
    format!("{place}: {}", design_problem(cause))
}

/// Returns `text` with the names that the modifier keys have on this system.
pub fn with_system_keys(text: &str) -> String {
    if cfg!(target_os = "macos") { with_mac_keys(text) } else { text.into() }
}

fn with_mac_keys(text: &str) -> String {
    // Ctrl+C interrupts a command on macOS too.
    text.replace("Ctrl", "Cmd").replace("Cmd+C", "Ctrl+C").replace("Alt ", "Option ")
}

#[cfg(test)]
mod tests {
    #[test]
    fn macos_has_its_own_names_for_the_modifier_keys() {
        let text = "Ctrl+Z undoes. Ctrl+C interrupts. Ctrl or Alt while dragging.";
        assert_eq!(super::with_mac_keys(text), "Cmd+Z undoes. Ctrl+C interrupts. Cmd or Option while dragging.");
    }
}
