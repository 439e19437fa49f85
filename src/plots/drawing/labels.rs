//! Places labels along lines and beside points, clear of each other, of other lines and of the frame.
//!
//! Lengths are in points. The constants are empirical choices, which trade clutter against missing labels.

use super::frame::Area;
use super::marks::{Drawing, LABEL_PADDING, Mark, TICK_TEXT, Text};
use super::occupancy::{Occupancy, evenly_spaced};
use crate::engine::numeric::{Point, point};
use crate::plots::chart::Colour;

/// The minimum gap between two labels.
const CLEARANCE: f64 = 4.0;
/// The distances from a line at which to try a label that does not fit on the line. A leader line then joins the two.
const LEADER_LENGTHS: [f64; 8] = [4.0, 9.0, 15.0, 22.0, 30.0, 40.0, 55.0, 75.0];
/// Labels of one contour level are at least this fraction of the frame's width apart, and number at most
/// `MAX_PER_LEVEL`.
const MIN_SEPARATION: f64 = 0.55;
const MAX_PER_LEVEL: usize = 3;
/// A stretch of line is straight enough for a label if its chord is at least this fraction of its length.
const MIN_STRAIGHTNESS: f64 = 0.9;
/// Only this many of a level's longest lines are tried.
const MAX_LINES: usize = 12;
/// The directions from a point in which its label may lie, the preferred one first. y grows downward.
const SIDES: [[f64; 2]; 8] =
    [[0.0, -1.0], [0.0, 1.0], [1.0, 0.0], [-1.0, 0.0], [1.0, -1.0], [-1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
/// The gaps to try between a point and its label, in radii of the point's ring. The larger one clears a curve that
/// bends round the ring.
const GAPS: [f64; 2] = [1.0, 2.5];
/// The margin that a point's label keeps from the frame and from dots.
const MARGIN: f64 = 4.0;

/// The labels that have been placed in a chart so far.
pub struct Labels {
    area: Area,
    colour: Colour,
    texts: Vec<Text>,
    /// The leader lines. Each runs from a point on a line to its label.
    leaders: Vec<[Point; 2]>,
    dots: Vec<Point>,
}

/// One contour level: its label, and its lines with their numbers, the longest first.
struct Level<'a> {
    label: &'a str,
    lines: Vec<(usize, &'a [Point])>,
    /// The fraction of the way along each line at which the search for a position starts.
    start: f64,
}

fn length(line: &[Point]) -> f64 {
    line.windows(2).map(|pair| (pair[1] - pair[0]).length()).sum()
}

impl Level<'_> {
    /// Returns candidate positions for a label: stretches of line of length `width`, each as its line's number and five
    /// points.
    fn stretches(&self, width: f64) -> impl Iterator<Item = (usize, [Point; 5])> {
        self.lines.iter().take(MAX_LINES).flat_map(move |(number, line)| {
            let mut stretches: Vec<[Point; 5]> = evenly_spaced(line, width / 4.0).array_windows().copied().collect();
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

    /// Adds dots that labels placed by [`Self::place_beside`] should not hide.
    pub fn avoid_dots(&mut self, dots: impl Iterator<Item = Point>) {
        self.dots.extend(dots);
    }

    fn text(&self, label: &str, middle: Point) -> Text {
        Text::new(label, middle, 0.5, TICK_TEXT, self.colour)
    }

    /// Labels each set of lines. A set with an empty label gets none, but other labels still avoid its lines.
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
            // Offset each level's start by the golden ratio, so that the labels of nested rings are spread round them.
            let start = (0.618 * levels.len() as f64 + 0.3).fract();
            levels.extend((!label.is_empty()).then_some(Level { label, lines, start }));
        }
        levels.retain(|level| !self.place_on_its_lines(level, &mut occupancy));
        for level in &levels {
            self.place_with_a_leader(level, &mut occupancy);
        }
    }

    /// Places labels on the level's own lines. Returns whether any was placed.
    fn place_on_its_lines(&mut self, level: &Level, occupancy: &mut Occupancy) -> bool {
        let width = self.text(level.label, Point::ZERO).width();
        let mut placed: Vec<Point> = Vec::new();
        for (number, [first, _, middle, _, last]) in level.stretches(width) {
            let chord = last - first;
            let is_apart = placed.iter().all(|other| (*other - middle).length() > MIN_SEPARATION * self.area.size().x);
            if placed.len() == MAX_PER_LEVEL || !is_apart || chord.length() < MIN_STRAIGHTNESS * width {
                continue;
            }
            // Keep the angle within ±90°, so that the text is never upside down.
            let text =
                Text { degrees: (chord.degrees() + 90.0).rem_euclid(180.0) - 90.0, ..self.text(level.label, middle) };
            if occupancy.is_free(text.outline_of_width(width, LABEL_PADDING), Some(number)) {
                occupancy.add_text(&text, LABEL_PADDING + CLEARANCE);
                self.texts.push(text);
                placed.push(middle);
            }
        }
        !placed.is_empty()
    }

    /// Places one label in the nearest free position beside a line of the level, and joins it to the line with a
    /// leader.
    fn place_with_a_leader(&mut self, level: &Level, occupancy: &mut Occupancy) {
        let width = self.text(level.label, Point::ZERO).width();
        let half_size = point(width / 2.0, 0.4 * TICK_TEXT) + point(LABEL_PADDING, LABEL_PADDING);
        let stretches: Vec<_> = level.stretches(width).collect();
        for distance in LEADER_LENGTHS {
            for (_, [_, before, on_line, after, _]) in &stretches {
                for side in [90.0, -90.0] {
                    let outward = Point::toward((*after - *before).degrees() + side);
                    let end = *on_line + outward * distance;
                    let to_middle = (half_size.x / outward.x.abs()).min(half_size.y / outward.y.abs());
                    let text = self.text(level.label, end + outward * to_middle);
                    if occupancy.is_free(text.outline_of_width(width, LABEL_PADDING), None) {
                        occupancy.add_text(&text, LABEL_PADDING + CLEARANCE);
                        occupancy.add_line(&[*on_line, end], usize::MAX);
                        self.leaders.push([*on_line, end]);
                        return self.texts.push(text);
                    }
                }
            }
        }
    }

    /// Places a label beside a ring of this `radius` around `at`, on the side where it hides the fewest dots.
    pub fn place_beside(&mut self, at: Point, radius: f64, label: &str) {
        let [[top_left, _], [_, bottom_right]] = self.text(label, Point::ZERO).outline(MARGIN);
        let half_size = (bottom_right - top_left) * 0.5;
        let inside = Area { min: self.area.min + half_size, max: self.area.max - half_size };
        let places = GAPS.into_iter().flat_map(|gap| {
            let offset = half_size + point(radius, radius) * gap;
            SIDES.map(|[x, y]| inside.clamp(at + point(x * offset.x, y * offset.y)))
        });
        let hidden = |middle: &Point| {
            let label_area = Area { min: *middle - half_size, max: *middle + half_size };
            let hides_ring = label_area.expanded(radius - MARGIN).contains(at);
            (hides_ring, self.dots.iter().filter(|dot| label_area.contains(**dot)).count())
        };
        let best = places.min_by_key(hidden).unwrap_or(at);
        self.texts.push(self.text(label, best));
    }

    /// Draws the leaders and the labels, each label on a rectangle of the `background` colour.
    pub fn draw(self, drawing: &mut Drawing, background: Colour) {
        for leader in self.leaders {
            drawing.line(leader, 0.7, self.colour);
            drawing.0.push(Mark::Dot { centre: leader[0], radius: 1.3, colour: self.colour });
        }
        for text in self.texts {
            drawing.text_on_background(text, background);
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
        labels.avoid_dots(dots.iter().copied());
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
                    let offset = (*p - text.at).unrotated(Point::toward(text.degrees));
                    offset.x.abs() < text.width() / 2.0 && offset.y.abs() < text.size / 2.0
                };
                assert!(!lines[0].iter().any(is_under), "{} covers {label}", text.text);
            }
        }
    }

    #[test]
    fn a_label_stays_clear_of_a_loop_beside_the_frame() {
        let on_loop = |degrees: i32| point(250.0, 150.0) + Point::toward(degrees.into()) * 35.0;
        let dots: Vec<Point> = (0..360).map(on_loop).collect();
        check_clear(on_loop(35), &dots);
    }
}
