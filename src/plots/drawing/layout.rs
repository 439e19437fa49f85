//! Arranges a plot's charts in a grid within an area. All square charts get the same size.

use super::axes::{BOTTOM_MARGIN, key_height, key_margin, left_margin};
use super::frame::{Area, Frame};
use super::legend::{Header, LEGEND_ROW, legend_rows};
use crate::engine::numeric::{largest, point, smallest};
use crate::plots::chart::{Bounds, Chart, Geometry};

const PLAIN_MARGIN: f64 = 10.0;
const TOP_MARGIN: f64 = 7.0;
/// The minimum width of a graph beside a square chart, as a multiple of the square's side.
const GRAPH_WIDTH: f64 = 1.2;
const SMALLEST_SIDE: f64 = 20.0;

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

/// One candidate arrangement of the charts in rows.
struct Grid<'a> {
    rows: Vec<&'a [Cell<'a>]>,
    room: Area,
    header: Header,
    has_key_below: bool,
}

impl Grid<'_> {
    /// Returns the left and right margins of one cell of a row.
    fn margins(&self, row: &[Cell], index: usize, height: f64) -> [f64; 2] {
        let Cell { chart, bounds } = row[index];
        let labels = left_margin(&chart.axes[1], bounds.map(|corner| corner.y), height);
        let left = if shares_y_axis(row, index) { PLAIN_MARGIN } else { labels };
        let key = chart.colour_key.filter(|_| !self.has_key_below);
        [left, key.map_or(PLAIN_MARGIN, |scale| key_margin(&scale, height))]
    }

    fn footer(&self, side: f64) -> f64 {
        let keys = self.rows.iter().flat_map(|row| row.iter().filter_map(|cell| cell.chart.colour_key));
        BOTTOM_MARGIN + keys.filter(|_| self.has_key_below).map(|scale| key_height(&scale, side)).fold(0.0, f64::max)
    }

    /// Returns a row's width minus its margins, which is the width left for the frames.
    fn free_width(&self, row: &[Cell], height: f64) -> f64 {
        self.room.size().x - (0..row.len()).flat_map(|index| self.margins(row, index, height)).sum::<f64>()
    }

    fn graph_width(&self, row: &[Cell], side: f64, height: f64) -> f64 {
        let squares = row.iter().filter(|cell| cell.is_square()).count();
        let width = (self.free_width(row, height) - squares as f64 * side) / (row.len() - squares).max(1) as f64;
        width.max(SMALLEST_SIDE)
    }

    fn header(&self, side: f64) -> f64 {
        let of_row = |row: &&[Cell]| {
            let width = |cell: &Cell| if cell.is_square() { side } else { self.graph_width(row, side, side) };
            largest(row.iter().map(|cell| legend_rows(cell.chart, self.header, width(cell)).len() as f64))
        };
        TOP_MARGIN + LEGEND_ROW * largest(self.rows.iter().map(of_row))
    }

    fn height(&self, side: f64) -> f64 {
        (self.room.size().y / self.rows.len() as f64 - self.header(side) - self.footer(side)).max(SMALLEST_SIDE)
    }

    /// Returns the side of a square chart. The tick labels and legend rows depend on the side, and it depends on them,
    /// so this iterates a few times.
    fn side(&self) -> f64 {
        let mut side = self.room.size().y;
        for _ in 0..3 {
            let by_width = self.rows.iter().map(|row| {
                let shares: f64 = row.iter().map(|cell| if cell.is_square() { 1.0 } else { GRAPH_WIDTH }).sum();
                self.free_width(row, side) / shares
            });
            side = smallest(by_width).min(self.height(side)).min(side).max(SMALLEST_SIDE);
        }
        side.floor()
    }

    fn frames(&self) -> Vec<Frame> {
        let side = self.side();
        let has_squares = self.rows.iter().any(|row| row.iter().any(Cell::is_square));
        let height = if has_squares { side } else { self.height(side).floor() };
        let header = self.header(side);
        let pitch = header + height + self.footer(side);
        let top = self.room.middle().y - pitch * self.rows.len() as f64 / 2.0;
        let mut frames = Vec::new();
        for (index, row) in self.rows.iter().enumerate() {
            let width = |cell: &Cell| if cell.is_square() { side } else { self.graph_width(row, side, height).floor() };
            let spare = (self.free_width(row, height) - row.iter().map(width).sum::<f64>()).max(0.0);
            let gap = spare / (row.len() + 1) as f64;
            let mut x = self.room.min.x;
            for (column, cell) in row.iter().enumerate() {
                let [left, right] = self.margins(row, column, height);
                let corner = point((x + gap + left).round(), (top + index as f64 * pitch + header).round());
                let area = Area::at(corner, point(width(cell), height));
                frames.push(Frame {
                    area,
                    bounds: cell.bounds,
                    is_y_downward: cell.chart.geometry == Geometry::Picture,
                    shares_y_axis: shares_y_axis(row, column),
                    has_key_below: self.has_key_below,
                });
                x = area.max.x + right;
            }
        }
        frames
    }
}

/// Returns a frame for each chart, showing the `bounds` of the same index. The number of rows and the position of the
/// colour keys are chosen to make the charts as large as possible.
pub fn frames(charts: &[Chart], bounds: &[Bounds], room: Area, header: Header) -> Vec<Frame> {
    let cells: Vec<Cell> = charts.iter().zip(bounds).map(|(chart, bounds)| Cell { chart, bounds: *bounds }).collect();
    let grid =
        |columns: usize, has_key_below| Grid { rows: cells.chunks(columns).collect(), room, header, has_key_below };
    let all_have_keys = charts.iter().all(|chart| chart.colour_key.is_some());
    let with_keys_below = all_have_keys.then(|| grid(cells.len().max(1), true));
    let grids = with_keys_below.into_iter().chain((1..=cells.len()).map(|columns| grid(columns, false)));
    let best = grids.max_by(|a, b| a.side().total_cmp(&b.side()));
    best.map_or(Vec::new(), |grid| grid.frames())
}
