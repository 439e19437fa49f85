//! Collapsible sections that share a panel's height, so that every header stays visible.

use egui::{Align, Align2, FontId, Layout, Margin, Rect, ScrollArea, Sense, Ui, UiBuilder, Vec2, vec2};

use super::controls::triangle;
use super::focus::following_focus;

/// The height of a section's header, in points.
const HEADER: f32 = 26.0;
/// The width of the part of a header that collapses the section when clicked. The rest holds controls.
const TITLE_WIDTH: f32 = 150.0;
/// The margin around a section's contents. The right side leaves room for the scroll bar.
pub const MARGIN: Margin = Margin { left: 8, right: 10, top: 6, bottom: 6 };

pub struct Section {
    title: &'static str,
    pub is_open: bool,
    /// The height that the contents needed in the last frame.
    wanted: f32,
}

/// Divides the height `room`, minus the headers, among the bodies of the sections. Each gets the height that it needs,
/// up to a limit that is the same for all.
pub fn heights<const N: usize>(sections: [&Section; N], room: f32) -> [f32; N] {
    let wanted = sections.map(|section| if section.is_open { section.wanted } else { 0.0 });
    let mut ascending = wanted;
    ascending.sort_by(f32::total_cmp);
    let mut rest = (room - N as f32 * HEADER).max(0.0);
    for (index, height) in ascending.into_iter().enumerate() {
        let limit = rest / (N - index) as f32;
        if height > limit {
            return wanted.map(|height| height.min(limit.floor()));
        }
        rest -= height;
    }
    wanted
}

impl Section {
    pub fn new(title: &'static str) -> Self {
        Self { title, is_open: true, wanted: 0.0 }
    }

    /// Shows the header. `controls` are laid out from right to left.
    pub fn header_ui(&mut self, ui: &mut Ui, controls: impl FnOnce(&mut Ui)) {
        let (_, rect) = ui.allocate_space(vec2(ui.available_width(), HEADER));
        let title = Rect::from_min_size(rect.min, vec2(TITLE_WIDTH, HEADER));
        let response = ui.interact(title, ui.scope_id().with(self.title), Sense::click());
        let name = format!("{} section", self.title);
        response.widget_info(|| egui::WidgetInfo::selected(egui::Role::Button, true, self.is_open, &name));
        if response.clicked() {
            self.is_open = !self.is_open;
            ui.ctx().request_repaint();
        }
        let visuals = ui.visuals();
        let painter = ui.painter();
        painter.rect_filled(rect, 0.0, visuals.faint_bg_color);
        if response.hovered() || response.has_focus() {
            painter.rect_stroke(title, 0.0, ui.style().interact(&response).bg_stroke, egui::StrokeKind::Inside);
        }
        let direction = if self.is_open { Vec2::DOWN } else { Vec2::RIGHT };
        painter.add(triangle(rect.left_center() + vec2(13.0, 0.0), direction, visuals.weak_text_color()));
        let start = rect.left_center() + vec2(24.0, 0.0);
        painter.text(start, Align2::LEFT_CENTER, self.title, FontId::proportional(14.0), visuals.strong_text_color());

        let rest = rect.with_min_x(title.right()).with_max_x(rect.right() - MARGIN.rightf());
        let builder = UiBuilder::new().id_salt((self.title, "header")).max_rect(rest);
        controls(&mut ui.new_child(builder.layout(Layout::right_to_left(Align::Center))));
    }

    /// Shows the contents if the section is open. They scroll if they are taller than `height`.
    pub fn body_ui(&mut self, ui: &mut Ui, height: f32, contents: impl FnOnce(&mut Ui)) {
        if !self.is_open {
            return;
        }
        let (_, rect) = ui.allocate_space(vec2(ui.available_width(), height));
        let mut body = ui.new_child(UiBuilder::new().scope_id(egui::Id::unique(self.title)).max_rect(rect));
        body.spacing_mut().item_spacing = ui.ctx().global_style().spacing.item_spacing;
        body.shrink_clip_rect(rect);
        let scrolled = ScrollArea::vertical().min_scrolled_height(0.0).auto_shrink(false).show(&mut body, |ui| {
            egui::Frame::NONE.inner_margin(MARGIN).show(ui, |ui| following_focus(ui, contents));
        });
        let wanted = scrolled.content_size.y.ceil();
        if std::mem::replace(&mut self.wanted, wanted) != wanted {
            ui.ctx().request_repaint();
        }
    }
}
