//! Draws what surrounds a chart: its axes and its colour key. Lengths are in points.

use super::font;
use super::frame::{Area, Frame};
use super::marks::{Drawing, Mark, TICK_TEXT, TITLE_TEXT, Text};
use crate::engine::numeric::{Point, largest, point};
use crate::plots::chart::{Axis, Ink, Palette, Scale};

/// The minimum left margin. It fits the usual tick labels, so that a chart does not shift when they change.
pub const LEFT_MARGIN: f64 = 54.0;
pub const BOTTOM_MARGIN: f64 = 36.0;
/// The height of a colour key that is below its chart.
const KEY_ROW: f64 = 32.0;
const TICK_LENGTH: f64 = 4.0;
/// The thickness of the strip that an axis title occupies.
const TITLE_ROOM: f64 = 16.0;
/// The minimum distance between ticks on a vertical axis, and the minimum gap between labels on a horizontal one.
const ROW_PITCH: f64 = 30.0;
const LABEL_GAP: f64 = 22.0;
const KEY_GAP: f64 = 8.0;
const KEY_WIDTH: f64 = 10.0;

/// Returns the width of the widest tick label.
pub fn widest(ticks: &[(f64, String)]) -> f64 {
    largest(ticks.iter().map(|(_, text)| font::width(text, TICK_TEXT))).max(0.0)
}

/// Returns the ticks of a horizontal axis: as many as have room for their labels in `length`.
pub fn horizontal_ticks(axis: &Axis, ends: [f64; 2], length: f64) -> Vec<(f64, String)> {
    let pitch = widest(&axis.ticks(ends, length / 50.0)) + LABEL_GAP;
    axis.ticks(ends, (length / pitch).min(length / 45.0).max(2.0))
}

pub fn vertical_ticks(axis: &Axis, ends: [f64; 2], length: f64) -> Vec<(f64, String)> {
    axis.ticks(ends, (length / ROW_PITCH).clamp(2.5, 10.0))
}

fn ticks(frame: Frame, [x, y]: &[Axis; 2]) -> [Vec<(f64, String)>; 2] {
    let [low, high] = frame.bounds;
    let size = frame.area.size();
    [horizontal_ticks(x, [low.x, high.x], size.x), vertical_ticks(y, [low.y, high.y], size.y)]
}

/// Returns the left margin that fits the labels and title of a vertical axis of this `length`.
pub fn left_margin(axis: &Axis, ends: [f64; 2], length: f64) -> f64 {
    (widest(&vertical_ticks(axis, ends, length)) + 2.0 * TICK_LENGTH + TITLE_ROOM + 4.0).ceil().max(LEFT_MARGIN)
}

