//! The window's font, for measuring text and for drawing it in exported plots.

use std::sync::LazyLock;

use skrifa::instance::{LocationRef, Size};
use skrifa::metrics::Metrics;
use skrifa::outline::OutlinePen;
use skrifa::{FontRef, GlyphId, MetadataProvider};

/// The distance from the middle of a line of digits down to its baseline, as a fraction of the font size.
pub const BASELINE: f64 = 0.35;

/// The width of an outline added to each glyph, as a fraction of the font size. Without it the font is too light for
/// print.
pub const EMBOLDENING: f64 = 0.02;

pub const FILE: &[u8] = epaint_default_fonts::UBUNTU_LIGHT;

static FONT: LazyLock<FontRef> = LazyLock::new(|| FontRef::new(FILE).expect("the bundled font is valid"));

/// Returns each glyph of `text` with its advance width.
pub fn glyphs(text: &str, size: f64) -> impl Iterator<Item = (GlyphId, f64)> {
    let characters = FONT.charmap();
    let metrics = FONT.glyph_metrics(Size::new(size as f32), LocationRef::default());
    text.chars().map(move |character| {
        let glyph = characters.map(character).unwrap_or_default();
        (glyph, metrics.advance_width(glyph).unwrap_or(0.0).into())
    })
}

/// Returns the font's metrics at this size.
pub fn metrics(size: f32) -> Metrics {
    FONT.metrics(Size::new(size), LocationRef::default())
}

pub fn width(text: &str, size: f64) -> f64 {
    glyphs(text, size).map(|(_, advance)| advance).sum()
}

/// Returns the outline of each glyph, with y upward, and its offset along the line.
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

/// Wraps `text` into lines no wider than `room`. A word that is wider gets a line to itself.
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
