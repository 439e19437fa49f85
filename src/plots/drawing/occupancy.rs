//! Records which lines cross each small cell of a frame, so that labels can keep off them.

use ndarray::Array2;

use super::frame::Area;
use super::marks::Text;
use crate::engine::numeric::{Point, linspace};

/// The side of a cell, in points.
const CELL: f64 = 2.0;

#[derive(Clone, Copy, PartialEq)]
enum Cell {
    Free,
    /// Only the line of this index crosses it.
    Line(usize),
    /// Several lines cross it, or a label covers it.
    Taken,
}

pub struct Occupancy {
    area: Area,
    cells: Array2<Cell>,
}

/// Points at equal steps along a line.
pub fn paced(line: &[Point], step: f64) -> Vec<Point> {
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

/// Points that leave no cell under a text's outline untouched.
fn points_under([[top_left, bottom_left], [top_right, _]]: [[Point; 2]; 2]) -> impl Iterator<Item = Point> {
    let shares = |side: Point| linspace(0.0, 1.0, (1.5 * side.length() / CELL) as usize + 2);
    let along = top_right - top_left;
    let down = bottom_left - top_left;
    let rows = shares(down);
    shares(along).into_iter().flat_map(move |x| rows.clone().into_iter().map(move |y| top_left + along * x + down * y))
}

impl Occupancy {
    pub fn new(area: Area) -> Self {
        let count = |length: f64| (length.max(0.0) / CELL) as usize;
        Self { area, cells: Array2::from_elem((count(area.size().y), count(area.size().x)), Cell::Free) }
    }

    /// Returns `None` outside the frame.
    fn index(&self, at: Point) -> Option<[usize; 2]> {
        let place = (at - self.area.min) * CELL.recip();
        let index = [place.y as usize, place.x as usize];
        (self.area.contains(at) && self.cells.get(index).is_some()).then_some(index)
    }

    pub fn add_line(&mut self, line: &[Point], number: usize) {
        for at in paced(line, CELL / 2.0) {
            if let Some(index) = self.index(at) {
                let cell = &mut self.cells[index];
                *cell = if [Cell::Free, Cell::Line(number)].contains(cell) { Cell::Line(number) } else { Cell::Taken };
            }
        }
    }

    /// Reserves a text's place, with `room` around it.
    pub fn add_text(&mut self, text: &Text, room: f64) {
        for at in points_under(text.outline(room)) {
            if let Some(index) = self.index(at) {
                self.cells[index] = Cell::Taken;
            }
        }
    }

    /// Whether a text's outline lies in the frame, and covers no label and no line but `own_line`.
    pub fn is_free(&self, outline: [[Point; 2]; 2], own_line: Option<usize>) -> bool {
        let allowed = [Cell::Free, own_line.map_or(Cell::Free, Cell::Line)];
        let is_allowed = |at: Point| self.index(at).is_some_and(|index| allowed.contains(&self.cells[index]));
        outline.as_flattened().iter().all(|corner| is_allowed(*corner)) && points_under(outline).all(is_allowed)
    }
}
