//! The image before and after filtering, with linked pan and zoom.

mod display;
mod layer;
mod marks;
mod options;
mod pages;
mod reading;
mod test_bench;
mod toolbar;
mod viewport;

use egui::{Align2, Color32, Painter, Rect, Response, Sense, StrokeKind, Ui, pos2, vec2};

use super::Context;
use crate::app::jobs::rendering::Showing;
use crate::app::state::arrangement::View;
use crate::app::state::display::Comparison;
use crate::app::state::picture::{Picture, Source};
use crate::app::state::viewing::Look;
use crate::app::ui::painting::{corner_caption, handle};
use crate::engine::Error;
use crate::engine::raster::Tile;
use layer::Layer;
use marks::ReadOuts;
use viewport::{Camera, Viewport, size_of};

#[derive(Default)]
pub struct ImageView {
    /// The offset of the wipe from the middle, as a fraction of the width.
    wipe: f32,
    camera: Camera,
    /// The viewport of the last frame.
    viewport: Option<Viewport>,
    /// The source and size of the image on screen. The view is reset when either changes, so pages of the same size
    /// share a view.
    shown: Option<(Source, [usize; 2])>,
    before: Layer,
    after: Layer,
    read_outs: ReadOuts,
    player: pages::Player,
}

impl ImageView {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let Some(picture) = &context.state.picture else { return };
        let shown = Some((picture.source.clone(), picture.raster.size()));
        if self.shown != shown {
            self.shown = shown;
            self.camera = Camera::initial_for(picture);
            self.wipe = 0.0;
            self.read_outs.0.clear();
            self.before.clear();
            self.after.clear();
        }
        toolbar::ui(ui, &mut self.camera, self.viewport, picture, context);
        options::window_ui(ui, picture, context);

