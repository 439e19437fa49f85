//! Draws a chart in its frame.

use super::axes::{draw_axes, draw_grid, draw_key, draw_legend};
use super::frame::{Area, Frame};
use super::labels::Labels;
use super::marks::{Drawing, Mark};
use crate::engine::numeric::Point;
use crate::plots::chart::{Chart, Colour, Layer, Palette, Pen, with_opacity};

const SHADE_OPACITY: f64 = 0.18;
const RING: f64 = 7.0;

/// `is_named` writes its name over it.
pub fn draw_chart(drawing: &mut Drawing, chart: &Chart, frame: Frame, is_named: bool, palette: Palette) {
    drawing.fill(frame.area, palette.ground());
    draw_grid(drawing, frame, &chart.axes, palette);
    drawing.0.push(Mark::Clip(Some(frame.area)));
    let mut easel = Easel { drawing, frame, palette, labels: Labels::within(frame.area) };
    for layer in &chart.layers {
        easel.draw(layer);
    }
    for label in easel.labels.into_texts() {
        drawing.plated_text(label, palette.ground());
    }
    drawing.0.push(Mark::Clip(None));
    draw_axes(drawing, frame, &chart.axes, palette);
    draw_legend(drawing, frame.area, chart, is_named, palette);
    if let Some(scale) = &chart.colour_key {
        draw_key(drawing, frame.area, scale, palette);
    }
}

struct Easel<'a> {
    drawing: &'a mut Drawing,
    frame: Frame,
    palette: Palette,
    labels: Labels,
}

impl Easel<'_> {
    fn draw(&mut self, layer: &Layer) {
        let frame = self.frame;
        let near = frame.area.expanded(RING);
        match layer {
            Layer::Heat(heat) => {
                let [min, max] = heat.field.bounds.map(|corner| frame.page_from_chart(corner));
                self.drawing.0.push(Mark::Picture { bitmap: heat.bitmap.clone(), area: Area { min, max } });
            }
            Layer::Curve { points, pen, .. } => self.lines(std::slice::from_ref(points), *pen, ""),
            Layer::Lines { lines, pen, label } => self.lines(lines, *pen, label),
            Layer::Shade { rungs, ink } => {
                let rungs = rungs.iter().map(|rung| rung.map(|p| near.clamp(frame.page_from_chart(p)))).collect();
                self.drawing.0.push(Mark::Fill { rungs, colour: with_opacity(self.palette.of(*ink), SHADE_OPACITY) });
            }
            Layer::Dots { dots, radius } => {
                for (at, ink) in dots {
                    let centre = frame.page_from_chart(*at);
                    if near.contains(centre) {
                        self.drawing.0.push(Mark::Dot { centre, radius: *radius, colour: self.palette.of(*ink) });
                        self.labels.keep_in_sight(centre);
                    }
                }
            }
            Layer::Callout { at, text, colour } => self.callout(frame.page_from_chart(*at), text, *colour),
        }
    }

    fn lines(&mut self, lines: &[Vec<Point>], Pen { ink, width, is_dashed }: Pen, label: &str) {
        let frame = self.frame;
        let on_page =
            |line: &Vec<Point>| frame.area.expanded(width).runs(line.iter().map(|p| frame.page_from_chart(*p)));
        let runs: Vec<Vec<Point>> = lines.iter().flat_map(on_page).collect();
        let colour = self.palette.of(ink);
        if !label.is_empty() {
            self.labels.place_along(&runs, label, self.palette.text());
        }
        self.drawing.0.extend(runs.into_iter().map(|points| Mark::Line { points, width, colour, is_dashed }));
    }

    fn callout(&mut self, at: Point, text: &str, colour: Colour) {
        if !self.frame.area.expanded(1.0).contains(at) {
            return;
        }
        let ring: Vec<Point> = (0..=24).map(|n| at + Point::toward(15.0 * f64::from(n)) * RING).collect();
        self.drawing.line(ring.clone(), 4.0, with_opacity(self.palette.ground(), 0.8));
        self.drawing.line(ring, 2.0, colour);
        if !text.is_empty() {
            self.labels.place_beside(at, RING, text, self.palette.text());
        }
    }
}
