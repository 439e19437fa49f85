//! The image before and after filtering, with linked pan and zoom.

mod options;
mod test_bench;
mod viewport;

use egui::{Align2, Color32, Painter, Pos2, Rect, Response, Sense, StrokeKind, Ui, Vec2, pos2};
use strum::VariantArray;

use super::Context;
use crate::app::jobs::derived::Derived;
use crate::app::jobs::rendering::{RenderRequest, Rendered};
use crate::app::state::Same;
use crate::app::state::dialog::Purpose;
use crate::app::state::message::Message;
use crate::app::state::picture::{Picture, Source};
use crate::app::state::viewing::Look;
use crate::app::ui::controls::{button, segments};
use crate::app::ui::heat::SCROLL_PER_ZOOM;
use crate::app::ui::painting::{corner_caption, handle};
use crate::engine::numeric::significant;
use crate::engine::raster::Raster;
use crate::engine::raster::scenes::Scene;
use crate::files::raster::Encoding;
use viewport::Viewport;

/// Screen points to a pixel.
const CLOSEST_ZOOM: f32 = 64.0;

#[derive(Clone, Copy, Default, PartialEq)]
enum Mode {
    #[default]
    Wipe,
    SideBySide,
    Difference,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Camera {
    #[default]
    Fit,
    /// No smaller than it is, so that what a filter does to its detail can be seen.
    CloseUp,
    /// The image point in the middle of the view, and screen points to a pixel.
    At { centre: Pos2, zoom: f32 },
}

#[derive(Default)]
pub struct ImageView {
    mode: Mode,
    /// How far the wipe is from the middle, as a share of the width.
    wipe: f32,
    camera: Camera,
    shown: Option<Same<Raster>>,
    rendered: Derived<RenderRequest, Rendered>,
}

pub fn samples_ui(ui: &mut Ui, context: &Context) {
    for scene in Scene::VARIANTS {
        if button(ui, scene.into(), "Show this generated image") {
            context.send(Message::OpenSample(*scene));
        }
    }
}

fn size_of(picture: &Picture) -> Vec2 {
    Vec2::from(picture.raster.size().map(|side| side as f32))
}

impl ImageView {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let Some(picture) = &context.state.picture else { return };
        if self.shown.as_ref() != Some(&picture.raster) {
            let is_detailed =
                matches!(picture.source, Source::Sample(scene) if ![Scene::ZonePlate, Scene::Gather].contains(&scene));
            self.camera = if is_detailed { Camera::CloseUp } else { Camera::Fit };
            self.wipe = 0.0;
            self.shown = Some(picture.raster.clone());
            self.rendered.clear();
        }
        ui.horizontal_wrapped(|ui| self.toolbar_ui(ui, picture, context));
        if context.state.viewing.shows_image_options {
            context.change_image_options(|image| {
                options::ui(ui, image, context);
                test_bench::ui(ui, &mut image.test_bench, context);
            });
        }

        let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::click_and_drag());
        let response = response.accessible_name("Image");
        painter.rect_filled(painter.clip_rect(), 3.0, ui.visuals().extreme_bg_color);
        let [before, after] = self.navigate(ui, &response, self.halves(painter.clip_rect()), picture, context);
        self.follow(ui, picture, before, context);
        self.paint(ui, &painter, [before, after], picture, context);

