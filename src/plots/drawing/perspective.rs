//! Draws a relief in its box, from the furthest part to the nearest.

use ndarray::{Array2, s};

use super::axes::{level_ticks, upright_ticks};
use super::font;
use super::frame::Area;
use super::marks::{Drawing, Mark, TICK_TEXT, TITLE_TEXT, Text};
use crate::engine::numeric::{Point, largest, point};
use crate::plots::chart::{Fence, Ink, Palette, Relief, blended, with_opacity};

/// The box's height, over the side of its floor.
const HEIGHT: f64 = 0.55;
/// Left free for the labels: at the top left, and at the bottom right.
const MARGINS: [Point; 2] = [point(62.0, 10.0), point(50.0, 38.0)];
const FLOOR: [Point; 4] = [point(0.0, 0.0), point(1.0, 0.0), point(1.0, 1.0), point(0.0, 1.0)];
/// A fence stands on the surface, and must not be hidden by the cells under it. So it counts as this much nearer.
const FENCE_LEAD: f64 = 0.03;

/// How a relief's box lies on the page. Places on its floor are shares, from 0 to 1.
#[derive(Clone, Copy)]
pub struct Eye {
    middle: Point,
    /// The length of the floor's side on the page.
    side: f64,
    turn: Point,
    tilt: Point,
    range: [f64; 2],
}

impl Eye {
    pub fn new(relief: &Relief, room: Area, [turn, tilt]: [f64; 2]) -> Self {
        let tilt = Point::toward(tilt);
        let inner = Area { min: room.min + MARGINS[0], max: room.max - MARGINS[1] };
        // Sized for the floor's diagonal, so that it does not swell as it is turned.
        let extent = point(2f64.sqrt(), 2f64.sqrt() * tilt.y + HEIGHT * tilt.x);
        let fit = inner.size().divided(extent);
        Self {
            middle: inner.middle(),
            side: fit.x.min(fit.y).max(10.0),
            turn: Point::toward(turn),
            tilt,
            range: relief.range,
        }
    }

    /// Larger is nearer.
    fn nearness(self, share: Point) -> f64 {
        (share - point(0.5, 0.5)).turned(self.turn).y
    }

    fn project(self, share: Point, height: f64) -> Point {
        let floor = (share - point(0.5, 0.5)).turned(self.turn);
        let up = HEIGHT * (((height - self.range[0]) / (self.range[1] - self.range[0])).clamp(0.0, 1.0) - 0.5);
        self.middle + point(floor.x, floor.y * self.tilt.y - up * self.tilt.x) * self.side
    }

    fn on_floor(self, share: Point) -> Point {
        self.project(share, self.range[0])
    }

    pub fn page_from_node(self, relief: &Relief, node: (usize, usize)) -> Point {
        self.project(share_of(relief, relief.place(node)), relief.heights[node])
    }

    /// The nearest to the eye of the nodes that lie at `at`.
    pub fn node_at(self, relief: &Relief, at: Point) -> Option<(usize, usize)> {
        let reach = (1.5 * self.side / relief.heights.ncols() as f64).max(4.0);
        let nodes = ndarray::indices(relief.heights.dim()).into_iter();
        let nearness = |node: &(usize, usize)| self.nearness(share_of(relief, relief.place(*node)));
        let near = nodes.filter(|node| (self.page_from_node(relief, *node) - at).length() < reach);
        near.max_by(|a, b| nearness(a).total_cmp(&nearness(b)))
    }
}

fn share_of(relief: &Relief, place: Point) -> Point {
    (place - relief.bounds[0]).divided(relief.bounds[1] - relief.bounds[0])
}

pub fn draw_relief(drawing: &mut Drawing, relief: &Relief, eye: Eye, palette: Palette) {
    draw_heights(drawing, relief, eye, palette);
    for axis in 0..2 {
        draw_floor_axis(drawing, relief, eye, axis, palette);
    }
    let mut parts = if relief.is_mesh { mesh(relief, eye, palette) } else { facets(relief, eye) };
    for fence in &relief.fences {
        parts.extend(fence_parts(relief, fence, eye, palette));
    }
    parts.sort_by(|a, b| a.0.total_cmp(&b.0));
    drawing.0.extend(parts.into_iter().map(|(_, mark)| mark));
}

