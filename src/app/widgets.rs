//! Controls that each carry an accessible name and a tooltip.

use std::ops::RangeInclusive;

use egui::{Button, ComboBox, DragValue, Response, RichText, Ui, emath::Numeric};
use strum::VariantArray;

use crate::engine::numeric::significant;

pub fn heading_ui(ui: &mut Ui, text: &str) {
    ui.label(RichText::new(text.to_uppercase()).size(11.0).weak().extra_letter_spacing(0.8));
}

pub fn note_ui(ui: &mut Ui, text: impl Into<String>) {
    ui.add(egui::Label::new(RichText::new(text).size(12.0).weak()).wrap());
}

pub fn button(ui: &mut Ui, text: &str, tip: &str) -> bool {
    ui.button(text).on_hover_text(tip).clicked()
}

/// A small × that is named for what it removes.
pub fn remove_button(ui: &mut Ui, what: &str) -> bool {
    let name = format!("Delete {what}");
    ui.add(Button::new("×").small().frame_when_inactive(false)).accessible_name(&name).on_hover_text(&name).clicked()
}

pub fn check(ui: &mut Ui, value: &mut bool, text: &str, tip: &str) -> bool {
    ui.checkbox(value, text).on_hover_text(tip).changed()
}

/// A number to drag or type. A decimal comma is taken too.
pub fn number<T: Numeric>(ui: &mut Ui, value: &mut T, range: RangeInclusive<f64>, speed: f64, name: &str) -> Response {
    let field =
        DragValue::new(value).range(range).clamp_existing_to_range(false).speed(speed).update_while_editing(false);
    let parse =
        |text: &str| text.trim().replace(',', ".").replace('−', "-").parse().ok().filter(|v: &f64| v.is_finite());
    let field =
        if T::INTEGRAL { field } else { field.max_decimals(15).custom_formatter(|value, _| significant(value, 4)) };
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
        let mut given = value.is_some();
        if check(ui, &mut given, label, tip) {
            *value = given.then_some(start);
        }
        value
            .iter_mut()
            .for_each(|value| drop(number(ui, value, range.clone(), 0.01 * start, &format!("{label} value"))));
    });
}

pub fn choice<T: PartialEq + Clone>(ui: &mut Ui, name: &str, value: &mut T, options: &[(T, &str)], tip: &str) -> bool {
    let (before, shown) =
        (value.clone(), options.iter().find(|(option, _)| option == value).map_or("…", |(_, text)| text));
    let list = ComboBox::from_id_salt(name).selected_text(shown).width(0.0).height(500.0).show_ui(ui, |ui| {
        options.iter().for_each(|(option, text)| drop(ui.selectable_value(value, option.clone(), *text)));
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
pub fn segments<T: PartialEq + Copy>(ui: &mut Ui, value: &mut T, options: &[(T, &str, &str)]) {
    options.iter().for_each(|(option, text, tip)| drop(ui.selectable_value(value, *option, *text).on_hover_text(*tip)));
}

/// A plot of curves, with a quiet grid.
pub fn line_plot<'a>(ui: &Ui, id: impl std::hash::Hash + std::fmt::Debug, [x, y]: [&str; 2]) -> egui_plot::Plot<'a> {
    let plot = egui_plot::Plot::new(id).x_axis_label(x).y_axis_label(y).y_axis_min_width(36.0).allow_scroll(false);
    let plot = plot.x_grid_spacer(round_marks(1.0, 4.0)).y_grid_spacer(round_marks(1.0, 2.0));
    let text = |mark: egui_plot::GridMark, _: &std::ops::RangeInclusive<f64>| {
        crate::engine::numeric::significant(mark.value, 6)
    };
    plot.x_axis_formatter(text)
        .y_axis_formatter(text)
        .grid_spacing(12.0..=120.0)
        .grid_color(ui.visuals().text_color().gamma_multiply(0.2))
}

/// Marks on round values of `scale` times an axis, at least `apart` of the plot's finest grid steps apart.
pub fn round_marks(scale: f64, apart: f64) -> impl Fn(egui_plot::GridInput) -> Vec<egui_plot::GridMark> {
    move |input| {
        let (step, (from, to)) = (round_step(apart * input.base_step_size * scale) / scale, input.bounds);
        let (first, count) = ((from.min(to) / step).floor(), ((to - from).abs() / step).min(100.0) as usize + 2);
        let values = (0..count).map(|n| (first + n as f64) * step);
        // A mark that claims a wide step keeps its label from fading.
        let inside = values.filter(|value| (value - from) * (to - value) >= -1e-3 * step * step);
        inside.map(|value| egui_plot::GridMark { value, step_size: 2.0 * step }).collect()
    }
}

/// The first of 1, 2 and 5 times a power of ten that is no less than `least`.
pub fn round_step(least: f64) -> f64 {
    let steps = [1.0, 2.0, 5.0, 10.0].map(|digit| digit * 10f64.powf(least.log10().floor()));
    steps.into_iter().find(|step| *step >= least).unwrap_or(least)
}

/// Text on a plate, readable over any picture.
pub fn caption(painter: &egui::Painter, at: egui::Pos2, anchor: egui::Align2, text: impl ToString) {
    let galley = painter.layout(
        text.to_string(),
        egui::FontId::proportional(12.0),
        egui::Color32::WHITE,
        painter.clip_rect().width() - 16.0,
    );
    let rect = anchor.anchor_size(at, galley.size() + egui::vec2(8.0, 4.0));
    let rect = rect.translate((painter.clip_rect().max - rect.max).min(egui::Vec2::ZERO));
    painter.rect_filled(rect, 3.0, egui::Color32::from_black_alpha(175));
    painter.galley(rect.min + egui::vec2(4.0, 2.0), galley, egui::Color32::WHITE);
}

/// A round grip that lights up under the pointer.
pub fn handle(ui: &Ui, painter: &egui::Painter, at: egui::Pos2, colour: egui::Color32, name: &str) -> Response {
    let rect = egui::Rect::from_center_size(at, egui::Vec2::splat(16.0)).intersect(painter.clip_rect());
    let response = ui.interact(rect, egui::Id::unique(name), egui::Sense::click_and_drag());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, name));
    let lit = response.hovered() || response.dragged() || response.has_focus();
    let (radius, fill) = if lit { (6.5, egui::Color32::WHITE) } else { (4.5, colour) };
    painter.circle(at, radius, fill, (1.5, egui::Color32::from_black_alpha(220)));
    response.on_hover_and_drag_cursor(egui::CursorIcon::Grab)
}
