//! The header above a chart, which holds its name and its legend.

use super::font;
use super::frame::Area;
use super::marks::{Drawing, Mark, TICK_TEXT, TITLE_TEXT, Text};
use crate::engine::numeric::point;
use crate::plots::chart::{Chart, Palette, Pen};

pub const LEGEND_ROW: f64 = 16.0;
/// How far the legend of a single chart may extend into its left margin, in points.
const OVERHANG: f64 = 48.0;
/// The length of the sample line in a legend entry, and the gap after it, in points.
const SWATCH: f64 = 15.0;
const GAP: f64 = 4.0;

/// What is written above a chart.
#[derive(Clone, Copy, Default)]
pub struct Header {
    pub has_name: bool,
    /// Whether legends of several entries are written here. In the window they are not, because egui_plot draws them
    /// inside the frame.
    pub has_long_legends: bool,
}

/// Returns the width of an entry. A legend's text gets 4 % extra, because an SVG viewer may substitute a wider font.
fn entry_width(text: &str, pen: Option<Pen>) -> f64 {
    match pen {
        Some(_) => SWATCH + GAP + 1.04 * font::width(text, TICK_TEXT),
        None => font::width(text, TITLE_TEXT),
    }
}

/// Wraps the header's entries into rows. Each entry is its offset along the row, its text and its pen. The chart's name
/// is the entry with no pen.
pub fn legend_rows(chart: &Chart, header: Header, room: f64) -> Vec<Vec<(f64, &str, Option<Pen>)>> {
    let name = header.has_name.then_some((chart.name.as_str(), None));
    let legend = chart.legend.iter().filter(|_| header.has_long_legends || !chart.has_long_legend());
    let entries = name.into_iter().chain(legend.map(|(text, pen)| (text.as_str(), Some(*pen))));
    let room = if header.has_name { room } else { room + OVERHANG };
    let mut rows: Vec<Vec<_>> = Vec::new();
    let mut end = f64::INFINITY;
    for (text, pen) in entries {
        let width = entry_width(text, pen);
        match rows.last_mut() {
            Some(row) if end + width <= room => row.push((end, text, pen)),
            _ => {
                rows.push(vec![(0.0, text, pen)]);
                end = 0.0;
            }
        }
        end += width + 12.0;
    }
    rows
}

pub fn draw_header(drawing: &mut Drawing, area: Area, chart: &Chart, header: Header, palette: Palette) {
    for (index, row) in legend_rows(chart, header, area.size().x).iter().rev().enumerate() {
        let end = row.last().map_or(0.0, |(start, text, pen)| start + entry_width(text, *pen));
        let overhang = (end - area.size().x).clamp(0.0, OVERHANG);
        for (start, text, pen) in row {
            let mut at = area.min + point(start - overhang, -4.0 - LEGEND_ROW * (index as f64 + 0.5));
            if let Some(Pen { ink, width, is_dashed }) = *pen {
                let points = vec![at, at + point(SWATCH, 0.0)];
                drawing.0.push(Mark::Line { points, width: width.max(1.5), colour: palette.of(ink), is_dashed });
                at.x += SWATCH + GAP;
            }
            drawing.text(Text::new(text, at, 0.0, if pen.is_some() { TICK_TEXT } else { TITLE_TEXT }, palette.text()));
        }
    }
}
