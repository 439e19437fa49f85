//! The image before and after filtering, with linked pan and zoom.

use egui::{Align2, Color32, Painter, Pos2, Rect, Sense, TextureHandle, Ui, Vec2, pos2, vec2};

use super::Context;
use super::bench::Bench;
use super::image_jobs::{FilterRequest, Filtered, RenderRequest, Rendered};
use super::menu::{self, Command};
use crate::app::derived::{Derived, Same};
use crate::app::picture::{Picture, Source};
use crate::app::widgets::{button, caption, handle, segments};
use crate::engine::filter::System;
use crate::engine::numeric::significant;
use crate::engine::raster::scenes::Scene;
use crate::engine::raster::{Raster, Tile};

#[derive(Clone, Copy, Default, PartialEq)]
enum Mode {
    #[default]
    Wipe,
    SideBySide,
    Difference,
}

#[derive(Default)]
pub struct ImageView {
    mode: Mode,
    /// How far the wipe is from the middle, as a share of the width.
    wipe: f32,
    /// The image point in the middle of the view, and screen points to a pixel. `None` fits the whole image.
    camera: Option<(Pos2, f32)>,
    /// With no camera, the image is shown no smaller than it is, so that what a filter does to its detail can be seen.
    close_up: bool,
    shown: Option<Same<Raster>>,
    bench: Bench,
    filtered: Derived<FilterRequest, Filtered>,
    rendered: Derived<RenderRequest, Rendered>,
}

/// One pane's mapping between pixels of the image and the screen.
#[derive(Clone, Copy)]
struct Pane {
    rect: Rect,
    centre: Pos2,
    zoom: f32,
}

impl Pane {
    fn screen_from_image(self, p: Pos2) -> Pos2 {
        self.rect.center() + (p - self.centre) * self.zoom
    }

    fn image_from_screen(self, p: Pos2) -> Pos2 {
        self.centre + (p - self.rect.center()) / self.zoom
    }

    fn rect_of(self, tile: Tile) -> Rect {
        Rect::from_min_size(
            self.screen_from_image(pos2(tile.x as f32, tile.y as f32)),
            vec2(tile.width as f32, tile.height as f32) * self.zoom,
        )
    }

    /// The pixels under a rectangle of the screen: one at least.
    fn tile_under(self, rect: Rect, [width, height]: [usize; 2]) -> Tile {
        let (first, last) = (self.image_from_screen(rect.min), self.image_from_screen(rect.max));
        let (x, y) = ((first.x as usize).min(width - 1), (first.y as usize).min(height - 1));
        Tile {
            x,
            y,
            width: (last.x.ceil() as usize).clamp(x + 1, width) - x,
            height: (last.y.ceil() as usize).clamp(y + 1, height) - y,
        }
    }

    fn draw(self, painter: &Painter, (texture, tile): &(TextureHandle, Tile)) {
        painter.image(
            texture.id(),
            self.rect_of(*tile),
            Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0)),
            Color32::WHITE,
        );
    }
}

impl ImageView {
    pub fn ui(&mut self, ui: &mut Ui, context: &mut Context) {
        let Some(picture) = context.picture else { return };
        if self.shown.as_ref() != Some(&picture.raster) {
            let close_up =
                matches!(picture.source, Source::Sample(scene) if ![Scene::ZonePlate, Scene::Gather].contains(&scene));
            *self = Self { mode: self.mode, close_up, shown: Some(picture.raster.clone()), ..Self::default() };
            context.shared.region = None;
        }
        self.toolbar_ui(ui, context);
        let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::click_and_drag());
        let (response, rect) = (response.accessible_name("Image"), painter.clip_rect());
        painter.rect_filled(rect, 3.0, ui.visuals().extreme_bg_color);
        let halves = rect.split_left_right_at_fraction(0.5);
        let rects =
            if self.mode == Mode::SideBySide { [halves.0.shrink(1.0), halves.1.shrink(1.0)] } else { [rect; 2] };
        let [before, after] = self.navigate(ui, &response, rects, picture, context);
        let visible = before.tile_under(before.rect, picture.raster.size());
        self.follow(ui, picture, visible, before.zoom, context);

