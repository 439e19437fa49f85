//! One picture of the image, before or after, as a texture that a worker keeps up to date.

use egui::emath::GuiRounding;
use egui::{Painter, TextureFilter, TextureHandle, TextureOptions, Ui};

use super::viewport::Viewport;
use crate::app::jobs::derived::Derived;
use crate::app::jobs::rendering::{Painted, Painting, Showing};
use crate::app::state::picture::Picture;
use crate::app::ui::marks::{picture, texture};
use crate::app::views::Context;
use crate::engine::raster::Tile;

/// From this many screen pixels to a pixel, each is drawn as a square.
const BLOCKY_FROM: f32 = 2.0;

#[derive(PartialEq)]
struct Request {
    painting: Painting,
    is_blocky: bool,
    /// The distance between the painted samples, in pixels of the input.
    stretch: [f64; 2],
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

    pub fn follow(&mut self, ui: &Ui, showing: Showing, picture: &Picture, view: Viewport, context: &Context) {
        let input = context.jobs.image.input().unwrap_or(&picture.raster);
        let (size, stretch) = match &showing {
            Showing::After(filtered) if let Some(own) = &filtered.resampled => (own.raster.size(), own.stretch),
            _ => (input.size(), [1.0; 2]),
        };
        let view = view.of_grid(stretch);
        let visible = view.tile_under(view.rect, size);
        let scale = view.zoom * ui.pixels_per_point();
        let most = ui.input(|input| input.max_texture_side);
        let texels =
            |axis: usize| ((visible.size()[axis] as f32 * scale[axis].min(1.0)).round() as usize).clamp(1, most);
        let shading = context.state.viewing.display.shading;
        let painting = Painting {
            input: input.clone(),
            levels: picture.levels,
            showing,
            visible,
            texels: [0, 1].map(texels),
            shading,
        };
        let request = Request { painting, is_blocky: scale.min_elem() >= BLOCKY_FROM, stretch };
        let ctx = ui.ctx().clone();
        self.0.follow(ui.ctx(), request, move |request, control, _| {
            let Painted { bitmap, tile, key } = request.painting.run(control)?;
            let magnification = if request.is_blocky { TextureFilter::Nearest } else { TextureFilter::Linear };
            let texture = texture(&ctx, &bitmap, TextureOptions { magnification, ..TextureOptions::LINEAR });
            Ok(Shown { texture, tile, key })
        });
    }

    /// Gives `name`, with what its colours stand for. `None` until there is a picture.
    pub fn paint(&self, painter: &Painter, view: Viewport, name: &str) -> Option<String> {
        let (request, shown) = self.0.latest_with_key()?;
        let rect = view.of_grid(request.stretch).rect_of(shown.tile);
        painter.add(picture(shown.texture.id(), rect.round_to_pixels(painter.pixels_per_point())));
        Some(shown.key.as_ref().map_or(name.into(), |key| format!("{name}\n{key}")))
    }
}
