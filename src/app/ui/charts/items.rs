//! Turns a chart's layers into egui_plot's items.

use std::ops::RangeInclusive;

use egui::{Color32, Rect, Shape, Ui, pos2, vec2};
use egui_plot::{Line, PlotBounds, PlotGeometry, PlotImage, PlotItem, PlotItemBase, PlotPoint, PlotTransform, PlotUi};

use crate::app::ui::marks::{Textures, area, shapes};
use crate::app::ui::theme::colour;
use crate::engine::numeric::Point;
use crate::plots::chart::{Heat, Layer, Palette, Pen};
use crate::plots::drawing::{Drawing, Frame, draw_layer};

/// Converts egui_plot's transform to the `Frame` that our drawing code uses.
pub fn frame_of(transform: &PlotTransform) -> Frame {
    let bounds = [transform.bounds().min(), transform.bounds().max()].map(Point::from);
    Frame::new(area(*transform.frame()), bounds, transform.dpos_dvalue_y() > 0.0)
}

type Paint<'a> = Box<dyn Fn(&Ui, Frame) -> Vec<Shape> + 'a>;

/// An egui_plot item that our own drawing code paints. It provides what egui_plot lacks: rotated text, dots of many
/// colours, and dashed lines that are clipped to the frame. Unclipped, a line would have millions of dashes at high
/// zoom.
pub struct Painted<'a> {
    base: PlotItemBase,
    colour: Color32,
    paint: Paint<'a>,
}

impl<'a> Painted<'a> {
    pub fn new(name: &str, colour: Color32, paint: impl Fn(&Ui, Frame) -> Vec<Shape> + 'a) -> Self {
        Self { base: PlotItemBase::new(name.into()), colour, paint: Box::new(paint) }
    }
}

impl PlotItem for Painted<'_> {
    fn shapes(&self, ui: &Ui, transform: &PlotTransform, shapes: &mut Vec<Shape>) {
        shapes.extend((self.paint)(ui, frame_of(transform)));
    }

    fn initialize(&mut self, _: RangeInclusive<f64>) {}

    fn color(&self) -> Color32 {
        self.colour
    }

    fn geometry(&self) -> PlotGeometry<'_> {
        PlotGeometry::None
    }

    fn bounds(&self) -> PlotBounds {
        PlotBounds::NOTHING
    }

    fn base(&self) -> &PlotItemBase {
        &self.base
    }

    fn base_mut(&mut self) -> &mut PlotItemBase {
        &mut self.base
    }
}

/// Adds a chart's layers to an egui_plot plot.
pub struct Items<'a, 'b> {
    pub plot: &'b mut PlotUi<'a>,
    pub textures: &'b mut Textures,
    pub palette: Palette,
    pub is_y_downward: bool,
}

impl<'a> Items<'a, '_> {
    pub fn add(&mut self, layer: &'a Layer) {
        match layer {
            Layer::Heat(heat) => self.add_heat(heat),
            Layer::Curve { name, points, pen } if !pen.is_dashed => self.add_line(name, points, *pen),
            Layer::Lines { name, lines, pen, .. } if !pen.is_dashed => {
                for points in lines {
                    self.add_line(name, points, *pen);
                }
            }
            _ => self.add_painted(layer),
        }
    }

    fn add_heat(&mut self, heat: &Heat) {
        let [first, last] = heat.field.bounds;
        let middle = first.lerp(last, 0.5);
        let size = last - first;
        let texture = self.textures.of(self.plot.ctx(), &heat.bitmap);
        let image = PlotImage::new("", texture, PlotPoint::new(middle.x, middle.y), vec2(size.x as f32, size.y as f32));
        let [top, bottom] = if self.is_y_downward { [0.0, 1.0] } else { [1.0, 0.0] };
        self.plot.image(image.uv(Rect::from_min_max(pos2(0.0, top), pos2(1.0, bottom))));
    }

    /// Adds a solid line, with a gap at each point that is not finite.
    fn add_line(&mut self, name: &str, points: &[Point], pen: Pen) {
        for run in points.split(|p| !(p.x + p.y).is_finite()) {
            let run: Vec<[f64; 2]> = run.iter().map(|p| [p.x, p.y]).collect();
            self.plot.line(Line::new(name, run).stroke((pen.width as f32, colour(self.palette.of(pen.ink)))));
        }
    }

    fn add_painted(&mut self, layer: &'a Layer) {
        let palette = self.palette;
        let ink = match layer {
            Layer::Curve { pen, .. } | Layer::Lines { pen, .. } => Some(pen.ink),
            Layer::Dots { dots, .. } => dots.first().map(|(_, ink)| *ink),
            _ => None,
        };
        let in_the_legend = ink.map_or(Color32::TRANSPARENT, |ink| colour(palette.of(ink)));
        self.plot.add(Painted::new(layer.name(), in_the_legend, move |ui, frame| {
            let mut drawing = Drawing::default();
            draw_layer(&mut drawing, layer, frame, palette);
            shapes(ui.painter(), &drawing)
        }));
    }
}
