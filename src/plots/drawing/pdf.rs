//! Writes a drawing as a one-page PDF, with vector lines and real text in an embedded font.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

use flate2::write::ZlibEncoder;
use pdf_writer::types::{
    CidFontType, FontFlags, LineCapStyle, LineJoinStyle, SystemInfo, TextRenderingMode, UnicodeCmap,
};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};

use super::font::{self, BASELINE, EMBOLDENING};
use super::frame::Area;
use super::marks::{Drawing, Mark, Text, around};
use super::png::SEAM;
use crate::engine::Result;
use crate::engine::numeric::{Point, point};
use crate::plots::chart::{Bitmap, Colour};

const FONT: Name = Name(b"Ubuntu-Light");
/// The identity character collection, in which text is written as glyph numbers.
const GLYPH_NUMBERS: SystemInfo = SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };
/// The PDF specification gives font metrics in thousandths of an em.
const EM: f32 = 1000.0;

/// Returns the bytes of the PDF. `size` is the size of the drawing, and the page is `scale` times as large.
pub fn pdf(drawing: &Drawing, title: &str, size: Point, scale: f64) -> Result<Vec<u8>> {
    let [width, height, scale] = [size.x * scale, size.y * scale, scale].map(|value| value as f32);
    let mut page =
        Page { content: Content::new(), opacities: BTreeSet::new(), pictures: Vec::new(), glyphs: BTreeMap::new() };
    // Flip the page, because y grows upward in PDF.
    page.content.transform([scale, 0.0, 0.0, -scale, 0.0, height]).set_line_join(LineJoinStyle::RoundJoin);
    for mark in &drawing.0 {
        page.draw(mark);
    }

    let mut file = File { pdf: Pdf::new(), next: Ref::new(1) };
    let font = file.add_font(&page.glyphs)?;
    let pictures: Vec<Ref> = page.pictures.iter().map(|bitmap| file.add_picture(bitmap)).collect::<Result<_>>()?;
    let [catalog, pages, own, content, information] = std::array::from_fn(|_| file.next.bump());
    file.pdf.catalog(catalog).pages(pages);
    file.pdf.pages(pages).kids([own]).count(1);
    file.pdf.document_info(information).title(TextStr(title)).producer(TextStr("filterplane"));
    file.pdf.stream(content, &deflated(&page.content.finish())?).filter(Filter::FlateDecode);

    let mut entry = file.pdf.page(own);
    entry.parent(pages).media_box(Rect::new(0.0, 0.0, width, height)).contents(content);
    let mut resources = entry.resources();
    resources.fonts().pair(FONT, font);
    let mut objects = resources.x_objects();
    for (index, picture) in pictures.into_iter().enumerate() {
        objects.pair(Name(picture_name(index).as_bytes()), picture);
    }
    objects.finish();
    let mut states = resources.ext_g_states();
    for opacity in page.opacities {
        let share = f32::from(opacity) / 255.0;
        states.insert(Name(opacity_name(opacity).as_bytes())).dict().pair(Name(b"CA"), share).pair(Name(b"ca"), share);
    }
    states.finish();
    resources.finish();
    entry.finish();
    Ok(file.pdf.finish())
}

fn picture_name(index: usize) -> String {
    format!("Picture{index}")
}

fn opacity_name(opacity: u8) -> String {
    format!("Opacity{opacity}")
}

fn deflated(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut encoder = ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes)?;
    Ok(encoder.finish()?)
}

/// The page's drawing commands, and the resources that they use.
struct Page<'a> {
    content: Content,
    opacities: BTreeSet<u8>,
    pictures: Vec<&'a Bitmap>,
    /// The character and the width of each glyph.
    glyphs: BTreeMap<u16, (char, f32)>,
}

impl<'a> Page<'a> {
    fn set_pen(&mut self, [red, green, blue, opacity]: Colour, width: f64) {
        let [red, green, blue] = [red, green, blue].map(|level| f32::from(level) / 255.0);
        self.content.set_fill_rgb(red, green, blue).set_stroke_rgb(red, green, blue).set_line_width(width as f32);
        if opacity < u8::MAX {
            self.opacities.insert(opacity);
            self.content.set_parameters(Name(opacity_name(opacity).as_bytes()));
        }
    }

    fn trace(&mut self, points: impl Iterator<Item = Point>) {
        for (index, p) in points.enumerate() {
            // Round to a hundredth of a point. That is finer than any printer, and keeps the file small.
            let [x, y] = [p.x, p.y].map(|value| (100.0 * value).round() as f32 / 100.0);
            if index == 0 {
                self.content.move_to(x, y)
            } else {
                self.content.line_to(x, y)
            };
        }
    }

    fn draw(&mut self, mark: &'a Mark) {
        match mark {
            Mark::Clip(Some(area)) => {
                self.content.save_state();
                self.trace(area.corners().into_iter());
                self.content.close_path().clip_nonzero().end_path();
            }
            Mark::Clip(None) => {
                self.content.restore_state();
            }
            Mark::Fill { rungs, .. } if rungs.is_empty() => {}
            _ => {
                self.content.save_state();
                self.paint(mark);
                self.content.restore_state();
            }
        }
    }

