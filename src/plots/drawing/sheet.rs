//! Shares a room among a plot's charts. The square ones are all of one size.

use super::axes::{BOTTOM_MARGIN, LEGEND_ROW, key_margin, left_margin, legend_rows};
use super::frame::{Area, Frame};
use crate::engine::numeric::{largest, point, smallest};
use crate::plots::chart::{Bounds, Chart, Geometry};

const PLAIN_MARGIN: f64 = 10.0;
const TOP_MARGIN: f64 = 7.0;
/// A graph beside a square chart is at least this many times as wide as that.
const GRAPH_WIDTH: f64 = 1.2;
const SMALLEST: f64 = 20.0;

struct Cell<'a> {
    chart: &'a Chart,
    bounds: Bounds,
}

impl Cell<'_> {
    fn is_square(&self) -> bool {
        self.chart.geometry != Geometry::Graph
    }

    fn has_the_y_axis_of(&self, other: &Self) -> bool {
        self.is_square() && self.chart.axes[1] == other.chart.axes[1] && self.bounds == other.bounds
    }
}

fn shares_y_axis(row: &[Cell], index: usize) -> bool {
    index > 0 && row[index].has_the_y_axis_of(&row[index - 1])
}

/// To the left and to the right of one cell of a row.
fn margins(row: &[Cell], index: usize, height: f64) -> [f64; 2] {
    let Cell { chart, bounds } = row[index];
    let labels = left_margin(&chart.axes[1], bounds.map(|corner| corner.y), height);
    let left = if shares_y_axis(row, index) { PLAIN_MARGIN } else { labels };
    [left, chart.colour_key.map_or(PLAIN_MARGIN, |scale| key_margin(&scale, height))]
}

struct Grid<'a> {
    rows: Vec<&'a [Cell<'a>]>,
    room: Area,
    are_named: bool,
}

impl Grid<'_> {
    /// What is left of a row's width for the frames.
    fn free_width(&self, row: &[Cell], height: f64) -> f64 {
        self.room.size().x - (0..row.len()).flat_map(|index| margins(row, index, height)).sum::<f64>()
    }

    fn graph_width(&self, row: &[Cell], side: f64, height: f64) -> f64 {
        let squares = row.iter().filter(|cell| cell.is_square()).count();
        let width = (self.free_width(row, height) - squares as f64 * side) / (row.len() - squares).max(1) as f64;
        width.max(SMALLEST)
    }

    fn header(&self, side: f64) -> f64 {
        let of_row = |row: &&[Cell]| {
            let width = |cell: &Cell| if cell.is_square() { side } else { self.graph_width(row, side, side) };
            largest(row.iter().map(|cell| legend_rows(cell.chart, self.are_named, width(cell)).len() as f64))
        };
        TOP_MARGIN + LEGEND_ROW * largest(self.rows.iter().map(of_row))
    }

    fn height(&self, side: f64) -> f64 {
        (self.room.size().y / self.rows.len() as f64 - self.header(side) - BOTTOM_MARGIN).max(SMALLEST)
    }

    /// Of a square chart. It sets the labels and the rows of the legend, which set it in turn.
    fn side(&self) -> f64 {
        let mut side = self.room.size().y;
        for _ in 0..3 {
            let by_width = self.rows.iter().map(|row| {
                let shares: f64 = row.iter().map(|cell| if cell.is_square() { 1.0 } else { GRAPH_WIDTH }).sum();
                self.free_width(row, side) / shares
            });
            side = smallest(by_width).min(self.height(side)).min(side).max(SMALLEST);
        }
        side.floor()
    }

    fn frames(&self) -> Vec<Frame> {
        let side = self.side();
        let has_squares = self.rows.iter().any(|row| row.iter().any(Cell::is_square));
        let height = if has_squares { side } else { self.height(side).floor() };
        let header = self.header(side);
        let pitch = header + height + BOTTOM_MARGIN;
        let top = self.room.middle().y - pitch * self.rows.len() as f64 / 2.0;
        let mut frames = Vec::new();
        for (index, row) in self.rows.iter().enumerate() {
            let width = |cell: &Cell| if cell.is_square() { side } else { self.graph_width(row, side, height).floor() };
            let spare = (self.free_width(row, height) - row.iter().map(width).sum::<f64>()).max(0.0);
            let gap = spare / (row.len() + 1) as f64;
            let mut x = self.room.min.x;
            for (column, cell) in row.iter().enumerate() {
                let [left, right] = margins(row, column, height);
                let corner = point((x + gap + left).round(), (top + index as f64 * pitch + header).round());
                let area = Area::at(corner, point(width(cell), height));
                frames.push(Frame {
                    area,
                    bounds: cell.bounds,
                    is_y_downward: cell.chart.geometry == Geometry::Picture,
                    shares_y_axis: shares_y_axis(row, column),
                });
                x = area.max.x + right;
            }
        }
        frames
    }
}

/// Each chart shows the bounds of the same index. They stand in as many rows as makes them largest.
pub fn frames(charts: &[Chart], bounds: &[Bounds], room: Area) -> Vec<Frame> {
    let cells: Vec<Cell> = charts.iter().zip(bounds).map(|(chart, bounds)| Cell { chart, bounds: *bounds }).collect();
    let grid = |columns: usize| Grid { rows: cells.chunks(columns).collect(), room, are_named: cells.len() > 1 };
    let best = (1..=cells.len()).map(grid).max_by(|a, b| a.side().total_cmp(&b.side()));
    best.map_or(Vec::new(), |grid| grid.frames())
}
