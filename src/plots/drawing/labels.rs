//! Finds places for labels along lines, clear of each other and of the frame.

use super::frame::Area;
use super::marks::{TICK_TEXT, Text};
use crate::engine::numeric::Point;
use crate::plots::chart::Colour;

/// The least distance between the middle lines of two labels.
const CLEARANCE: f64 = 19.0;
/// One level's labels keep this share of the frame's side apart, and there are no more than so many.
const SPREAD: f64 = 0.55;
const MOST: usize = 3;
/// Under a label, the chord is at least this share of the line.
const STRAIGHT: f64 = 0.9;
/// Only the longest lines are tried.
const MOST_LINES: usize = 12;

pub struct Labels {
    area: Area,
    texts: Vec<Text>,
    /// Points along the middle of each.
    taken: Vec<Point>,
    levels: usize,
}

fn length(line: &[Point]) -> f64 {
    line.windows(2).map(|pair| (pair[1] - pair[0]).length()).sum()
}

/// Points at equal steps along a line.
fn paced(line: &[Point], step: f64) -> Vec<Point> {
    let mut points = Vec::new();
    let mut next = 0.0;
    for pair in line.windows(2) {
        let length = (pair[1] - pair[0]).length();
        while next < length {
            points.push(pair[0].lerp(pair[1], next / length));
            next += step;
        }
        next -= length;
    }
    points
}

fn spine(text: &Text) -> [Point; 5] {
    let [start, end] = text.outline(0.0).map(|[top, bottom]| top.lerp(bottom, 0.5));
    [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| start.lerp(end, share))
}

impl Labels {
    pub fn within(area: Area) -> Self {
        Self { area, texts: Vec::new(), taken: Vec::new(), levels: 0 }
    }

    pub fn add(&mut self, text: Text) {
        self.taken.extend(spine(&text));
        self.texts.push(text);
    }

    fn is_free(&self, spine: &[Point]) -> bool {
        let inside = self.area.expanded(-TICK_TEXT * 0.7);
        spine.iter().all(|p| inside.contains(*p) && self.taken.iter().all(|taken| (*taken - *p).length() >= CLEARANCE))
    }

    pub fn place_along(&mut self, lines: &[Vec<Point>], label: &str, colour: Colour) {
        let text = |at: Point, degrees: f64| Text { degrees, ..Text::new(label, at, 0.5, TICK_TEXT, colour) };
        let width = text(Point::ZERO, 0.0).width();
        let mut longest: Vec<(f64, &Vec<Point>)> = lines.iter().map(|line| (length(line), line)).collect();
        longest.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.levels += 1;
        let mut placed: Vec<Point> = Vec::new();
        for (_, line) in longest.into_iter().take(MOST_LINES).filter(|(length, _)| *length > 2.0 * width) {
            let paces = paced(line, width / 4.0);
            // Each level starts a golden section further along, so that the labels of nested rings spread round them.
            let start = (paces.len() as f64 * (0.618 * self.levels as f64 + 0.3).fract()) as usize;
            for under in paces.windows(5).skip(start).chain(paces.windows(5).take(start)) {
                let chord = under[4] - under[0];
                let is_apart = placed.iter().all(|other| (*other - under[2]).length() > SPREAD * self.area.size().x);
                if placed.len() < MOST && is_apart && chord.length() >= STRAIGHT * width && self.is_free(under) {
                    // Never upside down.
                    self.add(text(under[2], (chord.degrees() + 90.0).rem_euclid(180.0) - 90.0));
                    placed.push(under[2]);
                }
            }
        }
    }

    pub fn into_texts(self) -> Vec<Text> {
        self.texts
    }
}