        let hovered =
            response.hover_pos().map(|at| if after.rect.contains(at) { after } else { before }.image_from_screen(at));
        let error = context.jobs.image.error().map(ToString::to_string);
        let remark = || context.jobs.image.filtered.latest()?.remark.clone();
        if let Some(text) = error.or_else(|| readout(hovered?, context)).or_else(remark) {
            corner_caption(&painter, Align2::LEFT_BOTTOM, text);
        }
    }

    fn toolbar_ui(&mut self, ui: &mut Ui, picture: &Picture, context: &Context) {
        let modes = [
            (Mode::Wipe, "Wipe", "Before on the left of a line, after on its right"),
            (Mode::SideBySide, "Side by side", "Before and after next to each other"),
            (Mode::Difference, "Difference", "What the filter changed"),
        ];
        segments(ui, &mut self.mode, &modes);
        ui.separator();
        let actual_size = Camera::At { centre: (size_of(picture) / 2.0).to_pos2(), zoom: 1.0 / ui.pixels_per_point() };
        let (text, other) = if self.camera == Camera::Fit { ("1:1", actual_size) } else { ("Fit", Camera::Fit) };
        if button(ui, text, "Show the whole image, or one pixel to a pixel") {
            self.camera = other;
        }
        let menu = ui.menu_button("Image", |ui| {
            if button(ui, "Open…", "Or drop a file on the window") {
                context.send(Message::Ask(Purpose::Open));
            }
            if button(ui, "Save filtered…", "Filter the whole image and save it") {
                context.send(Message::Ask(Purpose::SaveImage(Encoding::default())));
            }
            ui.separator();
            samples_ui(ui, context);
        });
        menu.response.accessible_name("Image menu").on_hover_text("Open, save or choose an image");
        let mut shown = context.state.viewing.shows_image_options;
        if ui.toggle_value(&mut shown, "Options").on_hover_text("Borders, the tone scale and the test bench").changed()
        {
            context.look(Look::ImageOptions(shown));
        }
    }

    /// Where the image before goes, and where the image after.
    fn halves(&self, rect: Rect) -> [Rect; 2] {
        let (left, right) = rect.split_left_right_at_fraction(0.5);
        if self.mode == Mode::SideBySide { [left.shrink(1.0), right.shrink(1.0)] } else { [rect; 2] }
    }

    /// The wheel zooms, a drag pans, a double click fits, and a drag with Shift selects a region.
    fn navigate(
        &mut self,
        ui: &Ui,
        response: &Response,
        rects: [Rect; 2],
        picture: &Picture,
        context: &Context,
    ) -> [Viewport; 2] {
        let size = size_of(picture);
        let fit = (rects[0].size() / size).min_elem().max(1e-9);
        let (centre, zoom) = match self.camera {
            Camera::Fit => ((size / 2.0).to_pos2(), fit),
            Camera::CloseUp => ((size / 2.0).to_pos2(), fit.max(1.0)),
            Camera::At { centre, zoom } => (centre, zoom),
        };
        let pointer = ui.ctx().pointer_latest_pos().unwrap_or_default();
        let mut view = Viewport { rect: rects[usize::from(rects[1].contains(pointer))], centre, zoom };
        let growth = ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / SCROLL_PER_ZOOM).exp());
        let selecting_from = ui.input(|input| input.pointer.press_origin().filter(|_| input.modifiers.shift));
        if let Some(origin) = selecting_from.filter(|_| response.dragged()) {
            let region = view.tile_under(Rect::from_two_pos(origin, pointer), picture.raster.size());
            context.look(Look::Region(Some(region)));
        } else if response.dragged() || (response.hovered() && growth != 1.0) {
            let held = view.image_from_screen(pointer - response.drag_delta());
            view.zoom = (zoom * growth).clamp(0.5 * fit.min(1.0), CLOSEST_ZOOM.max(fit));
            view.centre = (view.centre + (held - view.image_from_screen(pointer))).clamp(Pos2::ZERO, size.to_pos2());
            self.camera = Camera::At { centre: view.centre, zoom: view.zoom };
        }
        if response.double_clicked() {
            self.camera = Camera::Fit;
            context.look(Look::Region(None));
        }
        rects.map(|rect| Viewport { rect, ..view })
    }

    fn follow(&mut self, ui: &Ui, picture: &Picture, view: Viewport, context: &Context) {
        let visible = view.tile_under(view.rect, picture.raster.size());
        if context.state.viewing.visible != Some(visible) {
            context.look(Look::Visible(visible));
        }
        let scale = view.zoom * ui.pixels_per_point();
        let to_fit_a_texture =
            visible.width.max(visible.height) as f64 / ui.input(|input| input.max_texture_side) as f64;
        let request = RenderRequest {
            input: context.jobs.image.input().unwrap_or(&picture.raster).clone(),
            levels: picture.levels,
            filtered: context.jobs.image.filtered.latest().cloned(),
            visible,
            shrink: f64::from(1.0 / scale).max(to_fit_a_texture).max(1.0),
            blocky: scale >= 2.0,
            difference: self.mode == Mode::Difference,
        };
        let ctx = ui.ctx().clone();
        self.rendered.follow(ui.ctx(), request, move |request, _, _| Ok(request.run(&ctx)));
    }

    fn paint(
        &mut self,
        ui: &Ui,
        painter: &Painter,
        [before, after]: [Viewport; 2],
        picture: &Picture,
        context: &Context,
    ) {
        let rect = painter.clip_rect();
        let split =
            if self.mode == Mode::Wipe { rect.center().x + self.wipe * rect.width() } else { after.rect.left() };
        if let Some(rendered) = self.rendered.latest() {
            before.draw(&painter.with_clip_rect(before.rect.with_max_x(split)), &rendered.before);
            let has_failed = context.jobs.image.error().is_some();
            if let Some(filtered) = rendered.after.as_ref().filter(|_| !has_failed) {
                after.draw(&painter.with_clip_rect(after.rect.with_min_x(split)), filtered);
            }
            if self.mode != Mode::Difference {
                let spoilt =
                    if context.design().workbench.image.test_bench.is_none() { "" } else { ", on the test bench" };
                corner_caption(painter, Align2::LEFT_TOP, format!("before: {}{spoilt}", picture.name()));
            }
            corner_caption(painter, Align2::RIGHT_TOP, if has_failed { "not filtered" } else { &rendered.legend });
        }
        if self.mode == Mode::Wipe {
            painter.vline(split, rect.y_range(), (1.5, Color32::WHITE));
            let grip = handle(ui, painter, pos2(split, rect.center().y), Color32::WHITE, "Wipe");
            let moved = grip.on_hover_text("Drag to compare before and after").drag_delta().x;
            self.wipe = (self.wipe + moved / rect.width()).clamp(-0.49, 0.49);
        }
        if let Some(region) = context.state.viewing.region {
            painter.rect_stroke(before.rect_of(region), 0.0, (1.5, Color32::YELLOW), StrokeKind::Outside);
        }
    }
}

/// The samples of one pixel, before and after.
fn readout(pixel: Pos2, context: &Context) -> Option<String> {
    let (request, filtered) = context.jobs.image.filtered.latest_with_key()?;
    let x = usize::try_from(pixel.x.floor() as isize).ok().filter(|x| filtered.part.columns().contains(x))?;
    let y = usize::try_from(pixel.y.floor() as isize).ok().filter(|y| filtered.part.rows().contains(y))?;
    let values = |raster: &Raster, x, y| {
        let channels = 0..raster.colours().min(4);
        channels.map(|channel| significant(raster.value(channel, x, y), 4)).collect::<Vec<_>>().join(" ")
    };
    let before = values(&request.input, x, y);
    let after = values(&filtered.raster, x - filtered.part.x, y - filtered.part.y);
    Some(format!("({x}, {y})   before {before}   after {after}"))
}
