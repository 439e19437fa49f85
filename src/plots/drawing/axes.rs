//! What stands around a chart: its axes, its colour key and its legend.

use super::font;
use super::frame::{Area, Frame};
use super::marks::{Drawing, Mark, TICK_TEXT, TITLE_TEXT, Text};
use crate::engine::numeric::{Point, largest, point};
use crate::plots::chart::{Axis, Chart, Ink, Palette, Pen, Scale};

/// Fits the usual labels, so that a chart does not shift as they change.
pub const LEFT_MARGIN: f64 = 54.0;
pub const BOTTOM_MARGIN: f64 = 36.0;
pub const LEGEND_ROW: f64 = 16.0;
const TICK: f64 = 4.0;
/// The room that a title takes across itself.
const TITLE_ROOM: f64 = 16.0;
/// The least distance between the marks of an upright axis, and the least gap between the labels of a level one.
const ROW_PITCH: f64 = 30.0;
const LABEL_GAP: f64 = 22.0;
const KEY_GAP: f64 = 8.0;
const KEY_WIDTH: f64 = 10.0;
/// The legend of a chart that stands alone may reach this far into its left margin.
const OVERHANG: f64 = 48.0;
const SWATCH: f64 = 15.0;

fn widest(ticks: &[(f64, String)]) -> f64 {
    largest(ticks.iter().map(|(_, text)| font::width(text, TICK_TEXT))).max(0.0)
}

/// As many as fit side by side in `length`.
pub fn level_ticks(axis: &Axis, ends: [f64; 2], length: f64) -> Vec<(f64, String)> {
    let pitch = widest(&axis.ticks(ends, length / 50.0)) + LABEL_GAP;
    axis.ticks(ends, (length / pitch).min(length / 45.0).max(2.0))
}

pub fn upright_ticks(axis: &Axis, ends: [f64; 2], length: f64) -> Vec<(f64, String)> {
    axis.ticks(ends, (length / ROW_PITCH).clamp(2.5, 10.0))
}

fn ticks(frame: Frame, [x, y]: &[Axis; 2]) -> [Vec<(f64, String)>; 2] {
    let [low, high] = frame.bounds;
    let size = frame.area.size();
    [level_ticks(x, [low.x, high.x], size.x), upright_ticks(y, [low.y, high.y], size.y)]
}

/// For the labels that an axis has when it is `length` long.
pub fn left_margin(axis: &Axis, ends: [f64; 2], length: f64) -> f64 {
    (widest(&upright_ticks(axis, ends, length)) + 2.0 * TICK + TITLE_ROOM + 2.0).max(LEFT_MARGIN)
}

pub fn key_margin(scale: &Scale, length: f64) -> f64 {
    let labels = widest(&upright_ticks(&Axis::new("", ""), scale.range, length)).max(22.0);
    KEY_GAP + KEY_WIDTH + TICK + labels + TITLE_ROOM + 4.0
}

pub fn draw_grid(drawing: &mut Drawing, frame: Frame, axes: &[Axis; 2], palette: Palette) {
    let Area { min, max } = frame.area;
    let [across, down] = ticks(frame, axes);
    for x in across.iter().map(|(place, _)| frame.page_from_chart(point(*place, 0.0)).x) {
        drawing.line([point(x, min.y), point(x, max.y)], 1.0, palette.grid());
    }
    for y in down.iter().map(|(place, _)| frame.page_from_chart(point(0.0, *place)).y) {
        drawing.line([point(min.x, y), point(max.x, y)], 1.0, palette.grid());
    }
}

/// A title that is longer than its axis is set smaller.
fn title(text: &str, at: Point, room: f64, degrees: f64, palette: Palette) -> Text {
    let size = (TITLE_TEXT * room / font::width(text, TITLE_TEXT)).clamp(8.0, TITLE_TEXT);
    Text { degrees, ..Text::new(text, at, 0.5, size, palette.text()) }
}

