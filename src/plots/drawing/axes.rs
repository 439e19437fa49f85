//! What stands around a chart: its axes and its colour key.

use super::font;
use super::frame::{Area, Frame};
use super::marks::{Drawing, Mark, TICK_TEXT, TITLE_TEXT, Text};
use crate::engine::numeric::{Point, largest, point};
use crate::plots::chart::{Axis, Ink, Palette, Scale};

/// Fits the usual labels, so that a chart does not shift as they change.
pub const LEFT_MARGIN: f64 = 54.0;
pub const BOTTOM_MARGIN: f64 = 36.0;
/// The height of a colour key that lies under its chart.
const KEY_ROW: f64 = 32.0;
const TICK: f64 = 4.0;
/// The room that a title takes across itself.
const TITLE_ROOM: f64 = 16.0;
/// The least distance between the marks of an upright axis, and the least gap between the labels of a level one.
const ROW_PITCH: f64 = 30.0;
const LABEL_GAP: f64 = 22.0;
const KEY_GAP: f64 = 8.0;
const KEY_WIDTH: f64 = 10.0;

pub fn widest(ticks: &[(f64, String)]) -> f64 {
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
    (widest(&upright_ticks(axis, ends, length)) + 2.0 * TICK + TITLE_ROOM + 4.0).ceil().max(LEFT_MARGIN)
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

/// A title that is longer than its `room` is set smaller.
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

/// Fills the bar that `rung` crosses at each share of the scale, from 0 to 1.
fn draw_shades(drawing: &mut Drawing, scale: &Scale, rung: impl Fn(f64) -> [Point; 2]) {
    const SHADES: usize = 64;
    for shade in 0..SHADES {
        // Each reaches under the next, so that no seam shows.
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

/// Whether the unit of a key below a frame goes on a line of its own, since it would leave the colours too little room.
fn has_unit_below(scale: &Scale, width: f64) -> bool {
    2.0 * super::font::width(scale.unit, TITLE_TEXT) > width
}

/// The height of a colour key below a frame of this `width`.
pub fn key_height(scale: &Scale, width: f64) -> f64 {
    KEY_ROW + if has_unit_below(scale, width) { TITLE_TEXT } else { 0.0 }
}

fn draw_key_below(drawing: &mut Drawing, area: Area, scale: &Scale, palette: Palette) {
    let top = area.max.y + BOTTOM_MARGIN + TICK;
    let mut left = area.min.x;
    if has_unit_below(scale, area.size().x) {
        let at = point(area.middle().x, top + KEY_ROW + TICK);
        drawing.text(Text::new(scale.unit, at, 0.5, TICK_TEXT, palette.text()));
    } else {
        let unit = Text::new(scale.unit, point(left, top + KEY_WIDTH / 2.0), 0.0, TITLE_TEXT, palette.text());
        left += unit.width() + 2.0 * KEY_GAP;
        drawing.text(unit);
    }
    let width = area.max.x - left;
    draw_shades(drawing, scale, |share| [top, top + KEY_WIDTH].map(|y| point(left + width * share, y)));
    for (value, text) in &level_ticks(&Axis::new("", ""), scale.range, width) {
        let at = point(left + width * scale.share(*value), top + KEY_WIDTH + 2.0 * TICK + 1.0);
        drawing.text(Text::new(text, at, 0.5, TICK_TEXT, palette.text()));
    }
}

fn draw_key_beside(drawing: &mut Drawing, area: Area, scale: &Scale, palette: Palette) {
    let left = area.max.x + KEY_GAP;
    let height = area.size().y;
    let height_at = |share: f64| area.max.y - height * share;
    draw_shades(drawing, scale, |share| [left, left + KEY_WIDTH].map(|x| point(x, height_at(share))));
    let ticks = upright_ticks(&Axis::new("", ""), scale.range, height);
    let labels = left + KEY_WIDTH + TICK;
    for (value, text) in &ticks {
        drawing.text(Text::new(text, point(labels, height_at(scale.share(*value))), 0.0, TICK_TEXT, palette.text()));
    }
    let beside = point(labels + widest(&ticks) + TITLE_ROOM / 2.0 + 2.0, area.middle().y);
    drawing.text(title(scale.unit, beside, height + 14.0, -90.0, palette));
}
