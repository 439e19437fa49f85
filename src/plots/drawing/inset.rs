//! Places a chart's inset, and draws its frame.

use super::axes::{draw_grid, vertical_ticks, widest};
use super::frame::{Area, Frame};
use super::marks::{Drawing, TICK_TEXT, Text};
use crate::engine::numeric::{Point, point};
use crate::plots::chart::{Bounds, Chart, Ink, Palette};

/// The inset's size and top edge, as fractions of the frame. They put it below the pass band, where a cut has no curve.
const SIZE: Point = point(0.28, 0.42);
const TOP: f64 = 0.4;
/// The fractions of the frame's width that stay free to the left of the inset (for its labels) and to its right.
const SIDES: [f64; 2] = [0.11, 0.02];
/// In a frame smaller than this, in points, the inset would be unreadable and is left out.
const SMALLEST_FRAME: Point = point(260.0, 110.0);

/// Returns the inset's rectangle, as fractions of a frame that shows the given bounds. y grows downward.
pub fn inset_share(inset: &Chart, [first, last]: Bounds) -> Area {
    let middle = (inset.bounds[0].x + inset.bounds[1].x) / 2.0;
    let left = (middle - first.x) / (last.x - first.x) - SIZE.x / 2.0;
    Area::at(point(left.clamp(SIDES[0], 1.0 - SIDES[1] - SIZE.x), TOP), SIZE)
}

/// Returns the inset's frame. Returns `None` if the chart has no inset, has no room for it, or has been zoomed.
pub fn inset_frame(chart: &Chart, frame: Frame) -> Option<Frame> {
    let size = frame.area.size();
    let has_room = size.x >= SMALLEST_FRAME.x && size.y >= SMALLEST_FRAME.y;
    let inset = chart.inset.as_ref().filter(|_| has_room && frame.bounds == chart.bounds)?;
    let share = inset_share(inset, frame.bounds);
    let area = Area::at(frame.area.min + share.min.scaled(size), share.size().scaled(size));
    Some(Frame::new(area, inset.bounds, false))
}

/// Draws the inset's background, grid, title and y labels.
pub fn draw_inset_frame(drawing: &mut Drawing, inset: &Chart, frame: Frame, palette: Palette) {
    const TEXT: f64 = 10.5;
    const GAP: f64 = 3.0;
    let Area { min, max } = frame.area;
    let ticks = vertical_ticks(&inset.axes[1], inset.bounds.map(|corner| corner.y), frame.area.size().y);
    let backdrop = Area { min: min - point(widest(&ticks) + GAP, TICK_TEXT + GAP), max: max + point(GAP, GAP) };
    drawing.fill(backdrop, palette.background());
    draw_grid(drawing, frame, &inset.axes, palette);
    let [a, b, c, d] = frame.area.corners();
    drawing.line([a, b, c, d, a], 1.0, palette.of(Ink::Faint));
    for (value, text) in &ticks {
        let y = frame.page_from_chart(point(0.0, *value)).y;
        drawing.text(Text::new(text, point(min.x - GAP, y), 1.0, TEXT, palette.text()));
    }
    let unit = &inset.axes[1].unit;
    let title = if unit.is_empty() { inset.name.clone() } else { format!("{} ({unit})", inset.name) };
    drawing.text(Text::new(&title, point(frame.area.middle().x, min.y - TEXT / 2.0 - GAP), 0.5, TEXT, palette.text()));
}