pub fn draw_axes(drawing: &mut Drawing, frame: Frame, axes: &[Axis; 2], palette: Palette) {
    let Area { min, max } = frame.area;
    let faint = palette.of(Ink::Faint);
    let [a, b, c, d] = frame.area.corners();
    drawing.line([a, b, c, d, a], 1.0, faint);
    let [across, down] = ticks(frame, axes);
    for (place, text) in &across {
        let x = frame.page_from_chart(point(*place, 0.0)).x;
        drawing.line([point(x, max.y), point(x, max.y + TICK)], 1.0, faint);
        // The last label must not reach far past the frame.
        let x = x.min(max.x + 8.0 - font::width(text, TICK_TEXT) / 2.0);
        drawing.text(Text::new(text, point(x, max.y + TICK + 8.0), 0.5, TICK_TEXT, palette.text()));
    }
    for (place, text) in &down {
        let y = frame.page_from_chart(point(0.0, *place)).y;
        drawing.line([point(min.x - TICK, y), point(min.x, y)], 1.0, faint);
        if !frame.shares_y_axis {
            drawing.text(Text::new(
                text,
                point(min.x - TICK - 3.0, y.min(max.y - 2.0)),
                1.0,
                TICK_TEXT,
                palette.text(),
            ));
        }
    }
    let middle = frame.area.middle();
    let size = frame.area.size();
    let under = point(middle.x, max.y + BOTTOM_MARGIN - TITLE_ROOM / 2.0);
    drawing.text(title(&axes[0].title(), under, size.x + 30.0, 0.0, palette));
    if !frame.shares_y_axis {
        let beside = point(min.x - widest(&down).max(18.0) - 2.0 * TICK - 2.0 - TITLE_ROOM / 2.0, middle.y);
        drawing.text(title(&axes[1].title(), beside, size.y + 14.0, -90.0, palette));
    }
}

/// To the right of `area`.
pub fn draw_key(drawing: &mut Drawing, area: Area, scale: &Scale, palette: Palette) {
    const SHADES: usize = 64;
    let left = area.max.x + KEY_GAP;
    let height = area.size().y;
    let height_at = |share: f64| area.max.y - height * share;
    for shade in 0..SHADES {
        // Each reaches under the next, so that no seam shows.
        let [low, high] = [shade, (shade + 2).min(SHADES)].map(|edge| height_at(edge as f64 / SHADES as f64));
        let strip = Area { min: point(left, high), max: point(left + KEY_WIDTH, low) };
        drawing.fill(strip, scale.map.at((shade as f64 + 0.5) / SHADES as f64));
    }
    let ticks = upright_ticks(&Axis::new("", ""), scale.range, height);
    let labels = left + KEY_WIDTH + TICK;
    for (value, text) in &ticks {
        drawing.text(Text::new(text, point(labels, height_at(scale.share(*value))), 0.0, TICK_TEXT, palette.text()));
    }
    let beside = point(labels + widest(&ticks) + TITLE_ROOM / 2.0 + 2.0, area.middle().y);
    drawing.text(title(scale.unit, beside, height + 14.0, -90.0, palette));
}

/// With a little to spare, since a viewer of SVG may have a wider font.
fn entry_width(text: &str, pen: Option<Pen>) -> f64 {
    match pen {
        Some(_) => SWATCH + TICK + 1.04 * font::width(text, TICK_TEXT),
        None => font::width(text, TITLE_TEXT),
    }
}

/// The rows over a chart: each entry, and where along its row it starts. A chart's own name has no pen.
pub fn legend_rows(chart: &Chart, is_named: bool, room: f64) -> Vec<Vec<(f64, &str, Option<Pen>)>> {
    let name = is_named.then_some((chart.name.as_str(), None));
    let entries = name.into_iter().chain(chart.legend.iter().map(|(text, pen)| (text.as_str(), Some(*pen))));
    let room = if is_named { room } else { room + OVERHANG };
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

pub fn draw_legend(drawing: &mut Drawing, area: Area, chart: &Chart, is_named: bool, palette: Palette) {
    for (index, row) in legend_rows(chart, is_named, area.size().x).iter().rev().enumerate() {
        let end = row.last().map_or(0.0, |(start, text, pen)| start + entry_width(text, *pen));
        let overhang = (end - area.size().x).clamp(0.0, OVERHANG);
        for (start, text, pen) in row {
            let mut at = area.min + point(start - overhang, -4.0 - LEGEND_ROW * (index as f64 + 0.5));
            if let Some(Pen { ink, width, is_dashed }) = *pen {
                let points = vec![at, at + point(SWATCH, 0.0)];
                drawing.0.push(Mark::Line { points, width: width.max(1.5), colour: palette.of(ink), is_dashed });
                at.x += SWATCH + TICK;
            }
            drawing.text(Text::new(text, at, 0.0, if pen.is_some() { TICK_TEXT } else { TITLE_TEXT }, palette.text()));
        }
    }
}
