//! Renders a drawing as a PNG, without needing a display.

use std::sync::Arc;

use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};
use skrifa::outline::OutlinePen;
use vello_cpu::color::AlphaColor;
use vello_cpu::kurbo::{Affine, BezPath, Cap, Circle, Join, Rect, Shape, Stroke};
use vello_cpu::peniko::{ImageQuality, ImageSampler};
use vello_cpu::{Image, ImageSource, Pixmap, RenderContext, Resources};

use super::font::{self, BASELINE, EMBOLDENING};
use super::frame::Area;
use super::marks::{Drawing, Mark, Text, around};
use crate::engine::numeric::Point;
use crate::engine::{Result, failure};
use crate::plots::chart::{Bitmap, Colour};

/// The width of the outline that an opaque fill gets, in points. Without it, the background would show between
/// neighbouring fills.
pub const SEAM: f64 = 0.5;

pub fn png(Bitmap { size: [width, height], pixels }: &Bitmap) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    PngEncoder::new(&mut bytes)
        .write_image(pixels.as_flattened(), *width as u32, *height as u32, ExtendedColorType::Rgba8)
        .map_err(|error| failure!(Unwritable, "{error}"))?;
    Ok(bytes)
}

/// Rasterises a drawing at `scale` pixels per point.
pub fn bitmap(drawing: &Drawing, scale: f64, [width, height]: [u16; 2]) -> Bitmap {
    let mut canvas = Canvas { context: RenderContext::new(width, height), pixels_from_page: Affine::scale(scale) };
    for mark in &drawing.0 {
        canvas.draw(mark);
    }
    let mut pixmap = Pixmap::new(width, height);
    canvas.context.flush();
    canvas.context.render(&mut pixmap, &mut Resources::new());
    Bitmap { size: [width.into(), height.into()], pixels: pixmap.data_as_u8_slice().as_chunks().0.to_vec() }
}

struct Canvas {
    context: RenderContext,
    pixels_from_page: Affine,
}

fn path(points: impl Iterator<Item = Point>) -> BezPath {
    let mut path = BezPath::new();
    for (index, p) in points.enumerate() {
        if index == 0 { path.move_to((p.x, p.y)) } else { path.line_to((p.x, p.y)) }
    }
    path
}

fn rectangle(Area { min, max }: Area) -> Rect {
    Rect::new(min.x, min.y, max.x, max.y)
}

impl Canvas {
    fn set_pen(&mut self, [red, green, blue, opacity]: Colour, width: f64, dashes: &[f64]) {
        self.context.set_paint(AlphaColor::from_rgba8(red, green, blue, opacity));
        self.context
            .set_stroke(Stroke::new(width).with_join(Join::Round).with_caps(Cap::Butt).with_dashes(0.0, dashes));
    }

    fn draw(&mut self, mark: &Mark) {
        self.context.set_transform(self.pixels_from_page);
        match mark {
            Mark::Line { points, width, colour, is_dashed } => {
                self.set_pen(*colour, *width, if *is_dashed { &Mark::DASHES } else { &[] });
                self.context.stroke_path(&path(points.iter().copied()));
            }
            Mark::Fill { rungs, .. } if rungs.is_empty() => {}
            Mark::Fill { rungs, colour } => {
                let mut outline = path(around(rungs));
                outline.close_path();
                self.set_pen(*colour, SEAM, &[]);
                self.context.fill_path(&outline);
                if colour[3] == 255 {
                    self.context.stroke_path(&outline);
                }
            }
            Mark::Dot { centre, radius, colour } => {
                self.set_pen(*colour, SEAM, &[]);
                self.context.fill_path(&Circle::new((centre.x, centre.y), *radius).to_path(0.01));
            }
            Mark::Text(text) => self.write(text),
            Mark::Picture { bitmap, area } => self.paste(bitmap, *area),
            Mark::Clip(Some(area)) => self.context.push_clip_layer(&rectangle(*area).to_path(0.01)),
            Mark::Clip(None) => self.context.pop_layer(),
        }
    }

    fn write(&mut self, text: &Text) {
        self.set_pen(text.colour, EMBOLDENING * text.size, &[]);
        let page_from_line = Affine::translate((text.at.x, text.at.y)) * Affine::rotate(text.degrees.to_radians());
        let lead = text.anchor * text.width();
        for (Glyph(outline), start) in font::outlines(&text.text, text.size) {
            let line_from_glyph = Affine::translate((start - lead, BASELINE * text.size)) * Affine::FLIP_Y;
            self.context.set_transform(self.pixels_from_page * page_from_line * line_from_glyph);
            self.context.fill_path(&outline);
            self.context.stroke_path(&outline);
        }
    }

    fn paste(&mut self, bitmap: &Bitmap, area: Area) {
        let [width, height] = bitmap.size;
        let mut pixmap = Pixmap::new(width as u16, height as u16);
        pixmap.data_as_u8_slice_mut().copy_from_slice(bitmap.pixels.as_flattened());
        let quality = if bitmap.is_smooth() { ImageQuality::Medium } else { ImageQuality::Low };
        let sampler = ImageSampler { quality, ..ImageSampler::default() };
        self.context.set_paint(Image { image: ImageSource::Pixmap(Arc::new(pixmap)), sampler });
        let cell = Affine::scale_non_uniform(area.size().x / width as f64, area.size().y / height as f64);
        self.context.set_paint_transform(Affine::translate((area.min.x, area.min.y)) * cell);
        self.context.fill_rect(&rectangle(area));
        self.context.reset_paint_transform();
    }
}

#[derive(Default)]
struct Glyph(BezPath);

impl OutlinePen for Glyph {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to((x, y));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to((x, y));
    }

    fn quad_to(&mut self, control_x: f32, control_y: f32, x: f32, y: f32) {
        self.0.quad_to((control_x, control_y), (x, y));
    }

    fn curve_to(&mut self, first_x: f32, first_y: f32, second_x: f32, second_y: f32, x: f32, y: f32) {
        self.0.curve_to((first_x, first_y), (second_x, second_y), (x, y));
    }

    fn close(&mut self) {
        self.0.close_path();
    }
}
