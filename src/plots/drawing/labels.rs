//! Finds places for labels along lines and beside points, clear of each other, of other lines and of the frame.

use super::frame::Area;
use super::marks::{Drawing, Mark, PLATE, TICK_TEXT, Text};
use super::occupancy::{Occupancy, paced};
use crate::engine::numeric::{Point, point};
use crate::plots::chart::Colour;

/// The least gap between two labels.
const CLEARANCE: f64 = 4.0;
/// The distances from its line at which a label is tried, where none fits on it. A leader then joins the two.
const LEADERS: [f64; 8] = [4.0, 9.0, 15.0, 22.0, 30.0, 40.0, 55.0, 75.0];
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
    colour: Colour,
    texts: Vec<Text>,
    /// Each runs from a point of a line to its label.
    leaders: Vec<[Point; 2]>,
    dots: Vec<Point>,
}

/// A label, and its lines with their numbers, from the longest down.
struct Level<'a> {
    label: &'a str,
    lines: Vec<(usize, &'a [Point])>,
    /// The share of each line at which the search for a place starts.
    start: f64,
}

fn length(line: &[Point]) -> f64 {
    line.windows(2).map(|pair| (pair[1] - pair[0]).length()).sum()
}

impl Level<'_> {
    /// Short stretches of its lines, as five points that span `width`, each with the number of its line.
    fn stretches(&self, width: f64) -> impl Iterator<Item = (usize, [Point; 5])> {
        self.lines.iter().take(MOST_LINES).flat_map(move |(number, line)| {
            let mut stretches: Vec<[Point; 5]> = paced(line, width / 4.0).array_windows().copied().collect();
            let first = (stretches.len() as f64 * self.start) as usize;
            stretches.rotate_left(first);
            stretches.into_iter().map(|stretch| (*number, stretch))
        })
    }
}

impl Labels {
    pub fn within(area: Area, colour: Colour) -> Self {
        Self { area, colour, texts: Vec::new(), leaders: Vec::new(), dots: Vec::new() }
    }

    pub fn keep_in_sight(&mut self, dots: impl Iterator<Item = Point>) {
        self.dots.extend(dots);
    }

    fn text(&self, label: &str, middle: Point) -> Text {
        Text::new(label, middle, 0.5, TICK_TEXT, self.colour)
    }

    /// Labels each set of lines. A set whose label is empty is only kept clear.
    pub fn place_along(&mut self, sets: &[(String, Vec<Vec<Point>>)]) {
        let mut occupancy = Occupancy::new(self.area);
        let mut numbers = 0..;
        let mut levels = Vec::new();
        for (label, lines) in sets {
            let mut lines: Vec<(usize, &[Point])> = numbers.by_ref().zip(lines.iter().map(Vec::as_slice)).collect();
            for (number, line) in &lines {
                occupancy.add_line(line, *number);
            }
            lines.sort_by_cached_key(|(_, line)| std::cmp::Reverse(length(line) as usize));
            // Each level starts a golden section further along, so that the labels of nested rings spread round them.
            let start = (0.618 * levels.len() as f64 + 0.3).fract();
            levels.extend((!label.is_empty()).then_some(Level { label, lines, start }));
        }
        levels.retain(|level| !self.place_on_its_lines(level, &mut occupancy));
        for level in &levels {
            self.place_with_a_leader(level, &mut occupancy);
        }
    }

    /// Returns whether any label found a place.
    fn place_on_its_lines(&mut self, level: &Level, occupancy: &mut Occupancy) -> bool {
        let width = self.text(level.label, Point::ZERO).width();
        let mut placed: Vec<Point> = Vec::new();
        for (number, [first, _, middle, _, last]) in level.stretches(width) {
            let chord = last - first;
            let is_apart = placed.iter().all(|other| (*other - middle).length() > SPREAD * self.area.size().x);
            if placed.len() == MOST || !is_apart || chord.length() < STRAIGHT * width {
                continue;
            }
            // The angle never turns the text upside down.
            let text =
                Text { degrees: (chord.degrees() + 90.0).rem_euclid(180.0) - 90.0, ..self.text(level.label, middle) };
            if occupancy.is_free(text.outline_of_width(width, PLATE), Some(number)) {
                occupancy.add_text(&text, PLATE + CLEARANCE);
                self.texts.push(text);
                placed.push(middle);
            }
        }
        !placed.is_empty()
    }

    /// Puts one label in the nearest free place beside a line of the level.
    fn place_with_a_leader(&mut self, level: &Level, occupancy: &mut Occupancy) {
        let width = self.text(level.label, Point::ZERO).width();
        let half_size = point(width / 2.0, 0.4 * TICK_TEXT) + point(PLATE, PLATE);
        let stretches: Vec<_> = level.stretches(width).collect();
        for distance in LEADERS {
            for (_, [_, before, on_line, after, _]) in &stretches {
                for side in [90.0, -90.0] {
                    let outward = Point::toward((*after - *before).degrees() + side);
                    let end = *on_line + outward * distance;
                    let to_middle = (half_size.x / outward.x.abs()).min(half_size.y / outward.y.abs());
                    let text = self.text(level.label, end + outward * to_middle);
                    if occupancy.is_free(text.outline_of_width(width, PLATE), None) {
                        occupancy.add_text(&text, PLATE + CLEARANCE);
                        occupancy.add_line(&[*on_line, end], usize::MAX);
                        self.leaders.push([*on_line, end]);
                        return self.texts.push(text);
                    }
                }
            }
        }
    }

    /// Beside a ring of this radius around `at`, on the side where it hides the fewest dots.
    pub fn place_beside(&mut self, at: Point, radius: f64, label: &str) {
        let [[top_left, _], [_, bottom_right]] = self.text(label, Point::ZERO).outline(ROOM);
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
        self.texts.push(self.text(label, best));
    }

    /// Each label is drawn on a plate of the colour `ground`.
    pub fn draw(self, drawing: &mut Drawing, ground: Colour) {
        for leader in self.leaders {
            drawing.line(leader, 0.7, self.colour);
            drawing.0.push(Mark::Dot { centre: leader[0], radius: 1.3, colour: self.colour });
        }
        for text in self.texts {
            drawing.plated_text(text, ground);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check_clear(at: Point, dots: &[Point]) {
        let area = Area::at(Point::ZERO, point(300.0, 300.0));
        let mut labels = Labels::within(area, Colour::default());
        labels.keep_in_sight(dots.iter().copied());
        labels.place_beside(at, 7.0, "worst: 0.9876");
        let [[min, _], [_, max]] = labels.texts[0].outline(0.0);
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
    fn rings_too_close_for_a_label_are_all_labelled_and_no_other_ring_is_covered() {
        let centre = point(150.0, 150.0);
        let radii = [30.0, 80.0, 84.0, 88.0, 92.0];
        let ring = |radius: f64| (0..=720).map(|n| centre + Point::toward(f64::from(n) / 2.0) * radius).collect();
        let sets = radii.map(|radius| (radius.to_string(), vec![ring(radius)]));
        let mut labels = Labels::within(Area::at(Point::ZERO, centre * 2.0), Colour::default());
        labels.place_along(&sets);
        for (label, lines) in &sets {
            assert!(labels.texts.iter().any(|text| text.text == *label), "{label}");
            for text in labels.texts.iter().filter(|text| text.text != *label) {
                let is_under = |p: &Point| {
                    let offset = (*p - text.at).unturned(Point::toward(text.degrees));
                    offset.x.abs() < text.width() / 2.0 && offset.y.abs() < text.size / 2.0
                };
                assert!(!lines[0].iter().any(is_under), "{} covers {label}", text.text);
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
