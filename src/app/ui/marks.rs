//! Converts a plot's marks and coordinates to egui's shapes and coordinates.

use std::sync::Arc;

use egui::epaint::TextShape;
use egui::{
    Color32, ColorImage, FontId, Mesh, Painter, Pos2, Rect, Shape, Stroke, TextureHandle, TextureId, TextureOptions,
    pos2, vec2,
};

use super::painting::nearest_in;
use super::theme::colour;
use crate::engine::numeric::{Point, point};
use crate::plots::chart::Bitmap;
use crate::plots::drawing::{Area, Drawing, Frame, Mark, Text};

pub fn pos(p: Point) -> Pos2 {
    pos2(p.x as f32, p.y as f32)
}

pub fn place(at: Pos2) -> Point {
    point(at.x.into(), at.y.into())
}

pub fn rect(area: Area) -> Rect {
    Rect::from_min_max(pos(area.min), pos(area.max))
}

pub fn area(rect: Rect) -> Area {
    Area { min: place(rect.min), max: place(rect.max) }
}

/// Converts between chart coordinates and screen coordinates.
#[derive(Clone, Copy)]
pub struct Screen(pub Frame);

impl Screen {
    pub fn screen_from_chart(self, p: Point) -> Pos2 {
        pos(self.0.page_from_chart(p))
    }

    pub fn chart_from_screen(self, at: Pos2) -> Point {
        self.0.chart_from_page(place(at))
    }

    /// Returns the chart position of a drag. It is clamped to a little outside the chart, so that a shape can cover the
    /// edge but cannot be dragged far out of view.
    pub fn chart_from_drag(self, at: Pos2) -> Point {
        const OVERRUN: f32 = 40.0;
        self.chart_from_screen(nearest_in(self.rect().expand(OVERRUN), at))
    }

    pub fn rect(self) -> Rect {
        rect(self.0.area)
    }
}

pub fn texture(ctx: &egui::Context, bitmap: &Bitmap, options: TextureOptions) -> TextureHandle {
    ctx.load_texture("picture", ColorImage::from_rgba_premultiplied(bitmap.size, bitmap.pixels.as_flattened()), options)
}

pub fn picture(texture: TextureId, rect: Rect) -> Shape {
    Shape::image(texture, rect, Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0)), Color32::WHITE)
}

/// Caches a texture for each bitmap that is in use.
#[derive(Default)]
pub struct Textures {
    /// Each bitmap, its texture, and whether it has been requested since the last [`Self::drop_unused`].
    kept: Vec<(Arc<Bitmap>, TextureHandle, bool)>,
}

impl Textures {
    pub fn of(&mut self, ctx: &egui::Context, bitmap: &Arc<Bitmap>) -> TextureId {
        if let Some((_, texture, is_used)) = self.kept.iter_mut().find(|(known, ..)| Arc::ptr_eq(known, bitmap)) {
            *is_used = true;
            return texture.id();
        }
        let options = if bitmap.is_smooth() { TextureOptions::LINEAR } else { TextureOptions::NEAREST };
        let texture = texture(ctx, bitmap, options);
        let id = texture.id();
        self.kept.push((bitmap.clone(), texture, true));
        id
    }

    pub fn drop_unused(&mut self) {
        self.kept.retain_mut(|(_, _, is_used)| std::mem::take(is_used));
    }
}

/// Converts a drawing's lines, fills, dots and text to egui shapes. Pictures and clipping are left to egui_plot.
pub fn shapes(painter: &Painter, drawing: &Drawing) -> Vec<Shape> {
    let mut shapes = Vec::new();
    for run in drawing.0.chunk_by(|a, b| matches!((a, b), (Mark::Fill { .. }, Mark::Fill { .. }))) {
        match &run[0] {
            Mark::Fill { .. } => shapes.push(mesh(run).into()),
            Mark::Line { points, width, colour: ink, is_dashed } => {
                let points: Vec<Pos2> = points.iter().map(|p| pos(*p)).collect();
                let stroke = Stroke::new(*width as f32, colour(*ink));
                let [dash, gap] = Mark::DASHES.map(|length| length as f32);
                match points[..] {
                    _ if *is_dashed => shapes.extend(Shape::dashed_line(&points, stroke, dash, gap)),
                    // A single segment has its own shape, which egui aligns with the pixel grid.
                    [from, to] => shapes.push(Shape::line_segment([from, to], stroke)),
                    _ => shapes.push(Shape::line(points, stroke)),
                }
            }
            Mark::Dot { centre, radius, colour: ink } => {
                shapes.push(Shape::circle_filled(pos(*centre), *radius as f32, colour(*ink)));
            }
            Mark::Text(text) => shapes.push(text_shape(painter, text)),
            Mark::Picture { .. } | Mark::Clip(_) => {}
        }
    }
    shapes
}

/// Merges consecutive fills into one triangle mesh.
fn mesh(fills: &[Mark]) -> Mesh {
    let mut mesh = Mesh::default();
    for mark in fills {
        let Mark::Fill { rungs, colour: ink } = mark else { continue };
        let first = mesh.vertices.len() as u32;
        for corner in rungs.as_flattened() {
            mesh.colored_vertex(pos(*corner), colour(*ink));
        }
        for rung in 1..rungs.len() as u32 {
            mesh.indices.extend([0, 1, 2, 1, 3, 2].map(|corner| first + 2 * (rung - 1) + corner));
        }
    }
    mesh
}

fn text_shape(painter: &Painter, text: &Text) -> Shape {
    let ink = colour(text.colour);
    let galley = painter.layout_no_wrap(text.text.clone(), FontId::proportional(text.size as f32), ink);
    let angle = text.degrees.to_radians() as f32;
    let to_corner = galley.size() * vec2(-text.anchor as f32, -0.5);
    TextShape::new(pos(text.at) + egui::emath::Rot2::from_angle(angle) * to_corner, galley, ink)
        .with_angle(angle)
        .into()
}
