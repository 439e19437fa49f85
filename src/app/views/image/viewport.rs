//! Converts between image pixels and the screen, and handles panning and zooming.

use egui::{Pos2, Rect, Response, Ui, Vec2, pos2, vec2};

use crate::app::state::picture::{Picture, Source};
use crate::app::ui::painting::scroll_zoom;
use crate::engine::raster::Tile;
use crate::engine::raster::scenes::Scene;

/// The maximum zoom, in screen points per image pixel.
pub const CLOSEST_ZOOM: f32 = 64.0;

/// The rectangle of the screen that shows the image, with the image position at its centre and the zoom.
#[derive(Clone, Copy)]
pub struct Viewport {
    pub rect: Rect,
    pub centre: Pos2,
    /// Screen points per image pixel, along each axis.
    pub zoom: Vec2,
}

/// How the image is panned and zoomed.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Camera {
    #[default]
    Fit,
    /// Like `Fit`, but never below one point per pixel, so that a filter's effect on fine detail is visible.
    CloseUp,
    /// The image position in the middle of the view, and the zoom along x in screen points per pixel.
    At { centre: Pos2, zoom: f32 },
}

pub fn size_of(picture: &Picture) -> Vec2 {
    Vec2::from(picture.raster.size().map(|side| side as f32))
}

impl Camera {
    /// Returns the initial camera: a close-up for sample images whose detail matters, and otherwise the whole image.
    pub fn initial_for(picture: &Picture) -> Self {
        let is_seen_whole =
            |scene: &Scene| [Scene::ZonePlate, Scene::Gather, Scene::Shaded, Scene::Magnetic].contains(scene);
        if matches!(&picture.source, Source::Sample(scene) if !is_seen_whole(scene)) {
            Self::CloseUp
        } else {
            Self::Fit
        }
    }

    /// Returns the viewport for an image of this `size` in `rect`. `stretch` is a pixel's height divided by its width.
    /// With `None`, the image is stretched to fill `rect`.
    pub fn viewport(self, rect: Rect, size: Vec2, stretch: Option<f64>) -> Viewport {
        let filling = (rect.size() / size).max(Vec2::splat(1e-9));
        let pixel = vec2(1.0, stretch.map_or(filling.y / filling.x, |stretch| stretch as f32));
        let fit = (filling / pixel).min_elem();
        let (centre, zoom) = match self {
            Self::Fit => ((size / 2.0).to_pos2(), fit),
            Self::CloseUp => ((size / 2.0).to_pos2(), fit.max(1.0)),
            Self::At { centre, zoom } => (centre, zoom),
        };
        Viewport { rect, centre, zoom: pixel * zoom }
    }

    /// Handles the pointer: the wheel zooms, a drag pans, and a double click fits. `view` is the viewport under the
    /// pointer.
    pub fn follow_pointer(&mut self, ui: &Ui, response: &Response, mut view: Viewport, size: Vec2) {
        let zoom_factor =
            if response.contains_pointer() { scroll_zoom(ui) * ui.input(|input| input.zoom_delta()) } else { 1.0 };
        if response.double_clicked() {
            *self = Self::Fit;
        } else if let Some(pointer) = ui.ctx().pointer_latest_pos().filter(|_| response.dragged() || zoom_factor != 1.0)
        {
            let anchor = view.image_from_screen(pointer - response.drag_delta());
            let fit = view.zoom.x * (view.rect.size() / (size * view.zoom)).min_elem();
            let zoom = (view.zoom.x * zoom_factor).clamp(0.5 * fit.min(1.0), CLOSEST_ZOOM.max(fit));
            view.zoom *= zoom / view.zoom.x;
            let centre = (view.centre + (anchor - view.image_from_screen(pointer))).clamp(Pos2::ZERO, size.to_pos2());
            *self = Self::At { centre, zoom };
        }
    }
}

impl Viewport {
    /// Returns this view in the coordinates of a resampled grid. `grid` holds the spacing of its samples and the offset
    /// of its first sample from the centre of the first pixel, both in input pixels.
    pub fn of_grid(self, grid: [[f64; 2]; 2]) -> Self {
        let [stretch, shift] = grid.map(|pair| Vec2::from(pair.map(|step| step as f32)));
        let first = pos2(0.5, 0.5);
        Self { centre: first + (self.centre - first - shift) / stretch, zoom: self.zoom * stretch, ..self }
    }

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

    /// Returns the pixels under a rectangle of the screen. The tile always has at least one pixel.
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
}
