//! Places a chart's inset, and draws its frame.

use super::axes::{draw_grid, vertical_ticks, widest};
use super::frame::{Area, Frame};
use super::marks::{Drawing, TICK_TEXT, Text};
use crate::engine::numeric::{Point, point};
use crate::plots::chart::{Bounds, Chart, Ink, Layer, Palette};

/// The inset's size, as fractions of the frame.
const SIZE: Point = point(0.28, 0.42);
/// The inset's top edge when it is below the pass band, and when it is above a stop band, as fractions of the frame.
const TOPS: [f64; 2] = [0.4, 0.14];
/// The fractions of the frame's width that stay free to the left of the inset (for its labels) and to its right.
const SIDES: [f64; 2] = [0.11, 0.02];
/// In a frame smaller than this, in points, the inset would be unreadable and is left out.
const SMALLEST_FRAME: Point = point(260.0, 110.0);

/// Returns the inset's rectangle, as fractions of a frame that shows the given bounds. y grows downward. The inset lies
/// below the pass band, unless it would hide less of the curve in a top corner.
pub fn inset_share(inset: &Chart, [first, last]: Bounds) -> Area {
    let share_of = |at: Point| point(at.x - first.x, last.y - at.y).divided(last - first);
    let middle = share_of(inset.bounds[0].lerp(inset.bounds[1], 0.5)).x;
    let [leftmost, rightmost] = [SIDES[0], 1.0 - SIDES[1] - SIZE.x];
    let below = Area::at(point((middle - SIZE.x / 2.0).clamp(leftmost, rightmost), TOPS[0]), SIZE);
    let curves = inset.layers.iter().filter_map(|layer| match layer {
        Layer::Curve { points, .. } => Some(points),
        _ => None,
    });
    // Several curves have a legend, which needs the top corners.
    let [curve] = curves.collect::<Vec<_>>()[..] else { return below };
    let hidden_points = |area: &Area| curve.iter().filter(|at| area.contains(share_of(**at))).count();
    let corners = [rightmost, leftmost].map(|left| Area::at(point(left, TOPS[1]), SIZE));
    [below].into_iter().chain(corners).min_by_key(hidden_points).unwrap_or(below)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plots::chart::{Axis, Geometry, Pen};

    #[test]
    fn the_inset_hides_no_part_of_a_low_pass_cut() {
        let whole = [point(0.0, -60.0), point(1.0, 6.0)];
        for edge in [0.05, 0.2, 0.3, 0.4, 0.8] {
            let gain = |f: f64| (-320.0 * (f - edge)).clamp(-32.0, 0.0);
            let curve: Vec<Point> = (0..=500).map(|i| f64::from(i) / 500.0).map(|f| point(f, gain(f))).collect();
            let bounds = [point(0.0, -1.0), point(edge, 1.0)];
            let mut inset = Chart::new("", [Axis::blank(), Axis::blank()], bounds, Geometry::Graph);
            inset.add_curve("", curve.clone(), Pen::solid(Ink::Text, 1.0));
            let area = inset_share(&inset, whole);
            assert!(curve.iter().all(|at| !area.contains(point(at.x, (6.0 - at.y) / 66.0))), "edge {edge}");
        }
    }
}
