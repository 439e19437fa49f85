//! A software rasteriser for egui's triangles, so that tests can see what the window shows without a graphics card.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use egui::epaint::{Primitive, Vertex};
use egui::{ColorImage, FullOutput, ImageData, Pos2, Rect, TextureId, TexturesDelta, pos2};
use image::{Rgb, RgbImage};

/// The textures that egui has uploaded.
#[derive(Clone, Default)]
pub struct Screen(Rc<RefCell<HashMap<TextureId, ColorImage>>>);

impl egui_kittest::TestRenderer for Screen {
    fn handle_delta(&mut self, delta: &mut TexturesDelta) {
        let mut textures = self.0.borrow_mut();
        for (id, changes) in delta.set.drain() {
            for change in changes {
                let ImageData::Color(patch) = change.image;
                let Some([left, top]) = change.pos else {
                    textures.insert(id, ColorImage::clone(&patch));
                    continue;
                };
                let texture = textures.get_mut(&id).unwrap();
                for (index, pixel) in patch.pixels.iter().enumerate() {
                    texture[(left + index % patch.width(), top + index / patch.width())] = *pixel;
                }
            }
        }
        for id in delta.free.drain() {
            textures.remove(&id);
        }
    }
}

/// Returns twice the signed area of a triangle.
fn area(a: Pos2, b: Pos2, c: Pos2) -> f32 {
    (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x)
}

/// Draws one textured triangle over `picture`, with premultiplied alpha.
fn fill(picture: &mut RgbImage, corners: [Vertex; 3], clip: Rect, texture: &ColorImage) {
    let [a, b, c] = corners.map(|corner| corner.pos);
    let bounds = Rect::from_points(&[a, b, c]).intersect(clip);
    for y in bounds.top().round() as u32..(bounds.bottom().round() as u32).min(picture.height()) {
        for x in bounds.left().round() as u32..(bounds.right().round() as u32).min(picture.width()) {
            // Sample just off the pixel's centre, so that no sample lies exactly on the edge that two triangles share.
            let at = pos2(x as f32 + 0.501, y as f32 + 0.503);
            let weights = [area(at, b, c), area(a, at, c), area(a, b, at)].map(|part| part / area(a, b, c));
            if !weights.iter().all(|weight| *weight >= 0.0) {
                continue;
            }
            let mean = |of: &dyn Fn(&Vertex) -> f32| (0..3).map(|n| weights[n] * of(&corners[n])).sum::<f32>();
            let texel = |axis: usize| {
                ((mean(&|corner| corner.uv[axis]) * texture.size[axis] as f32) as usize).min(texture.size[axis] - 1)
            };
            let texel = texture[(texel(0), texel(1))];
            let ink: [f32; 4] =
                std::array::from_fn(|n| mean(&|corner| corner.color[n].into()) * f32::from(texel[n]) / 255.0);
            let Rgb(under) = picture[(x, y)];
            picture[(x, y)] =
                Rgb(std::array::from_fn(|n| (ink[n] + f32::from(under[n]) * (1.0 - ink[3] / 255.0)).round() as u8));
        }
    }
}

impl Screen {
    /// Renders the part of a frame's output that lies in `rect`.
    pub fn picture(&self, ctx: &egui::Context, output: &FullOutput, rect: Rect) -> RgbImage {
        let mut whole = RgbImage::new(rect.right() as u32, rect.bottom() as u32);
        let textures = self.0.borrow();
        for clipped in ctx.tessellate(output.shapes.clone(), 1.0) {
            let Primitive::Mesh(mesh) = clipped.primitive else { continue };
            for triangle in mesh.indices.as_chunks::<3>().0 {
                let corners = triangle.map(|index| mesh.vertices[index as usize]);
                fill(&mut whole, corners, clipped.clip_rect.intersect(rect), &textures[&mesh.texture_id]);
            }
        }
        let [left, top] = [rect.left(), rect.top()].map(|edge| edge as u32);
        image::imageops::crop_imm(&whole, left, top, whole.width() - left, whole.height() - top).to_image()
    }
}

impl super::window::Window {
    pub fn picture(&self, rect: Rect) -> RgbImage {
        self.1.picture(&self.0.ctx, self.0.output(), rect)
    }
}