/// Each cell with its nearness, shaded by its slope along x.
fn facets(relief: &Relief, eye: Eye) -> Vec<(f64, Mark)> {
    let (rows, columns) = relief.heights.dim();
    let nodes = Array2::from_shape_fn((rows, columns), |node| eye.page_from_node(relief, node));
    let facet = |(row, column): (usize, usize)| {
        let heights = relief.heights.slice(s![row..row + 2, column..column + 2]);
        let rise = (heights.column(1).sum() - heights.column(0).sum()) / (relief.range[1] - relief.range[0]);
        let shade = 0.14 + 0.14 * (rise * columns as f64 / 8.0).tanh();
        let colour = blended(relief.scale.colour(heights.sum() / 4.0), [0, 0, 0, 255], shade as f32);
        let rungs = vec![
            [nodes[[row, column]], nodes[[row, column + 1]]],
            [nodes[[row + 1, column]], nodes[[row + 1, column + 1]]],
        ];
        let middle = relief.place((row, column)).lerp(relief.place((row + 1, column + 1)), 0.5);
        (eye.nearness(share_of(relief, middle)), Mark::Fill { rungs, colour })
    };
    ndarray::indices((rows - 1, columns - 1)).into_iter().map(facet).collect()
}

/// Each cell with its nearness: a blank face that hides what lies behind it, and then the wires on its sides.
fn mesh(relief: &Relief, eye: Eye, palette: Palette) -> Vec<(f64, Mark)> {
    /// More wires along a side would run together in print.
    const MOST_WIRES: usize = 41;
    let (rows, columns) = relief.heights.dim();
    let has_wire = |index: usize, count: usize| index.is_multiple_of(count.div_ceil(MOST_WIRES)) || index + 1 == count;
    let mut parts = Vec::new();
    for ((row, column), (nearness, facet)) in
        ndarray::indices((rows - 1, columns - 1)).into_iter().zip(facets(relief, eye))
    {
        let Mark::Fill { rungs, .. } = facet else { continue };
        let [top, bottom] = [rungs[0], rungs[1]];
        let sides = [
            (has_wire(row, rows), top),
            (has_wire(row + 1, rows), bottom),
            (has_wire(column, columns), [top[0], bottom[0]]),
            (has_wire(column + 1, columns), [top[1], bottom[1]]),
        ];
        parts.push((nearness, Mark::Fill { rungs, colour: palette.ground() }));
        for (_, ends) in sides.into_iter().filter(|(has_wire, _)| *has_wire) {
            parts.push((
                nearness,
                Mark::Line { points: ends.to_vec(), width: 0.7, colour: palette.text(), is_dashed: false },
            ));
        }
    }
    parts
}

fn fence_parts(relief: &Relief, fence: &Fence, eye: Eye, palette: Palette) -> Vec<(f64, Mark)> {
    let colour = palette.of(fence.ink);
    let mut parts = Vec::new();
    for pair in fence.posts.windows(2) {
        let rungs =
            [pair[0], pair[1]].map(|(place, limits)| limits.map(|limit| eye.project(share_of(relief, place), limit)));
        let nearness = eye.nearness(share_of(relief, pair[0].0.lerp(pair[1].0, 0.5))) + FENCE_LEAD;
        parts.push((nearness, Mark::Fill { rungs: rungs.to_vec(), colour: with_opacity(colour, 0.22) }));
        for (from, to) in rungs[0].into_iter().zip(rungs[1]) {
            let points = vec![from, to];
            parts.push((nearness, Mark::Line { points, width: 1.6, colour, is_dashed: false }));
        }
    }
    parts
}

