//! The drawing primitives that every back end (SVG, PDF, PNG and the window) must support.

use std::sync::Arc;

use super::font;
use super::frame::Area;
use crate::engine::numeric::{Point, point};
use crate::plots::chart::{Bitmap, Colour};

/// The font sizes of tick labels and of titles, in points.
pub const TICK_TEXT: f64 = 11.5;
pub const TITLE_TEXT: f64 = 12.5;
/// How far the background of a label extends beyond its text, in points.
pub const LABEL_PADDING: f64 = 1.5;

pub struct Text {
    pub text: String,
    /// The reference point: half way up the digits, and the fraction `anchor` of the way along the text.
    pub at: Point,
    pub anchor: f64,
    pub size: f64,
    /// The clockwise rotation.
    pub degrees: f64,
    pub colour: Colour,
}

pub enum Mark {
    Line {
        points: Vec<Point>,
        width: f64,
        colour: Colour,
        is_dashed: bool,
    },
    /// A filled strip of quadrilaterals, one between each pair of points (a rung) and the next.
    Fill {
        rungs: Vec<[Point; 2]>,
        colour: Colour,
    },
    Dot {
        centre: Point,
        radius: f64,
        colour: Colour,
    },
    Text(Text),
    Picture {
        bitmap: Arc<Bitmap>,
        area: Area,
    },
    /// Clips the marks that follow to this area. `None` ends the clipping.
    Clip(Option<Area>),
}

#[derive(Default)]
pub struct Drawing(pub Vec<Mark>);

impl Text {
    pub fn new(text: &str, at: Point, anchor: f64, size: f64, colour: Colour) -> Self {
        Self { text: text.into(), at, anchor, size, degrees: 0.0, colour }
    }

    pub fn width(&self) -> f64 {
        font::width(&self.text, self.size)
    }

    /// Returns the corners of the text's box, padded by `room`: the two at its start, then the two at its end.
    pub fn outline(&self, room: f64) -> [[Point; 2]; 2] {
        self.outline_of_width(self.width(), room)
    }

    /// Like [`Self::outline`], for a text whose width is already known.
    pub fn outline_of_width(&self, width: f64, room: f64) -> [[Point; 2]; 2] {
        let half_height = 0.4 * self.size + room;
        let corner = |x: f64, y: f64| self.at + point(x, y).rotated(Point::toward(self.degrees));
        [-self.anchor * width - room, (1.0 - self.anchor) * width + room]
            .map(|x| [corner(x, -half_height), corner(x, half_height)])
    }
}

impl Mark {
    /// The lengths of a dash and of a gap.
    pub const DASHES: [f64; 2] = [5.0, 4.0];
}

/// Returns the outline of a [`Mark::Fill`] as a polygon.
pub fn around(rungs: &[[Point; 2]]) -> impl Iterator<Item = Point> {
    rungs.iter().map(|rung| rung[0]).chain(rungs.iter().rev().map(|rung| rung[1]))
}

impl Drawing {
    pub fn line(&mut self, points: impl Into<Vec<Point>>, width: f64, colour: Colour) {
        self.0.push(Mark::Line { points: points.into(), width, colour, is_dashed: false });
    }

    pub fn fill(&mut self, area: Area, colour: Colour) {
        let [a, b, c, d] = area.corners();
        self.0.push(Mark::Fill { rungs: vec![[a, b], [d, c]], colour });
    }

    pub fn text(&mut self, text: Text) {
        self.0.push(Mark::Text(text));
    }

    /// Draws `text` on a rectangle of the `background` colour, which hides what is under it.
    pub fn text_on_background(&mut self, text: Text, background: Colour) {
        self.0.push(Mark::Fill { rungs: text.outline(LABEL_PADDING).to_vec(), colour: background });
        self.text(text);
    }
}
