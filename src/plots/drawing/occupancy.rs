//! Records which lines cross each small cell of a frame, so that labels can avoid them.

use ndarray::Array2;

use super::frame::Area;
use super::marks::Text;
use crate::engine::numeric::{Point, linspace};

/// The side of a cell, in points.
const CELL_SIDE: f64 = 2.0;

#[derive(Clone, Copy, PartialEq)]
enum Cell {
    Free,
    /// Only the line with this number crosses the cell.
    Line(usize),
    /// Several lines cross the cell, or a label covers it.
    Taken,
}

pub struct Occupancy {
    area: Area,
    cells: Array2<Cell>,
}

/// Returns points along a polyline, `spacing` apart.
pub fn evenly_spaced(line: &[Point], spacing: f64) -> Vec<Point> {
    let mut points = Vec::new();
    let mut next = 0.0;
    for pair in line.windows(2) {
        let length = (pair[1] - pair[0]).length();
        while next < length {
            points.push(pair[0].lerp(pair[1], next / length));
            next += spacing;
        }
        next -= length;
    }
    points
}

/// Returns a grid of points inside a text's outline, dense enough to hit every cell under it.
fn points_under([[top_left, bottom_left], [top_right, _]]: [[Point; 2]; 2]) -> impl Iterator<Item = Point> {
    let shares = |side: Point| linspace(0.0, 1.0, (1.5 * side.length() / CELL_SIDE) as usize + 2);
    let along = top_right - top_left;
    let down = bottom_left - top_left;
    let rows = shares(down);
    shares(along).into_iter().flat_map(move |x| rows.clone().into_iter().map(move |y| top_left + along * x + down * y))
}

impl Occupancy {
    pub fn new(area: Area) -> Self {
        let count = |length: f64| (length.max(0.0) / CELL_SIDE) as usize;
        Self { area, cells: Array2::from_elem((count(area.size().y), count(area.size().x)), Cell::Free) }
    }

    /// Returns the row and column of the cell at `at`, or `None` outside the frame.
    fn index(&self, at: Point) -> Option<[usize; 2]> {
        let place = (at - self.area.min) * CELL_SIDE.recip();
        let index = [place.y as usize, place.x as usize];
        (self.area.contains(at) && self.cells.get(index).is_some()).then_some(index)
    }

    pub fn add_line(&mut self, line: &[Point], number: usize) {
        for at in evenly_spaced(line, CELL_SIDE / 2.0) {
            if let Some(index) = self.index(at) {
                let cell = &mut self.cells[index];
                *cell = if [Cell::Free, Cell::Line(number)].contains(cell) { Cell::Line(number) } else { Cell::Taken };
            }
        }
    }

    /// Marks the cells under `text`, and within `room` of it, as taken.
    pub fn add_text(&mut self, text: &Text, room: f64) {
        for at in points_under(text.outline(room)) {
            if let Some(index) = self.index(at) {
                self.cells[index] = Cell::Taken;
            }
        }
    }

    /// Returns whether a text's outline is inside the frame, and covers no label and no line except `own_line`.
    pub fn is_free(&self, outline: [[Point; 2]; 2], own_line: Option<usize>) -> bool {
        let allowed = [Cell::Free, own_line.map_or(Cell::Free, Cell::Line)];
        let is_allowed = |at: Point| self.index(at).is_some_and(|index| allowed.contains(&self.cells[index]));
        outline.as_flattened().iter().all(|corner| is_allowed(*corner)) && points_under(outline).all(is_allowed)
    }
}
