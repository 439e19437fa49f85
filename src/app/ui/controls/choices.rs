//! Controls that choose among a few values.

use egui::{Button, Color32, ComboBox, CornerRadius, Response, Ui};
use strum::VariantArray;

use super::is_activated;

pub fn check(ui: &mut Ui, value: &mut bool, text: &str, tip: &str) -> bool {
    ui.checkbox(value, text).on_hover_text(tip).changed()
}

/// A drop-down list. With a `width` of 0 it fits the text that it shows.
pub fn list(ui: &mut Ui, name: &str, shown: &str, width: f32, tip: &str, entries: impl FnOnce(&mut Ui)) {
    const TALLEST: f32 = 520.0;
    let list = ComboBox::from_id_salt(name).selected_text(shown).width(width).height(TALLEST).show_ui(ui, entries);
    list.response.accessible_name(name).on_hover_text(tip);
}

pub(super) fn choice_of_width<T: PartialEq + Clone>(
    ui: &mut Ui,
    name: &str,
    value: &mut T,
    options: &[(T, &str)],
    tip: &str,
    width: f32,
) -> bool {
    let before = value.clone();
    let shown = options.iter().find(|(option, _)| option == value).map_or("…", |(_, text)| text);
    list(ui, name, shown, width, tip, |ui| {
        for (option, text) in options {
            let entry = ui.selectable_label(option == value, *text);
            if is_activated(ui, &entry) {
                *value = option.clone();
            }
        }
    });
    before != *value
}

pub fn choice<T: PartialEq + Clone>(ui: &mut Ui, name: &str, value: &mut T, options: &[(T, &str)], tip: &str) -> bool {
    choice_of_width(ui, name, value, options, tip, 0.0)
}

/// Returns every variant of an enum with its display name, as options for [`choice`].
pub fn variants<T: VariantArray + Copy + Into<&'static str>>() -> Vec<(T, &'static str)> {
    T::VARIANTS.iter().map(|variant| (*variant, (*variant).into())).collect()
}

fn outlined(ui: &mut Ui, is_on: bool, text: &str, corners: CornerRadius) -> Response {
    let visuals = ui.visuals();
    let fill = if is_on { visuals.selection.bg_fill } else { Color32::TRANSPARENT };
    let outline = visuals.widgets.noninteractive.bg_stroke;
    let response = ui.add(Button::new(text).selected(is_on).fill(fill).stroke(outline).corner_radius(corners));
    if response.hovered() || response.has_focus() {
        let lit = ui.style().interact(&response).bg_stroke;
        ui.painter().rect_stroke(response.rect, corners, lit, egui::StrokeKind::Inside);
    }
    response
}

/// An outlined button that is highlighted while `is_on`.
pub fn toggle(ui: &mut Ui, is_on: bool, text: &str, tip: &str) -> Response {
    outlined(ui, is_on, text, ui.visuals().widgets.inactive.corner_radius).on_hover_text(tip)
}

/// A segmented control: a row of joined toggles, of which one is on. Each option is a value, a label and a tooltip.
/// Returns whether `value` changed.
pub fn segments<T: PartialEq + Copy>(ui: &mut Ui, value: &mut T, options: &[(T, &str, &str)]) -> bool {
    let before = *value;
    let gap = ui.spacing().item_spacing.x;
    let radius = ui.visuals().widgets.inactive.corner_radius.nw;
    for (index, (option, text, tip)) in options.iter().enumerate() {
        let is_last = index + 1 == options.len();
        let [left, right] = [index == 0, is_last].map(|is_at_the_end| if is_at_the_end { radius } else { 0 });
        ui.spacing_mut().item_spacing.x = if is_last { gap } else { -1.0 };
        let corners = CornerRadius { nw: left, sw: left, ne: right, se: right };
        if outlined(ui, *option == before, text, corners).on_hover_text(*tip).clicked() {
            *value = *option;
        }
    }
    before != *value
}