        let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, "Image before and after"));
        let rects = halves(response.rect, picture, context);
        let under_pointer = usize::from(ui.rect_contains_pointer(rects[1]));
        let views = self.navigate(ui, &response, rects, under_pointer, picture, context);
        if self.viewport.replace(views[0]).is_none_or(|last| last.zoom != views[0].zoom) {
            // The toolbar shows the zoom, and has already been drawn in this frame.
            ui.ctx().request_repaint();
        }
        self.follow(ui, picture, views[0], context);
        self.player.follow(ui, picture, !self.before.is_busy() && !self.after.is_busy(), context);
        self.paint(ui, &painter, views, picture, context);

        let painter = painter.with_clip_rect(rects[0].union(rects[1]));
        unstable_ui(ui, rects[1], context);
        let error = context.jobs.image.error().map(ToString::to_string);
        let remark = || context.jobs.image.filtered.latest()?.remark.clone();
        if error.is_none() && self.read_outs.ui(&response, &painter, views[under_pointer], context) {
            return;
        }
        if let Some(text) = error.or_else(remark) {
            corner_caption(&painter, Align2::LEFT_BOTTOM, text);
        }
    }

    /// Handles the pointer: a Shift-drag selects a region, and other gestures move the camera. Returns the "before" and
    /// "after" viewports.
    fn navigate(
        &mut self,
        ui: &Ui,
        response: &Response,
        rects: [Rect; 2],
        under_pointer: usize,
        picture: &Picture,
        context: &Context,
    ) -> [Viewport; 2] {
        let stretch = context.state.viewing.display.stretch;
        let view = self.camera.viewport(rects[under_pointer], size_of(picture), stretch);
        let selecting_from = ui.input(|input| input.pointer.press_origin().filter(|_| input.modifiers.shift));
        match selecting_from.zip(response.interact_pointer_pos()).filter(|_| response.dragged()) {
            Some((from, to)) => {
                context.look(Look::Region(Some(view.tile_under(Rect::from_two_pos(from, to), picture.raster.size()))))
            }
            None => self.camera.follow_pointer(ui, response, view, size_of(picture)),
        }
        if response.double_clicked() {
            context.look(Look::Region(None));
        }
        rects.map(|rect| self.camera.viewport(rect, size_of(picture), stretch))
    }

    /// Reports which part of the image is visible, and updates both layers for it.
    fn follow(&mut self, ui: &Ui, picture: &Picture, view: Viewport, context: &Context) {
        let visible = view.tile_under(view.rect, picture.raster.size());
        if context.state.viewing.visible != Some(visible) {
            context.look(Look::Visible(visible));
        }
        self.before.follow(ui, Showing::Before, picture, view, context);
        let is_difference = context.state.viewing.display.comparison == Comparison::Difference;
        match context.jobs.image.filtered.latest().cloned().filter(|_| context.jobs.image.error().is_none()) {
            Some(filtered) if is_difference => {
                self.after.follow(ui, Showing::Difference(filtered), picture, view, context)
            }
            Some(filtered) => self.after.follow(ui, Showing::After(filtered), picture, view, context),
            None => self.after.clear(),
        }
    }

    fn paint(
        &mut self,
        ui: &Ui,
        painter: &Painter,
        [before, after]: [Viewport; 2],
        picture: &Picture,
        context: &Context,
    ) {
        let viewing = &context.state.viewing;
        let comparison = viewing.display.comparison;
        // With axes, clip everything to the image itself, because the axes frame it.
        let shown = |view: Viewport| match viewing.display.has_axes {
            true => view.rect.intersect(view.rect_of(Tile::whole(picture.raster.size()))),
            false => view.rect,
        };
        let split = if comparison == Comparison::Wipe {
            shown(after).center().x + self.wipe * shown(after).width()
        } else {
            after.rect.left()
        };
        for (index, view) in
            [before, after].into_iter().take(if comparison == Comparison::SideBySide { 2 } else { 1 }).enumerate()
        {
            painter.rect_filled(shown(view), 0.0, ui.visuals().extreme_bg_color);
            if viewing.display.has_axes {
                marks::paint_axes(ui, view, picture, index > 0);
            }
        }
        let bench_suffix =
            if context.design().workbench.image.test_bench.is_none() { "" } else { ", on the test bench" };
        let name = format!("before: {}{bench_suffix}", picture.name());
        let first = self.before.paint(
            &painter.with_clip_rect(before.rect.with_max_x(split.min(before.rect.right()))),
            before,
            &name,
        );
        let name = if comparison == Comparison::Difference { "removed: before − after" } else { "after" };
        let second = self.after.paint(&painter.with_clip_rect(after.rect.with_min_x(split)), after, name);

        let [over_before, over_after] = [before, after].map(|view| painter.with_clip_rect(shown(view)));
        if comparison == Comparison::Wipe {
            self.wipe_ui(ui, &over_after, split);
        }
        if let Some(region) = viewing.region {
            over_before.rect_stroke(before.rect_of(region), 0.0, (1.5, Color32::YELLOW), StrokeKind::Outside);
        }
        if context.state.is_in_sight(View::Profile) {
            marks::line_ui(ui, &over_before, before, picture, context);
        }
        // In a wipe, clip each caption to its own half.
        let middle = if comparison == Comparison::Wipe { Some(shown(after).center().x) } else { None };
        if let Some(text) = first.filter(|_| comparison != Comparison::Difference) {
            corner_caption(
                &over_before.with_clip_rect(middle.map_or(before.rect, |x| before.rect.with_max_x(x))),
                Align2::LEFT_TOP,
                text,
            );
        }
        let waiting = if context.jobs.image.error().is_some() { "not filtered" } else { "filtering…" };
        let side = middle.map_or(after.rect, |x| after.rect.with_min_x(x));
        corner_caption(&over_after.with_clip_rect(side), Align2::RIGHT_TOP, second.unwrap_or(waiting.into()));
    }

    fn wipe_ui(&mut self, ui: &Ui, painter: &Painter, split: f32) {
        let rect = painter.clip_rect();
        painter.vline(split, rect.y_range(), (1.5, Color32::WHITE));
        // The handle is below the middle, because the profile's line starts out across the middle.
        let grip = handle(ui, painter, pos2(split, rect.top() + 0.62 * rect.height()), Color32::WHITE, "Wipe handle");
        let moved = grip.on_hover_text("Drag to compare before and after").drag_delta().x;
        self.wipe = (self.wipe + moved / rect.width().max(1.0)).clamp(-0.49, 0.49);
    }
}

/// Shows a button, in place of the filtered image, that runs an unstable recursive filter anyway.
fn unstable_ui(ui: &mut Ui, after: Rect, context: &Context) {
    if !matches!(context.jobs.image.error(), Some(Error::Unstable { can_be_stabilized: true, .. }))
        || context.state.viewing.runs_unstable
    {
        return;
    }
    let place = Rect::from_center_size(after.lerp_inside([0.75, 0.45]), vec2(110.0, 24.0));
    let tip = "Run the recursion from rest, to see its output grow without bound";
    if ui.place(place, egui::Button::new("Run it anyway")).on_hover_text(tip).clicked() {
        context.look(Look::RunUnstable(true));
    }
}

/// Returns the rectangles for the "before" and "after" images. They coincide unless the two are side by side.
fn halves(room: Rect, picture: &Picture, context: &Context) -> [Rect; 2] {
    let display = context.state.viewing.display;
    let room = if display.has_axes { marks::inside_the_axes(room, picture) } else { room };
    let (left, right) = room.split_left_right_at_fraction(0.5);
    let half_gap = if display.has_axes { 12.0 } else { 1.0 };
    match display.comparison {
        Comparison::SideBySide => [left.with_max_x(left.right() - half_gap), right.with_min_x(right.left() + half_gap)],
        _ => [room; 2],
    }
}
