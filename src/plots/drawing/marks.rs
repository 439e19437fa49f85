//! The few things that every surface must be able to draw.

use std::sync::Arc;

use super::font;
use super::frame::Area;
use crate::engine::numeric::{Point, point};
use crate::plots::chart::{Bitmap, Colour};

pub const TICK_TEXT: f64 = 11.5;
pub const TITLE_TEXT: f64 = 12.5;
/// How far the plate under a label reaches beyond its text.
pub const PLATE: f64 = 1.5;

pub struct Text {
    pub text: String,
    /// Half way up its digits, and `anchor` of the way along it.
    pub at: Point,
    pub anchor: f64,
    pub size: f64,
    /// Clockwise.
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
    /// The area between each pair of points and the next.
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
    /// What follows shows only within this area, or everywhere again.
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

    /// Its corners with some room around it: those at its start, and those at its end.
    pub fn outline(&self, room: f64) -> [[Point; 2]; 2] {
        self.outline_of_width(self.width(), room)
    }

    /// [`Self::outline`] for a text that has been measured already.
    pub fn outline_of_width(&self, width: f64, room: f64) -> [[Point; 2]; 2] {
        let half_height = 0.4 * self.size + room;
        let corner = |x: f64, y: f64| self.at + point(x, y).turned(Point::toward(self.degrees));
        [-self.anchor * width - room, (1.0 - self.anchor) * width + room]
            .map(|x| [corner(x, -half_height), corner(x, half_height)])
    }
}

impl Mark {
    /// The lengths of a dash and of a gap.
    pub const DASHES: [f64; 2] = [5.0, 4.0];
}

/// The outline of a [`Mark::Fill`].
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

    /// On a plate that hides what lies under it.
    pub fn plated_text(&mut self, text: Text, plate: Colour) {
        self.0.push(Mark::Fill { rungs: text.outline(PLATE).to_vec(), colour: plate });
        self.text(text);
    }
}
