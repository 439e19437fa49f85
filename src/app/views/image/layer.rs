//! The "before" or "after" image, as a texture that a worker thread keeps up to date.

use egui::emath::GuiRounding;
use egui::{Painter, TextureFilter, TextureHandle, TextureOptions, Ui};

use super::viewport::Viewport;
use crate::app::jobs::derived::Derived;
use crate::app::jobs::rendering::{Painted, Painting, Showing};
use crate::app::state::picture::Picture;
use crate::app::ui::marks::{picture, texture};
use crate::app::views::Context;
use crate::engine::raster::Tile;

/// From this many screen pixels per image pixel, each image pixel is drawn as a square instead of being interpolated.
const BLOCKY_FROM: f32 = 2.0;

#[derive(PartialEq)]
struct Request {
    painting: Painting,
    is_blocky: bool,
    /// The spacing of the painted samples and the position of the first one, both in input pixels.
    grid: [[f64; 2]; 2],
}

struct Shown {
    texture: TextureHandle,
    tile: Tile,
    key: Option<String>,
}

#[derive(Default)]
pub struct Layer(Derived<Request, Shown>);

impl Layer {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn is_busy(&self) -> bool {
        self.0.is_busy()
    }

    /// Asks the worker to paint the visible part of the image again, if anything that it depends on has changed.
    pub fn follow(&mut self, ui: &Ui, showing: Showing, picture: &Picture, view: Viewport, context: &Context) {
        // While a stack is playing, show the input of the latest result, so that "before" and "after" change together.
        let image = &context.jobs.image;
        let filtered =
            image.filtered.latest_with_key().filter(|_| context.state.viewing.is_playing && image.error().is_none());
        let input = filtered.map(|(request, _)| &request.input).or(image.input()).unwrap_or(&picture.raster);
        let (size, grid) = match &showing {
            Showing::After(filtered) if let Some(own) = &filtered.resampled => {
                (own.raster.size(), [own.stretch, own.shift])
            }
            _ => (input.size(), [[1.0; 2], [0.0; 2]]),
        };
        let view = view.of_grid(grid);
        let visible = view.tile_under(view.rect, size);
        let scale = view.zoom * ui.pixels_per_point();
        let max_side = ui.input(|input| input.max_texture_side);
        let texels =
            |axis: usize| ((visible.size()[axis] as f32 * scale[axis].min(1.0)).round() as usize).clamp(1, max_side);
        let shading = context.state.viewing.display.shading;
        let painting = Painting {
            input: input.clone(),
            levels: picture.levels,
            showing,
            visible,
            texels: [0, 1].map(texels),
            shading,
        };
        let request = Request { painting, is_blocky: scale.min_elem() >= BLOCKY_FROM, grid };
        let ctx = ui.ctx().clone();
        self.0.follow(ui.ctx(), request, move |request, control, _| {
            let Painted { bitmap, tile, key } = request.painting.run(control)?;
            let magnification = if request.is_blocky { TextureFilter::Nearest } else { TextureFilter::Linear };
            let texture = texture(&ctx, &bitmap, TextureOptions { magnification, ..TextureOptions::LINEAR });
            Ok(Shown { texture, tile, key })
        });
    }

    /// Paints the texture. Returns its caption: `name`, followed by the colour key if there is one. Returns `None`
    /// until the first texture is ready.
    pub fn paint(&self, painter: &Painter, view: Viewport, name: &str) -> Option<String> {
        let (request, shown) = self.0.latest_with_key()?;
        let rect = view.of_grid(request.grid).rect_of(shown.tile);
        painter.add(picture(shown.texture.id(), rect.round_to_pixels(painter.pixels_per_point())));
        Some(shown.key.as_ref().map_or(name.into(), |key| format!("{name}\n{key}")))
    }
}