        let split =
            if self.mode == Mode::Wipe { rect.center().x + self.wipe * rect.width() } else { after.rect.left() };
        if let Some(rendered) = self.rendered.latest() {
            before.draw(&painter.with_clip_rect(before.rect.with_max_x(split)), &rendered.before);
            let pane = painter.with_clip_rect(after.rect.with_min_x(split));
            rendered
                .after
                .iter()
                .filter(|_| self.filtered.error().is_none())
                .for_each(|layer| after.draw(&pane, layer));
            if self.mode != Mode::Difference {
                caption(
                    &painter,
                    rect.left_top() + vec2(4.0, 4.0),
                    Align2::LEFT_TOP,
                    format!("before: {}", picture.name()),
                );
            }
            caption(&painter, rect.right_top() + vec2(-4.0, 4.0), Align2::RIGHT_TOP, &rendered.legend);
        }
        if self.mode == Mode::Wipe {
            painter.vline(split, rect.y_range(), (1.5, Color32::WHITE));
            let grip = handle(ui, &painter, pos2(split, rect.center().y), Color32::WHITE, "Wipe")
                .on_hover_text("Drag to compare before and after");
            self.wipe = (self.wipe + grip.drag_delta().x / rect.width()).clamp(-0.49, 0.49);
        }
        context.shared.region.inspect(|region| {
            _ = painter.rect_stroke(before.rect_of(*region), 0.0, (1.5, Color32::YELLOW), egui::StrokeKind::Outside)
        });
        let hovered =
            response.hover_pos().map(|at| if after.rect.contains(at) { after } else { before }.image_from_screen(at));
        if let Some(text) = self
            .filtered
            .error()
            .map(String::from)
            .or(hovered.and_then(|p| self.readout(p)))
            .or(self.filtered.latest().and_then(|f| f.remark.clone()))
        {
            caption(&painter, rect.left_bottom() + vec2(4.0, -4.0), Align2::LEFT_BOTTOM, text);
        }
    }

    fn toolbar_ui(&mut self, ui: &mut Ui, context: &mut Context) {
        ui.horizontal_wrapped(|ui| {
            let modes = [
                (Mode::Wipe, "Wipe", "Before on the left of a line, after on its right"),
                (Mode::SideBySide, "Side by side", "Before and after next to each other"),
                (Mode::Difference, "Difference", "What the filter changed"),
            ];
            segments(ui, &mut self.mode, &modes);
            ui.separator();
            if button(
                ui,
                if self.camera.is_some() || self.close_up { "Fit" } else { "1:1" },
                "Show the whole image, or one pixel to a pixel",
            ) {
                let middle = context.picture.map(|picture| picture.raster.size().map(|side| side as f32 / 2.0).into());
                self.camera = middle
                    .filter(|_| self.camera.is_none() && !self.close_up)
                    .map(|middle| (middle, 1.0 / ui.pixels_per_point()));
                self.close_up = false;
            }
            let image = ui.menu_button("Image", |ui| {
                for (command, text, tip) in [
                    (Command::Open, "Open…", "Or drop a file on the window"),
                    (Command::SaveImage, "Save filtered…", "Filter the whole image and save it"),
                ] {
                    if button(ui, text, tip) {
                        command.run(context);
                    }
                }
                ui.separator();
                menu::samples_ui(ui, context);
            });
            image.response.accessible_name("Image menu").on_hover_text("Open, save or choose an image");
            ui.toggle_value(&mut context.shared.show_options, "Options")
                .on_hover_text("Borders, the tone scale and the test bench");
        });
        if context.shared.show_options {
            super::image_options::ui(ui, context);
            self.bench.ui(ui, context);
        }
    }

    /// The wheel zooms, a drag pans, a double click fits, and a drag with Shift selects a region.
    fn navigate(
        &mut self,
        ui: &Ui,
        response: &egui::Response,
        rects: [Rect; 2],
        picture: &Picture,
        context: &mut Context,
    ) -> [Pane; 2] {
        let size = Vec2::from(picture.raster.size().map(|side| side as f32));
        let fit = (rects[0].size() / size).min_elem().max(1e-9);
        let (centre, zoom) =
            self.camera.unwrap_or(((size / 2.0).to_pos2(), if self.close_up { fit.max(1.0) } else { fit }));
        let pointer = ui.ctx().pointer_latest_pos().unwrap_or_default();
        let mut pane = Pane { rect: rects[usize::from(rects[1].contains(pointer))], centre, zoom };
        let (growth, shift, origin) = ui.input(|input| {
            (
                input.zoom_delta() * (input.smooth_scroll_delta.y / 200.0).exp(),
                input.modifiers.shift,
                input.pointer.press_origin(),
            )
        });
        if let Some(origin) = origin.filter(|_| response.dragged() && shift) {
            context.shared.region = Some(pane.tile_under(Rect::from_two_pos(origin, pointer), picture.raster.size()));
        } else if response.dragged() || (response.hovered() && growth != 1.0) {
            let under = pane.image_from_screen(pointer - response.drag_delta());
            pane.zoom = (zoom * growth).clamp(0.5 * fit.min(1.0), 64f32.max(fit));
            pane.centre = (pane.centre + (under - pane.image_from_screen(pointer))).clamp(Pos2::ZERO, size.to_pos2());
            self.camera = Some((pane.centre, pane.zoom));
        }
        if response.double_clicked() {
            (self.camera, self.close_up, context.shared.region) = (None, false, None);
        }
        rects.map(|rect| Pane { rect, ..pane })
    }

    fn follow(&mut self, ui: &Ui, picture: &Picture, visible: Tile, zoom: f32, context: &mut Context) {
        let input = self.bench.input(ui, &picture.raster);
        context.shared.input = Some(input.clone());
        if let Some(system) = context.system() {
            context.shared.options.boundary.take_if(|_| !matches!(**system, System::Noncausal(_)));
            let (request, levels) = (
                FilterRequest {
                    system: system.clone(),
                    input: input.clone(),
                    clean: picture.raster.clone(),
                    options: context.shared.options.clone(),
                },
                picture.levels,
            );
            self.filtered
                .follow(ui.ctx(), request, move |request, control, draft| request.run(visible, levels, control, draft));
        }
        let filtered = self.filtered.latest().cloned();
        context.shared.signed_result = filtered.as_ref().is_some_and(|filtered| filtered.signed);
        context.shared.filtered = filtered
            .as_ref()
            .filter(|filtered| filtered.part.size() == input.size())
            .map(|filtered| filtered.raster.clone());
        let (scale, largest) = (zoom * ui.pixels_per_point(), ui.input(|input| input.max_texture_side));
        let shrink = f64::from(1.0 / scale).max(visible.width.max(visible.height) as f64 / largest as f64).max(1.0);
        let request = RenderRequest {
            input,
            levels: picture.levels,
            filtered,
            visible,
            shrink,
            blocky: scale >= 2.0,
            difference: self.mode == Mode::Difference,
        };
        let ctx = ui.ctx().clone();
        self.rendered.follow(ui.ctx(), request, move |request, _, _| Ok(request.run(&ctx)));
    }

    fn readout(&self, p: Pos2) -> Option<String> {
        let ((request, filtered), [x, y]) =
            (self.filtered.latest_with_key()?, [p.x, p.y].map(|v| v.floor() as isize as usize));
        let values = |raster: &Raster, x, y| {
            (0..raster.colours().min(4))
                .map(|channel| significant(raster.value(channel, x, y), 4))
                .collect::<Vec<_>>()
                .join(" ")
        };
        (filtered.part.columns().contains(&x) && filtered.part.rows().contains(&y)).then(|| {
            format!(
                "({x}, {y})   before {}   after {}",
                values(&request.input, x, y),
                values(&filtered.raster, x - filtered.part.x, y - filtered.part.y)
            )
        })
    }
}
