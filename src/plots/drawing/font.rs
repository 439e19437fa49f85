//! The window's own font, to measure text and to draw it where there is no window.

use std::sync::LazyLock;

use skrifa::instance::{LocationRef, Size};
use skrifa::metrics::Metrics;
use skrifa::outline::OutlinePen;
use skrifa::{FontRef, GlyphId, MetadataProvider};

/// From the middle of a line of digits down to their feet, in font sizes.
pub const BASELINE: f64 = 0.35;

/// The font is a light one. An outline of this share of its size makes it fit for print.
pub const EMBOLDENING: f64 = 0.02;

pub const FILE: &[u8] = epaint_default_fonts::UBUNTU_LIGHT;

static FONT: LazyLock<FontRef> = LazyLock::new(|| FontRef::new(FILE).expect("the bundled font is sound"));

/// Each glyph, and how far it moves the pen.
pub fn glyphs(text: &str, size: f64) -> impl Iterator<Item = (GlyphId, f64)> {
    let characters = FONT.charmap();
    let metrics = FONT.glyph_metrics(Size::new(size as f32), LocationRef::default());
    text.chars().map(move |character| {
        let glyph = characters.map(character).unwrap_or_default();
        (glyph, metrics.advance_width(glyph).unwrap_or(0.0).into())
    })
}

/// The font's extents at a size.
pub fn metrics(size: f32) -> Metrics {
    FONT.metrics(Size::new(size), LocationRef::default())
}

pub fn width(text: &str, size: f64) -> f64 {
    glyphs(text, size).map(|(_, advance)| advance).sum()
}

/// The outline of each glyph, with y upward, and where along the line it starts.
pub fn outlines<Pen: OutlinePen + Default>(text: &str, size: f64) -> Vec<(Pen, f64)> {
    let mut start = 0.0;
    let mut drawn = Vec::new();
    for (glyph, advance) in glyphs(text, size) {
        let mut pen = Pen::default();
        let outline = FONT.outline_glyphs().get(glyph);
        if outline.is_some_and(|outline| outline.draw(Size::new(size as f32), &mut pen).is_ok()) {
            drawn.push((pen, start));
        }
        start += advance;
    }
    drawn
}

/// `text` in lines that are no wider than `room`, unless one word is.
pub fn wrapped(text: &str, size: f64, room: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if width(&format!("{line} {word}"), size) <= room => *line += &format!(" {word}"),
            _ => lines.push(word.into()),
        }
    }
    lines
}
