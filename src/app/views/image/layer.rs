//! One picture of the image, before or after, as a texture that a worker keeps up to date.

use egui::emath::GuiRounding;
use egui::{Painter, TextureFilter, TextureHandle, TextureOptions, Ui};

use super::viewport::Viewport;
use crate::app::jobs::derived::Derived;
use crate::app::jobs::rendering::{Painted, Painting, Subject};
use crate::app::state::picture::Picture;
use crate::app::ui::marks::{picture, texture};
use crate::app::views::Context;
use crate::engine::raster::Tile;

/// From this many screen pixels to a pixel, each is drawn as a square.
const BLOCKY_FROM: f32 = 2.0;

#[derive(Default)]
pub struct Layer(Derived<(Painting, bool), (TextureHandle, Tile, Option<String>)>);

impl Layer {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn follow(&mut self, ui: &Ui, subject: Subject, picture: &Picture, view: Viewport, context: &Context) {
        let visible = view.tile_under(view.rect, picture.raster.size());
        let scale = view.zoom * ui.pixels_per_point();
        let most = ui.input(|input| input.max_texture_side);
        let painting = Painting {
            input: context.jobs.image.input().unwrap_or(&picture.raster).clone(),
            levels: picture.levels,
            subject,
            visible,
            texels: [0, 1]
                .map(|axis| ((visible.size()[axis] as f32 * scale[axis].min(1.0)).round() as usize).clamp(1, most)),
            shading: context.state.viewing.display.shading,
        };
        let ctx = ui.ctx().clone();
        self.0.follow(
            ui.ctx(),
            (painting, scale.min_elem() >= BLOCKY_FROM),
            move |(painting, is_blocky), control, _| {
                let Painted { bitmap, tile, key } = painting.run(control)?;
                let magnification = if *is_blocky { TextureFilter::Nearest } else { TextureFilter::Linear };
                Ok((texture(&ctx, &bitmap, TextureOptions { magnification, ..TextureOptions::LINEAR }), tile, key))
            },
        );
    }

    /// Gives `name`, with what its colours stand for. `None` until there is a picture.
    pub fn paint(&self, painter: &Painter, view: Viewport, name: &str) -> Option<String> {
        let (texture, tile, key) = &**self.0.latest()?;
        painter.add(picture(texture, view.rect_of(*tile).round_to_pixels(painter.pixels_per_point())));
        Some(key.as_ref().map_or(name.into(), |key| format!("{name}\n{key}")))
    }
}
