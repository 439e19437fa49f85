//! A 2-D chart: two axes, and the layers that are drawn between them.

use super::axis::Axis;
use super::colour::{Colour, Ink};
use super::field::{Bounds, Heat};
use super::probe::{Probe, Reading, on_curves};
use super::scale::Scale;
use crate::engine::numeric::{Point, largest, point, smallest};

/// The shape of a chart and the direction of its y axis.
#[derive(Clone, Copy, PartialEq)]
pub enum Geometry {
    /// Fills the available space, with y upward.
    Graph,
    /// Square and to scale, with y downward as in an image.
    Picture,
    /// Square and to scale, with y upward.
    Plane,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pen {
    pub ink: Ink,
    pub width: f64,
    pub is_dashed: bool,
}

/// Something drawn in a chart. A layer's `name` is its entry in the legend, and is empty if it has none.
#[derive(Clone)]
pub enum Layer {
    Heat(Heat),
    /// A function of x, whose values the pointer can read out.
    Curve {
        name: String,
        points: Vec<Point>,
        pen: Pen,
    },
    /// Polylines, such as contours. `label` is written along them, unless it is empty.
    Lines {
        name: String,
        lines: Vec<Vec<Point>>,
        pen: Pen,
        label: String,
    },
    /// A lightly filled strip. Each rung is a pair of points on its opposite edges.
    Shade {
        rungs: Vec<[Point; 2]>,
        ink: Ink,
    },
    Dots {
        name: String,
        dots: Vec<(Point, Ink)>,
        radius: f64,
    },
    /// Text. `anchor` is the fraction of its width that lies to the left of `at`. It is shrunk if necessary, to fit a
    /// width and a height of `room` in the chart's units.
    Label {
        at: Point,
        room: Point,
        anchor: f64,
        text: String,
        ink: Ink,
    },
    /// A ring around a point, with `text` beside it unless that is empty.
    Callout {
        at: Point,
        text: String,
        colour: Colour,
    },
}

#[derive(Clone)]
pub struct Chart {
    /// The name is written above the chart if the plot has several charts.
    pub name: String,
    pub axes: [Axis; 2],
    pub bounds: Bounds,
    pub geometry: Geometry,
    /// The layers in drawing order, the bottom one first.
    pub layers: Vec<Layer>,
    pub legend: Vec<(String, Pen)>,
    pub colour_key: Option<Scale>,
    pub probe: Probe,
    /// A magnified detail, drawn inside the frame and centred on the x range that it covers.
    pub inset: Option<Box<Self>>,
}

impl Pen {
    pub const fn solid(ink: Ink, width: f64) -> Self {
        Self { ink, width, is_dashed: false }
    }

    pub const fn dashed(ink: Ink, width: f64) -> Self {
        Self { ink, width, is_dashed: true }
    }
}

impl Layer {
    pub fn lines(lines: Vec<Vec<Point>>, pen: Pen) -> Self {
        Self::Lines { name: String::new(), lines, pen, label: String::new() }
    }

    pub fn named_lines(name: &str, lines: Vec<Vec<Point>>, pen: Pen) -> Self {
        Self::Lines { name: name.into(), lines, pen, label: String::new() }
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Curve { name, .. } | Self::Lines { name, .. } | Self::Dots { name, .. } => name,
            Self::Heat(_) | Self::Shade { .. } | Self::Label { .. } | Self::Callout { .. } => "",
        }
    }
}

impl Chart {
    pub fn has_long_legend(&self) -> bool {
        self.legend.len() > 1
    }

    pub fn new(name: &str, axes: [Axis; 2], bounds: Bounds, geometry: Geometry) -> Self {
        Self {
            name: name.into(),
            axes,
            bounds,
            geometry,
            layers: Vec::new(),
            legend: Vec::new(),
            colour_key: None,
            probe: Probe::Curves,
            inset: None,
        }
    }

    /// Makes a chart of a heat map, on the smallest square that contains `bounds`.
    pub fn of_heat(name: &str, axes: [Axis; 2], bounds: Bounds, heat: &Heat) -> Self {
        let middle = bounds[0].lerp(bounds[1], 0.5);
        let half_side = point(0.5, 0.5) * (bounds[1] - bounds[0]).max_norm();
        Self {
            layers: vec![Layer::Heat(heat.clone())],
            colour_key: Some(heat.field.scale),
            probe: Probe::Field(heat.field.clone()),
            ..Self::new(name, axes, [middle - half_side, middle + half_side], Geometry::Picture)
        }
    }

    /// Makes a graph of named curves, each in its own colour, with a margin above and below them.
    pub fn of_curves(name: &str, axes: [Axis; 2], curves: Vec<(String, Vec<Point>)>) -> Self {
        const MARGIN: f64 = 0.07;
        let ends = |along: fn(&Point) -> f64| {
            let places = || curves.iter().flat_map(|(_, points)| points).map(along).filter(|place| place.is_finite());
            match [smallest(places()), largest(places())] {
                [low, high] if low < high => [low, high],
                [only, _] if only.is_finite() => [only - 0.5 * only.abs().max(1.0), only + 0.5 * only.abs().max(1.0)],
                _ => [0.0, 1.0],
            }
        };
        let [left, right] = ends(|p| p.x);
        let [low, high] = ends(|p| p.y);
        let room = MARGIN * (high - low);
        let mut chart = Self::new(name, axes, [point(left, low - room), point(right, high + room)], Geometry::Graph);
        for (index, (name, points)) in curves.into_iter().enumerate() {
            chart.add_curve(&name, points, Pen::solid(Ink::Series(index), 1.6));
        }
        chart
    }

    /// Adds a curve, and also a legend entry unless `name` is empty.
    pub fn add_curve(&mut self, name: &str, points: Vec<Point>, pen: Pen) {
        if !name.is_empty() {
            self.legend.push((name.into(), pen));
        }
        self.layers.push(Layer::Curve { name: name.into(), points, pen });
    }

    pub fn curves(&self) -> impl Iterator<Item = (&str, &[Point], Pen)> {
        self.layers.iter().filter_map(|layer| match layer {
            Layer::Curve { name, points, pen } => Some((name.as_str(), points.as_slice(), *pen)),
            _ => None,
        })
    }

    /// Adds a dot at each point of each curve.
    pub fn mark_samples(&mut self) {
        let dots = self.curves().map(|(name, points, pen)| {
            let dots = points.iter().map(|p| (*p, pen.ink)).collect();
            Layer::Dots { name: name.into(), dots, radius: 2.4 }
        });
        let dots: Vec<Layer> = dots.collect();
        self.layers.extend(dots);
    }

    /// Removes the layers and the legend entries that have these names.
    pub fn hide(&mut self, names: &[String]) {
        let is_shown = |name: &str| names.iter().all(|hidden| hidden != name);
        self.layers.retain(|layer| is_shown(layer.name()));
        self.legend.retain(|(name, _)| is_shown(name));
        if let Some(inset) = &mut self.inset {
            inset.hide(names);
        }
    }

    /// Returns the reading at `at`. A chart of discrete spots returns the nearest spot within `radius`.
    pub fn read(&self, at: Point, radius: f64) -> Option<Reading> {
        match &self.probe {
            Probe::Curves => on_curves(self.curves().map(|(name, points, _)| (name, points)), &self.axes, at),
            probe => probe.read(&self.axes, at, radius),
        }
    }
}