pub fn key_margin(scale: &Scale, length: f64) -> f64 {
    let labels = widest(&vertical_ticks(&Axis::new("", ""), scale.range, length)).max(22.0);
    KEY_GAP + KEY_WIDTH + TICK_LENGTH + labels + TITLE_ROOM + 4.0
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

/// Returns the font size for an axis title, reduced if the title would be longer than `room`.
pub fn title_size(text: &str, room: f64) -> f64 {
    (TITLE_TEXT * room / font::width(text, TITLE_TEXT)).clamp(8.0, TITLE_TEXT)
}

fn title(text: &str, at: Point, room: f64, degrees: f64, palette: Palette) -> Text {
    Text { degrees, ..Text::new(text, at, 0.5, title_size(text, room), palette.text()) }
}

pub fn draw_axes(drawing: &mut Drawing, frame: Frame, axes: &[Axis; 2], palette: Palette) {
    let Area { min, max } = frame.area;
    let faint = palette.of(Ink::Faint);
    let [a, b, c, d] = frame.area.corners();
    drawing.line([a, b, c, d, a], 1.0, faint);
    let [across, down] = ticks(frame, axes);
    for (place, text) in &across {
        let x = frame.page_from_chart(point(*place, 0.0)).x;
        drawing.line([point(x, max.y), point(x, max.y + TICK_LENGTH)], 1.0, faint);
        // Shift the last label left if it would extend far past the frame.
        let x = x.min(max.x + 8.0 - font::width(text, TICK_TEXT) / 2.0);
        drawing.text(Text::new(text, point(x, max.y + TICK_LENGTH + 8.0), 0.5, TICK_TEXT, palette.text()));
    }
    for (place, text) in &down {
        let y = frame.page_from_chart(point(0.0, *place)).y;
        drawing.line([point(min.x - TICK_LENGTH, y), point(min.x, y)], 1.0, faint);
        if !frame.shares_y_axis {
            drawing.text(Text::new(
                text,
                point(min.x - TICK_LENGTH - 3.0, y.min(max.y - 2.0)),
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
        let beside = point(min.x - widest(&down).max(18.0) - 2.0 * TICK_LENGTH - 2.0 - TITLE_ROOM / 2.0, middle.y);
        drawing.text(title(&axes[1].title(), beside, size.y + 14.0, -90.0, palette));
    }
}

/// Draws a colour bar. `rung` gives the two ends of a line across the bar, at a position from 0 to 1 along it.
fn draw_shades(drawing: &mut Drawing, scale: &Scale, rung: impl Fn(f64) -> [Point; 2]) {
    const SHADES: usize = 64;
    for shade in 0..SHADES {
        // Each shade extends under the next, so that no seam shows.
        let rungs = [shade, (shade + 2).min(SHADES)].map(|edge| rung(edge as f64 / SHADES as f64)).to_vec();
        drawing.0.push(Mark::Fill { rungs, colour: scale.map.at((shade as f64 + 0.5) / SHADES as f64) });
    }
}

pub fn draw_key(drawing: &mut Drawing, frame: Frame, scale: &Scale, palette: Palette) {
    if frame.has_key_below {
        draw_key_below(drawing, frame.area, scale, palette)
    } else {
        draw_key_beside(drawing, frame.area, scale, palette)
    }
}

/// Returns whether a key below a frame needs a separate line for its unit, which would otherwise leave the bar too
/// short.
fn has_unit_below(scale: &Scale, width: f64) -> bool {
    2.0 * super::font::width(scale.unit, TITLE_TEXT) > width
}

/// Returns the height of a colour key below a frame of this `width`.
pub fn key_height(scale: &Scale, width: f64) -> f64 {
    KEY_ROW + if has_unit_below(scale, width) { TITLE_TEXT } else { 0.0 }
}

fn draw_key_below(drawing: &mut Drawing, area: Area, scale: &Scale, palette: Palette) {
    let top = area.max.y + BOTTOM_MARGIN + TICK_LENGTH;
    let mut left = area.min.x;
    if has_unit_below(scale, area.size().x) {
        let at = point(area.middle().x, top + KEY_ROW + TICK_LENGTH);
        drawing.text(Text::new(scale.unit, at, 0.5, TICK_TEXT, palette.text()));
    } else {
        let unit = Text::new(scale.unit, point(left, top + KEY_WIDTH / 2.0), 0.0, TITLE_TEXT, palette.text());
        left += unit.width() + 2.0 * KEY_GAP;
        drawing.text(unit);
    }
    let width = area.max.x - left;
    draw_shades(drawing, scale, |share| [top, top + KEY_WIDTH].map(|y| point(left + width * share, y)));
    for (value, text) in &horizontal_ticks(&Axis::new("", ""), scale.range, width) {
        let at = point(left + width * scale.share(*value), top + KEY_WIDTH + 2.0 * TICK_LENGTH + 1.0);
        drawing.text(Text::new(text, at, 0.5, TICK_TEXT, palette.text()));
    }
}

fn draw_key_beside(drawing: &mut Drawing, area: Area, scale: &Scale, palette: Palette) {
    let left = area.max.x + KEY_GAP;
    let height = area.size().y;
    let height_at = |share: f64| area.max.y - height * share;
    draw_shades(drawing, scale, |share| [left, left + KEY_WIDTH].map(|x| point(x, height_at(share))));
    let ticks = vertical_ticks(&Axis::new("", ""), scale.range, height);
    let labels = left + KEY_WIDTH + TICK_LENGTH;
    for (value, text) in &ticks {
        drawing.text(Text::new(text, point(labels, height_at(scale.share(*value))), 0.0, TICK_TEXT, palette.text()));
    }
    let beside = point(labels + widest(&ticks) + TITLE_ROOM / 2.0 + 2.0, area.middle().y);
    drawing.text(title(scale.unit, beside, height + 14.0, -90.0, palette));
}
