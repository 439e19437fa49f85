//! Draws a chart in its frame.

use std::sync::Arc;

use super::axes::{draw_axes, draw_grid, draw_key};
use super::font;
use super::frame::{Area, Frame};
use super::inset::{draw_inset_frame, inset_frame};
use super::labels::Labels;
use super::legend::{Header, draw_header};
use super::marks::{Drawing, Mark, TICK_TEXT, Text};
use crate::engine::numeric::Point;
use crate::plots::chart::{Chart, Colour, Layer, Palette, Pen, with_opacity};

const SHADE_OPACITY: f64 = 0.18;
/// The radius of a callout's ring, in points.
const RING_RADIUS: f64 = 7.0;

pub fn draw_chart(drawing: &mut Drawing, chart: &Chart, frame: Frame, header: Header, palette: Palette) {
    drawing.fill(frame.area, palette.background());
    draw_grid(drawing, frame, &chart.axes, palette);
    drawing.0.push(Mark::Clip(Some(frame.area)));
    for layer in &chart.layers {
        draw_layer(drawing, layer, frame, palette);
    }
    draw_annotations(drawing, chart, frame, palette);
    drawing.0.push(Mark::Clip(None));
    draw_axes(drawing, frame, &chart.axes, palette);
    draw_header(drawing, frame.area, chart, header, palette);
    if let Some(scale) = &chart.colour_key {
        draw_key(drawing, frame, scale, palette);
    }
}

/// Draws a layer without its labels.
pub fn draw_layer(drawing: &mut Drawing, layer: &Layer, frame: Frame, palette: Palette) {
    let near = frame.area.expanded(RING_RADIUS);
    match layer {
        Layer::Heat(heat) => {
            let [first, last] = heat.field.bounds.map(|corner| frame.page_from_chart(corner));
            let area =
                Area { min: Point { y: first.y.min(last.y), ..first }, max: Point { y: first.y.max(last.y), ..last } };
            let bitmap = if frame.is_y_downward { heat.bitmap.clone() } else { Arc::new(heat.bitmap.upside_down()) };
            drawing.0.push(Mark::Picture { bitmap, area });
        }
        Layer::Curve { pen, .. } | Layer::Lines { pen, .. } => {
            let Pen { ink, width, is_dashed } = *pen;
            let line = |points| Mark::Line { points, width, colour: palette.of(ink), is_dashed };
            drawing.0.extend(runs_of(layer, frame).into_iter().map(line));
        }
        Layer::Shade { rungs, ink } => {
            let rungs = rungs.iter().map(|rung| rung.map(|p| near.clamp(frame.page_from_chart(p)))).collect();
            drawing.0.push(Mark::Fill { rungs, colour: with_opacity(palette.of(*ink), SHADE_OPACITY) });
        }
        Layer::Dots { dots, radius, .. } => {
            for (at, ink) in dots {
                let centre = frame.page_from_chart(*at);
                if near.contains(centre) {
                    drawing.0.push(Mark::Dot { centre, radius: *radius, colour: palette.of(*ink) });
                }
            }
        }
        Layer::Label { at, room, anchor, text, ink } => {
            let place = frame.page_from_chart(*at);
            let size = size_to_fit(text, frame.page_from_chart(*at + *room) - place);
            drawing.text(Text::new(text, place, *anchor, size, palette.of(*ink)));
        }
        Layer::Callout { at, colour, .. } => draw_ring(drawing, frame.page_from_chart(*at), *colour, frame, palette),
    }
}

/// Returns the font size at which `text` fits in `room`. It is at most the usual size, and otherwise a whole number of
/// points, so that zooming does not fill the window's glyph cache with sizes.
fn size_to_fit(text: &str, room: Point) -> f64 {
    let size = (room.x.abs() / font::width(text, 1.0)).min(room.y.abs());
    if size >= TICK_TEXT { TICK_TEXT } else { size.floor().max(1.0) }
}

/// Returns a layer's lines in page coordinates, clipped to the frame.
fn runs_of(layer: &Layer, frame: Frame) -> Vec<Vec<Point>> {
    let (lines, pen) = match layer {
        Layer::Curve { points, pen, .. } => (std::slice::from_ref(points), pen),
        Layer::Lines { lines, pen, .. } => (&lines[..], pen),
        _ => return Vec::new(),
    };
    let area = frame.area.expanded(pen.width / 2.0);
    lines.iter().flat_map(|line| area.runs(line.iter().map(|p| frame.page_from_chart(*p)))).collect()
}

fn is_in_sight(at: Point, frame: Frame) -> bool {
    frame.area.expanded(1.0).contains(at)
}

fn draw_ring(drawing: &mut Drawing, at: Point, colour: Colour, frame: Frame, palette: Palette) {
    if is_in_sight(at, frame) {
        let ring: Vec<Point> = (0..=24).map(|n| at + Point::toward(15.0 * f64::from(n)) * RING_RADIUS).collect();
        drawing.line(ring.clone(), 4.0, with_opacity(palette.background(), 0.8));
        drawing.line(ring, 2.0, colour);
    }
}

/// Draws what lies over all the layers: their labels, and the inset.
pub fn draw_annotations(drawing: &mut Drawing, chart: &Chart, frame: Frame, palette: Palette) {
    let mut labels = Labels::within(frame.area, palette.text());
    let label_of = |layer: &Layer| match layer {
        Layer::Lines { label, .. } => label.clone(),
        _ => String::new(),
    };
    if chart.layers.iter().any(|layer| !label_of(layer).is_empty()) {
        let levels: Vec<_> = chart.layers.iter().map(|layer| (label_of(layer), runs_of(layer, frame))).collect();
        labels.place_along(&levels);
    }
    for layer in &chart.layers {
        match layer {
            Layer::Dots { dots, .. } => labels.avoid_dots(dots.iter().map(|(at, _)| frame.page_from_chart(*at))),
            Layer::Callout { at, text, .. } if !text.is_empty() && is_in_sight(frame.page_from_chart(*at), frame) => {
                labels.place_beside(frame.page_from_chart(*at), RING_RADIUS, text);
            }
            _ => {}
        }
    }
    labels.draw(drawing, palette.background());

    if let Some((inset, frame)) = chart.inset.as_deref().zip(inset_frame(chart, frame)) {
        draw_inset_frame(drawing, inset, frame, palette);
        for layer in &inset.layers {
            draw_layer(drawing, layer, frame, palette);
        }
    }
}
