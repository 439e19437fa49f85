//! The rows of a form: a column of labels, and the controls beside it.

use std::ops::RangeInclusive;

use egui::emath::Numeric;
use egui::{Align2, Sense, TextStyle, Ui, vec2};

use super::choices::choice_of_width;
use super::number;

const LABEL_WIDTH: f32 = 98.0;
/// A drop-down list fills its row, up to this width in points.
const WIDEST_LIST: f32 = 230.0;

/// A form row: `label`, then `contents`. The label is painted and is not a widget, because the control itself carries
/// the name for screen readers.
pub fn row<R>(ui: &mut Ui, label: &str, tip: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let row = ui.horizontal(|ui| {
        let (rect, response) = ui.allocate_exact_size(vec2(LABEL_WIDTH, ui.spacing().interact_size.y), Sense::hover());
        let font = TextStyle::Body.resolve(ui.style());
        ui.painter().text(rect.left_center(), Align2::LEFT_CENTER, label, font, ui.visuals().weak_text_color());
        if !tip.is_empty() {
            response.on_hover_text(tip);
        }
        contents(ui)
    });
    row.inner
}

pub fn labelled_number<T: Numeric>(
    ui: &mut Ui,
    label: &str,
    value: &mut T,
    range: RangeInclusive<f64>,
    tip: &str,
) -> bool {
    let slowest = 1e-5 * (range.end() - range.start()).min(100.0);
    let speed = if T::INTEGRAL { 0.1 } else { (0.01 * value.to_f64().abs()).max(slowest) };
    row(ui, label, tip, |ui| number(ui, value, range, speed, label).changed())
}

pub fn labelled_choice<T: PartialEq + Clone>(
    ui: &mut Ui,
    label: &str,
    value: &mut T,
    options: &[(T, &str)],
    tip: &str,
) -> bool {
    row(ui, label, tip, |ui| choice_of_width(ui, label, value, options, tip, ui.available_width().min(WIDEST_LIST)))
}

fn bare_check(ui: &mut Ui, name: &str, value: &mut bool, tip: &str) -> bool {
    ui.add(egui::Checkbox::without_text(value)).accessible_name(name).on_hover_text(tip).changed()
}

pub fn check_row(ui: &mut Ui, label: &str, value: &mut bool, tip: &str) -> bool {
    row(ui, label, tip, |ui| bare_check(ui, label, value, tip))
}

/// A row for an optional value. Ticking its checkbox sets `value` to `start`, and clearing it sets `None`. `absent` is
/// the text shown for `None`.
pub fn optional_row<T>(
    ui: &mut Ui,
    [label, absent]: [&str; 2],
    value: &mut Option<T>,
    start: T,
    tip: &str,
    contents: impl FnOnce(&mut Ui, &mut T),
) {
    row(ui, label, tip, |ui| {
        let mut is_given = value.is_some();
        if bare_check(ui, label, &mut is_given, tip) {
            *value = is_given.then_some(start);
        }
        match value {
            Some(value) => contents(ui, value),
            None if absent.is_empty() => {}
            None => drop(ui.weak(format!("({absent})")).on_hover_text("Tick the box to set a value instead")),
        }
    });
}

/// An [`optional_row`] that holds one number field.
pub fn optional_number<T: Numeric>(
    ui: &mut Ui,
    texts: [&str; 2],
    value: &mut Option<T>,
    start: T,
    range: RangeInclusive<f64>,
    tip: &str,
) {
    let speed = if T::INTEGRAL { 0.1 } else { 0.01 * start.to_f64() };
    optional_row(ui, texts, value, start, tip, |ui, value| {
        number(ui, value, range, speed, &format!("{} value", texts[0]));
    });
}
