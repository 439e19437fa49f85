//! Finds places for labels along lines and beside points, clear of each other and of the frame.

use super::frame::Area;
use super::marks::{TICK_TEXT, Text};
use crate::engine::numeric::{Point, point};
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
/// Where a label may stand from its point, the best first. y grows downward.
const SIDES: [[f64; 2]; 8] =
    [[0.0, -1.0], [0.0, 1.0], [1.0, 0.0], [-1.0, 0.0], [1.0, -1.0], [-1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
/// How far off it may stand, in radii of the point's ring. The second clears a curve that bends round the ring.
const GAPS: [f64; 2] = [1.0, 2.5];
/// The room that such a label keeps from the frame and from dots.
const ROOM: f64 = 4.0;

pub struct Labels {
    area: Area,
    texts: Vec<Text>,
    /// Points along the middle of each.
    taken: Vec<Point>,
    dots: Vec<Point>,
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
        Self { area, texts: Vec::new(), taken: Vec::new(), dots: Vec::new(), levels: 0 }
    }

    pub fn keep_in_sight(&mut self, dot: Point) {
        self.dots.push(dot);
    }

    fn add(&mut self, text: Text) {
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

    /// Beside a ring of this radius around `at`, on the side where it hides the fewest dots.
    pub fn place_beside(&mut self, at: Point, radius: f64, label: &str, colour: Colour) {
        let text = |middle: Point| Text::new(label, middle, 0.5, TICK_TEXT, colour);
        let [[top_left, _], [_, bottom_right]] = text(Point::ZERO).outline(ROOM);
        let half_size = (bottom_right - top_left) * 0.5;
        let inside = Area { min: self.area.min + half_size, max: self.area.max - half_size };
        let places = GAPS.into_iter().flat_map(|gap| {
            let reach = half_size + point(radius, radius) * gap;
            SIDES.map(|[x, y]| inside.clamp(at + point(x * reach.x, y * reach.y)))
        });
        let hidden = |middle: &Point| {
            let plate = Area { min: *middle - half_size, max: *middle + half_size };
            let hides_ring = plate.expanded(radius - ROOM).contains(at);
            (hides_ring, self.dots.iter().filter(|dot| plate.contains(**dot)).count())
        };
        let best = places.min_by_key(hidden).unwrap_or(at);
        self.add(text(best));
    }

    pub fn into_texts(self) -> Vec<Text> {
        self.texts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check_clear(at: Point, dots: &[Point]) {
        let area = Area::at(Point::ZERO, point(300.0, 300.0));
        let mut labels = Labels::within(area);
        for dot in dots {
            labels.keep_in_sight(*dot);
        }
        labels.place_beside(at, 7.0, "worst: 0.9876", Colour::default());
        let [[min, _], [_, max]] = labels.into_texts()[0].outline(0.0);
        assert!(area.contains(min) && area.contains(max), "{at:?}");
        assert!(!dots.iter().any(|dot| Area { min, max }.contains(*dot)), "{at:?}");
    }

    #[test]
    fn a_label_hides_neither_its_point_nor_a_line_of_dots_through_it() {
        for at in [point(150.0, 150.0), point(20.0, 150.0), point(280.0, 150.0), point(150.0, 5.0)] {
            for degrees in [0.0, 45.0, 90.0, 135.0] {
                let dots: Vec<Point> = (-100..=100).map(|n| at + Point::toward(degrees) * f64::from(n)).collect();
                check_clear(at, &dots);
            }
        }
    }

    #[test]
    fn a_label_stands_off_from_a_loop_beside_the_frame() {
        let on_loop = |degrees: i32| point(250.0, 150.0) + Point::toward(degrees.into()) * 35.0;
        let dots: Vec<Point> = (0..360).map(on_loop).collect();
        check_clear(on_loop(35), &dots);
    }
}
