//! Controls that each carry an accessible name and a tooltip.

use std::ops::RangeInclusive;

use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{Button, ComboBox, DragValue, Key, PopupCloseBehavior, Response, Shape, Stroke, Ui, Vec2, emath::Numeric};
use strum::VariantArray;

use crate::engine::numeric::{Point, point, significant};
use crate::engine::spec::Quantity;

pub fn button(ui: &mut Ui, text: &str, tip: &str) -> bool {
    ui.button(text).on_hover_text(tip).clicked()
}

/// A menu of settings, which stays open while they are changed.
pub fn lasting_menu(ui: &mut Ui, text: &str, tip: &str, contents: impl FnOnce(&mut Ui)) {
    let config = MenuConfig::new()
        .close_behavior(PopupCloseBehavior::CloseOnClickOutside)
        .style(egui::style::StyleModifier::default());
    let (button, _) = MenuButton::new(text).config(config).ui(ui, contents);
    button.on_hover_text(tip);
}

/// A small × that is named for what it removes.
pub fn remove_button(ui: &mut Ui, what: &str) -> bool {
    let name = format!("Delete {what}");
    ui.add(Button::new("×").small().frame_when_inactive(false)).accessible_name(&name).on_hover_text(&name).clicked()
}

/// A small triangle that points in `direction`. The fonts have none.
pub fn arrow_button(ui: &mut Ui, is_enabled: bool, direction: Vec2, name: &str) -> bool {
    let blank = Button::new("").small().frame_when_inactive(false).min_size(Vec2::splat(18.0));
    let response = ui.add_enabled(is_enabled, blank).accessible_name(name).on_hover_text(name);
    let middle = response.rect.center();
    let across = 4.5 * direction.rot90();
    let corners = vec![middle + 3.0 * direction, middle - 3.0 * direction - across, middle - 3.0 * direction + across];
    let colour = ui.visuals().text_color().gamma_multiply(if is_enabled { 1.0 } else { 0.25 });
    ui.painter().add(Shape::convex_polygon(corners, colour, Stroke::NONE));
    response.clicked()
}

pub fn check(ui: &mut Ui, value: &mut bool, text: &str, tip: &str) -> bool {
    ui.checkbox(value, text).on_hover_text(tip).changed()
}

/// A number to drag or type. A decimal comma is taken too.
pub fn number<T: Numeric>(ui: &mut Ui, value: &mut T, range: RangeInclusive<f64>, speed: f64, name: &str) -> Response {
    number_in(ui, value, "", range, speed, name)
}

/// The same for a number of some `unit`. It may be typed with any other that converts.
pub fn number_in<T: Numeric>(
    ui: &mut Ui,
    value: &mut T,
    unit: &str,
    range: RangeInclusive<f64>,
    speed: f64,
    name: &str,
) -> Response {
    const DIGITS: usize = 4;
    // Only looking into a field must not round its value to the digits that are shown.
    let shown = significant(value.to_f64(), DIGITS);
    let parse = |text: &str| {
        let typed: Quantity = text.replace(',', ".").parse().ok()?;
        typed.value_in(unit).filter(|_| text != shown)
    };
    let mut field =
        DragValue::new(value).range(range).clamp_existing_to_range(false).speed(speed).update_while_editing(false);
    if !T::INTEGRAL {
        field = field.max_decimals(15).custom_formatter(|value, _| significant(value, DIGITS));
    }
    ui.add(field.custom_parser(parse)).accessible_name(name).on_hover_text(format!("{name}: drag, or click to type"))
}

/// A row with a label and a number.
pub fn labelled_number<T: Numeric>(
    ui: &mut Ui,
    label: &str,
    value: &mut T,
    range: RangeInclusive<f64>,
    tip: &str,
) -> bool {
    ui.horizontal(|ui| {
        ui.label(label).on_hover_text(tip);
        let speed = if T::INTEGRAL {
            0.1
        } else {
            (0.01 * value.to_f64().abs()).max(1e-5 * (range.end() - range.start()).min(100.0))
        };
        number(ui, value, range, speed, label).changed()
    })
    .inner
}

/// A number that may be left to the program.
pub fn optional_number(
    ui: &mut Ui,
    label: &str,
    value: &mut Option<f64>,
    start: f64,
    range: RangeInclusive<f64>,
    tip: &str,
) {
    ui.horizontal(|ui| {
        optional(ui, value, start, label, tip);
        if let Some(value) = value {
            number(ui, value, range, 0.01 * start, &format!("{label} value"));
        }
    });
}

pub fn choice<T: PartialEq + Clone>(ui: &mut Ui, name: &str, value: &mut T, options: &[(T, &str)], tip: &str) -> bool {
    let before = value.clone();
    let shown = options.iter().find(|(option, _)| option == value).map_or("…", |(_, text)| text);
    let list = ComboBox::from_id_salt(name).selected_text(shown).width(0.0).height(500.0).show_ui(ui, |ui| {
        for (option, text) in options.iter() {
            ui.selectable_value(value, option.clone(), *text);
        }
    });
    list.response.accessible_name(name).on_hover_text(tip);
    before != *value
}

/// A row with a label and a list.
pub fn labelled_choice<T: PartialEq + Clone>(
    ui: &mut Ui,
    label: &str,
    value: &mut T,
    options: &[(T, &str)],
    tip: &str,
) -> bool {
    ui.horizontal(|ui| {
        ui.label(label);
        choice(ui, label, value, options, tip)
    })
    .inner
}

pub fn variants<T: VariantArray + Copy + Into<&'static str>>() -> Vec<(T, &'static str)> {
    T::VARIANTS.iter().map(|variant| (*variant, (*variant).into())).collect()
}

/// Buttons side by side, of which one is chosen.
pub fn segments<T: PartialEq + Copy>(ui: &mut Ui, value: &mut T, options: &[(T, &str, &str)]) -> bool {
    let before = *value;
    for (option, text, tip) in options {
        ui.selectable_value(value, *option, *text).on_hover_text(*tip);
    }
    before != *value
}

/// A box to tick that gives `value` its `start`, or takes it away.
pub fn optional<T>(ui: &mut Ui, value: &mut Option<T>, start: T, text: &str, tip: &str) {
    let mut given = value.is_some();
    if check(ui, &mut given, text, tip) {
        *value = given.then_some(start);
    }
}

/// How far the arrow keys have been pressed in this frame.
pub fn arrow_presses(ui: &Ui) -> Point {
    let presses = |key| ui.input(|input| input.num_presses(key)) as f64;
    point(presses(Key::ArrowRight) - presses(Key::ArrowLeft), presses(Key::ArrowDown) - presses(Key::ArrowUp))
}
