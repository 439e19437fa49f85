//! Between the pixels of the image and the screen.

use egui::{Color32, Painter, Pos2, Rect, TextureHandle, pos2, vec2};

use crate::engine::raster::Tile;

/// The part of the screen that shows the image, and how.
#[derive(Clone, Copy)]
pub struct Viewport {
    pub rect: Rect,
    pub centre: Pos2,
    pub zoom: f32,
}

impl Viewport {
    pub fn screen_from_image(self, p: Pos2) -> Pos2 {
        self.rect.center() + (p - self.centre) * self.zoom
    }

    pub fn image_from_screen(self, p: Pos2) -> Pos2 {
        self.centre + (p - self.rect.center()) / self.zoom
    }

    pub fn rect_of(self, tile: Tile) -> Rect {
        Rect::from_min_size(
            self.screen_from_image(pos2(tile.x as f32, tile.y as f32)),
            vec2(tile.width as f32, tile.height as f32) * self.zoom,
        )
    }

    /// The pixels under a rectangle of the screen: one at least.
    pub fn tile_under(self, rect: Rect, [width, height]: [usize; 2]) -> Tile {
        let first = self.image_from_screen(rect.min);
        let last = self.image_from_screen(rect.max);
        let x = (first.x as usize).min(width - 1);
        let y = (first.y as usize).min(height - 1);
        Tile {
            x,
            y,
            width: (last.x.ceil() as usize).clamp(x + 1, width) - x,
            height: (last.y.ceil() as usize).clamp(y + 1, height) - y,
        }
    }

    pub fn draw(self, painter: &Painter, (texture, tile): &(TextureHandle, Tile)) {
        painter.image(
            texture.id(),
            self.rect_of(*tile),
            Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0)),
            Color32::WHITE,
        );
    }
}
