//! Buttons and menus.

use egui::containers::menu::{MenuButton, MenuConfig, is_in_menu};
use egui::{Button, Color32, PopupCloseBehavior, Pos2, Response, RichText, Shape, Stroke, Ui, Vec2, vec2};

use crate::app::ui::theme;

/// Returns whether a control was clicked or activated from the keyboard. In both cases this closes the enclosing menu,
/// which egui itself does only for a click.
pub fn is_activated(ui: &Ui, response: &Response) -> bool {
    if response.clicked() && is_in_menu(ui) && MenuConfig::find(ui).close_behavior == PopupCloseBehavior::CloseOnClick {
        ui.close();
    }
    response.clicked()
}

pub fn button(ui: &mut Ui, text: &str, tip: &str) -> bool {
    let response = ui.button(text).on_hover_text(tip);
    is_activated(ui, &response)
}

/// A button in the accent colour, for the action that most people want next.
pub fn primary_button(ui: &Ui, text: &str) -> Button<'static> {
    Button::new(RichText::new(text).color(Color32::WHITE)).fill(theme::accent(ui))
}

/// A small triangle that points in `direction`. It is drawn as a shape because the fonts have no such glyph.
pub fn triangle(middle: Pos2, direction: Vec2, colour: Color32) -> Shape {
    let across = 4.5 * direction.rot90();
    let corners = vec![middle + 3.0 * direction, middle - 3.0 * direction - across, middle - 3.0 * direction + across];
    Shape::convex_polygon(corners, colour, Stroke::NONE)
}

fn menu_with(ui: &mut Ui, text: &str, config: MenuConfig, contents: impl FnOnce(&mut Ui)) -> Response {
    let room_for_the_arrow = "   ";
    let (response, _) =
        MenuButton::from_button(Button::new((text, room_for_the_arrow))).config(config).ui(ui, contents);
    let middle = response.rect.right_center() - vec2(11.0, 0.0);
    ui.painter().add(triangle(middle, Vec2::DOWN, ui.visuals().text_color()));
    response.accessible_name(text)
}

/// A menu of actions.
pub fn menu(ui: &mut Ui, text: &str, tip: &str, contents: impl FnOnce(&mut Ui)) -> Response {
    menu_with(ui, text, MenuConfig::new(), contents).on_hover_text(tip)
}

/// A menu of settings, which stays open while they are changed.
pub fn settings_menu(ui: &mut Ui, text: &str, tip: &str, contents: impl FnOnce(&mut Ui)) {
    let config = MenuConfig::new()
        .close_behavior(PopupCloseBehavior::CloseOnClickOutside)
        .style(egui::style::StyleModifier::default());
    menu_with(ui, text, config, contents).on_hover_text(tip);
}

fn icon_button(ui: &mut Ui, is_enabled: bool, name: &str) -> Response {
    let blank = Button::new("").small().frame_when_inactive(false).min_size(Vec2::splat(18.0));
    ui.add_enabled(is_enabled, blank).accessible_name(name).on_hover_text(name)
}

/// A small cross button, whose accessible name is "Delete" followed by `what`.
pub fn remove_button(ui: &mut Ui, what: &str) -> bool {
    let response = icon_button(ui, true, &format!("Delete {what}"));
    let middle = response.rect.center();
    for arm in [vec2(3.5, 3.5), vec2(3.5, -3.5)] {
        ui.painter().line_segment([middle - arm, middle + arm], (1.3, ui.visuals().weak_text_color()));
    }
    response.clicked()
}

pub fn arrow_button(ui: &mut Ui, is_enabled: bool, direction: Vec2, name: &str) -> bool {
    let response = icon_button(ui, is_enabled, name);
    let colour = ui.visuals().weak_text_color().gamma_multiply(if is_enabled { 1.0 } else { 0.25 });
    ui.painter().add(triangle(response.rect.center(), direction, colour));
    response.clicked()
}
