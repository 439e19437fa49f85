//! Captions, handles and other overlays that are painted on a plot or a picture.

use egui::{
    Align, Align2, Color32, CursorIcon, FontId, Layout, Painter, Pos2, Rect, Response, RichText, Sense, Ui, Vec2, vec2,
};

use super::theme;

/// Scrolling this many points zooms by a factor of e.
const SCROLL_PER_ZOOM: f32 = 200.0;

/// Returns the zoom factor that the mouse wheel asks for in this frame.
pub fn scroll_zoom(ui: &Ui) -> f32 {
    ui.input(|input| (input.smooth_scroll_delta.y / SCROLL_PER_ZOOM).exp())
}

/// Fades what has been painted in `rect`, and labels it as out of date.
pub fn out_of_date_ui(ui: &mut Ui, rect: Rect) {
    const VEIL_OPACITY: f32 = 0.75;
    ui.painter().rect_filled(rect, 0.0, ui.visuals().panel_fill.gamma_multiply(VEIL_OPACITY));
    let mut top =
        ui.new_child(egui::UiBuilder::new().max_rect(rect.shrink(8.0)).layout(Layout::top_down(Align::Center)));
    let text = RichText::new(" Out of date: this is the last filter that could be designed ");
    top.label(text.color(theme::warning(ui)).background_color(ui.visuals().extreme_bg_color));
}

/// Returns the point of `rect` that is nearest to `at`. Unlike `Rect::clamp`, this also accepts a rectangle of negative
/// size, as a very small pane can produce.
pub fn nearest_in(rect: Rect, at: Pos2) -> Pos2 {
    at.max(rect.min).min(rect.max)
}

/// Paints white text on a dark background, so that it is readable over any picture. It is kept inside the painter's
/// area.
pub fn caption(painter: &Painter, at: Pos2, anchor: Align2, text: impl ToString) {
    let galley = painter.layout(
        text.to_string(),
        FontId::proportional(12.0),
        Color32::WHITE,
        painter.clip_rect().width() - 16.0,
    );
    let rect = anchor.anchor_size(at, galley.size() + vec2(8.0, 4.0));
    let rect = rect.translate((painter.clip_rect().max - rect.max).min(Vec2::ZERO));
    let rect = rect.translate((painter.clip_rect().min - rect.min).max(Vec2::ZERO));
    painter.rect_filled(rect, 3.0, Color32::from_black_alpha(200));
    painter.galley(rect.min + vec2(4.0, 2.0), galley, Color32::WHITE);
}

/// Paints a pin's dot and its read-out, if the pin is in view.
pub fn pinned_caption(painter: &Painter, at: Pos2, text: &str) {
    if painter.clip_rect().expand(1.0).contains(at) {
        let has_room_above = at.y - painter.clip_rect().top() > 30.0;
        let (anchor, rise) = if has_room_above { (Align2::CENTER_BOTTOM, -7.0) } else { (Align2::CENTER_TOP, 7.0) };
        caption(painter, at + vec2(0.0, rise), anchor, text);
        painter.circle(at, 3.5, Color32::WHITE, (1.5, Color32::BLACK));
    }
}

/// A round drag handle that is highlighted under the pointer.
pub fn handle(ui: &Ui, painter: &Painter, at: Pos2, colour: Color32, name: &str) -> Response {
    let rect = Rect::from_center_size(at, Vec2::splat(16.0)).intersect(painter.clip_rect());
    let response = ui.interact(rect, egui::Id::unique(name), Sense::click_and_drag());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, name));
    let lit = response.hovered() || response.dragged() || response.has_focus();
    let (radius, fill) = if lit { (6.5, Color32::WHITE) } else { (4.5, colour) };
    painter.circle(at, radius, fill, (1.5, Color32::from_black_alpha(220)));
    response.on_hover_and_drag_cursor(CursorIcon::Grab)
}

/// Paints a [`caption`] in a corner of the painter's area.
pub fn corner_caption(painter: &Painter, corner: Align2, text: impl ToString) {
    caption(painter, corner.pos_in_rect(&painter.clip_rect().shrink(4.0)), corner, text);
}