/// The two far walls with a line at each mark, and the marks' values on the leftmost corner.
fn draw_heights(drawing: &mut Drawing, relief: &Relief, eye: Eye, palette: Palette) {
    let mut corners = FLOOR;
    corners.sort_by(|a, b| eye.nearness(*a).total_cmp(&eye.nearness(*b)));
    let far = corners[0];
    let mut ends = [point(1.0 - far.x, far.y), point(far.x, 1.0 - far.y)];
    ends.sort_by(|a, b| eye.on_floor(*a).x.total_cmp(&eye.on_floor(*b).x));
    let walls = [ends[0], far, ends[1]];
    let floor = [[FLOOR[0], FLOOR[1]], [FLOOR[3], FLOOR[2]]].map(|side| side.map(|corner| eye.on_floor(corner)));
    let posts = walls.map(|corner| eye.range.map(|height| eye.project(corner, height)));
    for rungs in [floor.to_vec(), posts.to_vec()] {
        drawing.0.push(Mark::Fill { rungs, colour: palette.ground() });
    }
    for post in posts {
        drawing.line(post, 1.0, palette.of(Ink::Faint));
    }
    let [foot, top] = posts[0];
    // Seen from above, the post has no length to write along.
    if foot.y - top.y < 3.0 * TICK_TEXT {
        return;
    }
    let ticks = upright_ticks(&relief.axes[2], eye.range, foot.y - top.y);
    for (height, text) in &ticks {
        drawing.line(walls.map(|corner| eye.project(corner, *height)), 1.0, palette.grid());
        let at = eye.project(walls[0], *height) - point(6.0, 0.0);
        drawing.text(Text::new(text, point(at.x, at.y.min(foot.y - 6.0)), 1.0, TICK_TEXT, palette.text()));
    }
    let widest = largest(ticks.iter().map(|(_, text)| font::width(text, TICK_TEXT))).max(0.0);
    let beside = foot.lerp(top, 0.5) - point(widest + 17.0, 0.0);
    drawing
        .text(Text { degrees: -90.0, ..Text::new(&relief.axes[2].title(), beside, 0.5, TITLE_TEXT, palette.text()) });
}

/// Along the side of the floor that is nearer to the eye.
fn draw_floor_axis(drawing: &mut Drawing, relief: &Relief, eye: Eye, axis: usize, palette: Palette) {
    let share = |along: f64, across: f64| if axis == 0 { point(along, across) } else { point(across, along) };
    let near = f64::from(eye.nearness(share(0.5, 1.0)) >= eye.nearness(share(0.5, 0.0)));
    let [start, end] = [0.0, 1.0].map(|along| eye.on_floor(share(along, near)));
    drawing.line([start, end], 1.0, palette.of(Ink::Faint));
    let length = (end - start).length();
    if length < 4.0 * TICK_TEXT {
        return;
    }
    let along = (end - start) * length.recip();
    let normal = point(-along.y, along.x);
    let outward = normal * normal.dot(start - eye.on_floor(point(0.5, 0.5))).signum();

    let ends = relief.bounds.map(|corner| [corner.x, corner.y][axis]);
    let ticks = level_ticks(&relief.axes[axis], ends, length);
    let mut reach: f64 = 0.0;
    for (place, text) in &ticks {
        let along = (place - ends[0]) / (ends[1] - ends[0]);
        let at = start.lerp(end, along);
        drawing.line([at, eye.on_floor(share(along, 1.0 - near))], 1.0, palette.grid());
        drawing.line([at, at + outward * 4.0], 1.0, palette.of(Ink::Faint));
        let half = (font::width(text, TICK_TEXT) * outward.x.abs() + TICK_TEXT * outward.y.abs()) / 2.0;
        // The two axes meet at a corner, where their last labels must not.
        let is_at_an_end = along.min(1.0 - along) < 0.05;
        let inward = (end - start) * if is_at_an_end { (0.5 - along) * 8.0 / length } else { 0.0 };
        drawing.text(Text::new(text, at + inward + outward * (6.0 + half), 0.5, TICK_TEXT, palette.text()));
        reach = reach.max(2.0 * half);
    }
    let at = start.lerp(end, 0.5) + outward * (reach + 16.0);
    let degrees = (along.degrees() + 90.0).rem_euclid(180.0) - 90.0;
    drawing.text(Text { degrees, ..Text::new(&relief.axes[axis].title(), at, 0.5, TITLE_TEXT, palette.text()) });
}