    fn paint(&mut self, mark: &'a Mark) {
        match mark {
            Mark::Line { points, width, colour, is_dashed } => {
                self.set_pen(*colour, *width);
                if *is_dashed {
                    self.content.set_dash_pattern(Mark::DASHES.map(|length| length as f32), 0.0);
                }
                self.trace(points.iter().copied());
                self.content.stroke();
            }
            Mark::Fill { rungs, colour } => {
                self.set_pen(*colour, SEAM);
                self.trace(around(rungs));
                if colour[3] == u8::MAX {
                    self.content.close_fill_nonzero_and_stroke()
                } else {
                    self.content.fill_nonzero()
                };
            }
            Mark::Dot { centre, radius, colour } => {
                // Draw the disc as a zero-length line with round caps.
                self.set_pen(*colour, 2.0 * radius);
                self.content.set_line_cap(LineCapStyle::RoundCap);
                self.trace([*centre; 2].into_iter());
                self.content.stroke();
            }
            Mark::Text(text) => self.write(text),
            Mark::Picture { bitmap, area: Area { min, max } } => {
                let placement = [max.x - min.x, 0.0, 0.0, min.y - max.y, min.x, max.y].map(|value| value as f32);
                self.content.transform(placement).x_object(Name(picture_name(self.pictures.len()).as_bytes()));
                self.pictures.push(bitmap);
            }
            Mark::Clip(_) => {}
        }
    }

    fn write(&mut self, text: &Text) {
        let mut numbers = Vec::new();
        for (character, (glyph, width)) in text.text.chars().zip(font::glyphs(&text.text, EM.into())) {
            let number = glyph.to_u32() as u16;
            self.glyphs.insert(number, (character, width as f32));
            numbers.extend(number.to_be_bytes());
        }
        let along = Point::toward(text.degrees);
        let start = text.at + point(-text.anchor * text.width(), BASELINE * text.size).rotated(along);
        self.set_pen(text.colour, EMBOLDENING * text.size);
        self.content
            .begin_text()
            .set_font(FONT, text.size as f32)
            .set_text_rendering_mode(TextRenderingMode::FillStroke);
        self.content.set_text_matrix([along.x, along.y, along.y, -along.x, start.x, start.y].map(|value| value as f32));
        self.content.show(Str(&numbers)).end_text();
    }
}

struct File {
    pdf: Pdf,
    /// The number of the next object.
    next: Ref,
}

impl File {
    fn add_picture(&mut self, bitmap: &Bitmap) -> Result<Ref> {
        let [picture, mask] = std::array::from_fn(|_| self.next.bump());
        for (id, channels) in [(picture, 0..3), (mask, 3..4)] {
            let samples: Vec<u8> = bitmap.pixels.iter().flat_map(|pixel| &pixel[channels.clone()]).copied().collect();
            let bytes = deflated(&samples)?;
            let mut image = self.pdf.image_xobject(id, &bytes);
            image.filter(Filter::FlateDecode);
            image.width(bitmap.size[0] as i32).height(bitmap.size[1] as i32).bits_per_component(8);
            image.interpolate(bitmap.is_smooth());
            if id == picture {
                image.s_mask(mask).color_space().device_rgb();
            } else {
                image.color_space().device_gray();
            }
        }
        Ok(picture)
    }

    fn add_font(&mut self, glyphs: &BTreeMap<u16, (char, f32)>) -> Result<Ref> {
        let [whole, descendant, descriptor, characters, program] = std::array::from_fn(|_| self.next.bump());
        let mut entry = self.pdf.type0_font(whole);
        entry
            .base_font(FONT)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(descendant)
            .to_unicode(characters);
        entry.finish();

        let mut entry = self.pdf.cid_font(descendant);
        entry.subtype(CidFontType::Type2).base_font(FONT).system_info(GLYPH_NUMBERS).font_descriptor(descriptor);
        entry.cid_to_gid_map_predefined(Name(b"Identity"));
        let mut widths = entry.widths();
        let mut unicode = UnicodeCmap::new(Name(b"Characters"), GLYPH_NUMBERS);
        for (number, (character, width)) in glyphs {
            widths.consecutive(*number, [*width]);
            unicode.pair(*number, *character);
        }
        widths.finish();
        entry.finish();
        self.pdf.cmap(characters, &unicode.finish());

        let metrics = font::metrics(EM);
        let bounds = metrics.bounds.unwrap_or_default();
        let mut entry = self.pdf.font_descriptor(descriptor);
        entry.name(FONT).flags(FontFlags::SYMBOLIC).italic_angle(0.0).stem_v(0.0).font_file2(program);
        entry.bbox(Rect::new(bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max));
        entry.ascent(metrics.ascent).descent(metrics.descent).cap_height(metrics.cap_height.unwrap_or(metrics.ascent));
        entry.finish();
        let bytes = deflated(font::FILE)?;
        self.pdf.stream(program, &bytes).filter(Filter::FlateDecode).pair(Name(b"Length1"), font::FILE.len() as i32);
        Ok(whole)
    }
}
